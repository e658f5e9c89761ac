"""Typed settings, and the loading of study files."""
