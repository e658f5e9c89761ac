"""The statistics and their covariance."""
