# Real data: who is poor in the United States, judged by spending? These are not official rates.
model: poverty
data:
  example: ce_2014q3
  survey: ce
  credit: US Bureau of Labor Statistics, Consumer Expenditure Interview Survey, July to September 2014
  define:
    spending: 4 * (TOTEXPPQ + TOTEXPCQ)
    groceries: 4 * (FDHOMEPQ + FDHOMECQ)
    age: cond(AGE_REF < 35, "under 35", cond(AGE_REF < 65, "35 to 64", "65 or over"))
  keep: [spending > 0]
welfare: spending
members: FAM_SIZE
lines:
  # The 2014 poverty guideline of the Department of Health and Human Services, for each member.
  guideline: (11670 + 4060 * (FAM_SIZE - 1)) / FAM_SIZE
  relative: {of_median: 0.6}
groups: age
labels: {guideline: the federal poverty guideline, age: the reference person's age}
units: {spending: dollars a year}
