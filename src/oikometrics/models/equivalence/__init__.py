"""Equivalence scales from satisfaction with income, by seven estimators."""
