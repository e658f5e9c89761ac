# Does who earns the money change what a couple buys?
#
# This file runs as it is, on simulated couples:   oikometrics run allocation.yaml
# For your own data, replace `simulate` with `path`, put in your columns' names, and try:
#                                                  oikometrics check allocation.yaml
model: allocation
seed: 1   # the root of every random stream

data:
  simulate: {shape: slope-flat, joins: [0.4], strength: 4}
  # path: couples.dta      # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  # missing: [-99]         # codes that mean missing
  # define:                # new columns, like Stata's generate
  #   food: 100 * food_spending / total_spending
  #   log_spending: log(total_spending)
  #   log_income: log(income)
  keep:                    # like Stata's keep if
    - 0 < wife_share < 1
  # weight: survey_weight  # like [pweight=]
  # cluster: household     # like vce(cluster)

# Budget shares. If they sum to one, leave one out.
outcomes: [food, her_clothing, his_clothing]
# The variable whose effect has the shape. If it is no income share, add: household_readings: false
factor: wife_share
# Terms look like age, log(x), I(x**2), C(region) for categories, and a:b. The constant is implied.
exogenous: [age, young_children, older_children, C(region)]
endogenous: [log_spending, I(log_spending**2)]
instruments: [log_income, I(log_income**2)]

# What the report calls things. Stata and SPSS variable labels are used by themselves.
# labels:
#   wife_share: Wife's share of income

splines:
  pieces: [10]                 # one number or several; the verdict uses the largest
  estimators: [min_distance]   # also gmm and recycled_weight
kernel:
  bandwidth: common            # cross-validated; or per_variable, or a number
  adaptors: [0.25]             # 0 to 1: how far the bandwidth widens where data is sparse
bootstrap:
  replicates: 200
  level: 0.95
calibration:
  draws: 399                   # for the calibrated p-values; 0 switches them off
