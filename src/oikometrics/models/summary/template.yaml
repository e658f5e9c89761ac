# What does the survey show? A study with no model describes its data.
#
# This file runs as it is, on British households:   oikometrics run summary.yaml
# For your own data, replace `example` with `path`, put in your columns' names, and try:
#                                                   oikometrics check summary.yaml
data:
  example: expendshares
  # path: budgets.dta      # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  # weight: survey_weight
  # cluster: village
  # stratum: region

means: [totexpend, age]                    # C(x), or a column of text, gives proportions
medians: [income]
ratios: {food_share: [sfood * totexpend, totexpend]}
# totals: [kids]
groups: kids
