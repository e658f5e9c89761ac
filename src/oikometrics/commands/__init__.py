"""A file for each command of `oikometrics`."""
