"""The leading fit's covariance, and the quantities that a study derives from its coefficients."""
