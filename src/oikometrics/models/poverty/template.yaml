# Who is poor, how unequal are people, and who would pay for a tax?
#
# This file runs as it is, on simulated households:   oikometrics run poverty.yaml
# For your own data, replace `simulate` with `path`, put in your columns' names, and try:
#                                                     oikometrics check poverty.yaml
model: poverty
seed: 1

data:
  simulate: {}
  # path: households.dta   # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  weight: weight
  # cluster: village
  # stratum: region

welfare: spending          # the household's spending or income
members: members           # leave it out if a row is a person
scale: per_head            # or square_root, {power: 0.7}, an expression, or {study: engel.yaml}
lines:                     # for one person, in the unit of welfare; the first leads
  basic: 500
  relative: {of_median: 0.6}
groups: [rural]

labels: {rural=0: townspeople, rural=1: country people}
units: {spending: pesos a month}

# reforms:
#   food_tax:
#     taxes: {food: 0.1}   # 10% on top of today's price
#     transfers:
#       refund: {to: spending / members < 600, share_of_revenue: 0.5}
