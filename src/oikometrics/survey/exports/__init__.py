"""The built sample as a table of its own, and in the files that other programs read."""
