"""Trials of what an opening says, for each model."""
