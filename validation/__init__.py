"""The Monte Carlo study behind docs/validation.md. Each model brings its own experiments."""
