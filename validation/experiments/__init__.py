"""Each model's experiments, as `EXPERIMENTS`."""
