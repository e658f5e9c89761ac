# Do a couple's hours of work fit the unitary or the collective model?
#
# This file runs as it is, on simulated couples:   oikometrics run labour_supply.yaml
# For your own data, replace `simulate` with `path`, put in your columns' names, and try:
#                                                  oikometrics check labour_supply.yaml
model: labour_supply
seed: 1

data:
  simulate: {behaviour: collective}   # or unitary, or neither
  # path: couples.dta      # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  # define:
  #   other_income: yearly_other_income / 52
  # weight: survey_weight
  # cluster: couple_id     # in a panel

husband: {hours: his_hours, wage: his_wage, controls: [his_age, young_children]}
wife: {hours: her_hours, wage: her_wage, controls: [her_age, young_children]}
# In the unit of wage times hours: with weekly hours, income a week.
nonlabour_income: other_income
# It must move bargaining power, but not tastes or the budget.
factor: education_gap
# At least five, for the two wages, their squares and their product.
instruments:
  [his_offer, her_offer, I(his_offer**2), I(her_offer**2), "his_offer:her_offer", his_tenure, her_tenure]
forms: [quadratic]   # also semilog

# To correct for selection, keep those who do not work (hours of 0) and list a probit's terms.
# selection:
#   wife: [her_age, young_children, help_at_home]

bootstrap:
  replicates: 200
calibration:
  draws: 399   # for the calibrated p-values; 0 switches them off
