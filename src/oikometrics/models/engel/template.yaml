# How does the budget change as households get richer?
#
# This file runs as it is, on simulated households:   oikometrics run engel.yaml
# For your own data, replace `simulate` with `path`, put in your columns' names, and try:
#                                                     oikometrics check engel.yaml
model: engel
seed: 1

data:
  simulate: {form: quadratic}
  # path: budgets.dta      # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  # define:
  #   food: food_spending / spending
  # weight: survey_weight
  # cluster: village

outcomes: [food, fuel, clothing, leisure]   # budget shares, as fractions or in percent
spending: spending                          # or log_spending
instruments: [ln(income)]                   # leave it out if spending is exogenous
exogenous: [children]
# fits: [linear]                            # the quickest; by default also quadratic and local
