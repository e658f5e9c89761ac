"""Demand systems whose errors need not be normal."""
