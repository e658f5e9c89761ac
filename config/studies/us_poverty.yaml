# Real data: who is poor in the United States, judged by spending? These are not official rates.
model: poverty
data:
  example: ce_2014q3
  survey: ce
  credit: US Bureau of Labor Statistics, Consumer Expenditure Interview Survey, July to September 2014
  define:
    spending: 4 * (TOTEXPPQ + TOTEXPCQ)
    groceries: 4 * (FDHOMEPQ + FDHOMECQ)
    age: 1 + (AGE_REF >= 35) + (AGE_REF >= 65)   # of the reference person
    # The federal poverty guideline of 2014: 11,670 dollars for one, and 4,060 for each other member.
    needs: 1 + (FAM_SIZE - 1) * 4060 / 11670
  keep: [spending > 0]
welfare: spending
members: FAM_SIZE
scale: needs
lines:
  federal: 11670
  relative: {of_median: 0.6}
groups: age
labels: {age=1: young households, age=2: middle-aged households, age=3: older households}
units: {spending: dollars a year}
