# How do women's hours respond to wages, and can the model be believed?
#
# This file runs as it is, on simulated women:   oikometrics run participation.yaml
# For your own data, replace `simulate` with `path`, put in your columns' names, and try:
#                                                oikometrics check participation.yaml
model: participation
seed: 1

data:
  simulate: {errors: normal}   # or extreme_value, or skewed
  # path: wives.dta        # relative to this file: .dta, .csv, .xlsx, .sav, .sas7bdat or .parquet
  # weight: survey_weight
  # cluster: household

hours: hours   # 0 for those who do not work
wage: wage     # gross; it may be missing for them
# Net household income at her actual hours, and if she did not work.
consumption: {observed: consumption, at_zero_hours: consumption_at_zero}
marginal_tax: {observed: tax_rate, at_zero_hours: tax_rate_at_zero}   # fractions; optional
time_available: 8760   # over the period of `hours`

# At least one wage term must be left out of the tastes.
wage_terms: [age, schooling, degree, suburb, unemployment]
taste_terms: [age, I(age**2), infants, toddlers, older_children]
links: [probit]   # also logit

groups: degree   # for the elasticities, and the cells of Andrews' test
# beta_terms: [infants]
# heteroscedastic: degree
# hours_bands: [1850, 2150]
# job_seekers: {column: seeking, treat_as: participants}   # or non_participants, or excluded

bootstrap:
  replicates: 200
calibration:
  draws: 399   # for the calibrated p-values; 0 switches them off
