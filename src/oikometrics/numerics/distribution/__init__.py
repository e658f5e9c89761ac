"""Poverty and inequality: measures of a distribution, each with its influence values."""
