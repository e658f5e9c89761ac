"""A study with no model: means, totals, medians, ratios and proportions under the design."""
