"""From a survey file to an estimation sample."""
