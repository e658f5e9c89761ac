# Real data: does the wife's share of earnings change what a two-earner couple buys?
model: allocation
seed: 2014
data:
  example: us_couples_2014
  credit: >-
    US Bureau of Labor Statistics, Consumer Expenditure Interview Survey 2014. Each spouse's earnings
    are matched from the survey's tax units, and include imputed and top-coded values
  define:
    food: 100 * food_home / nondurable_expenditure
    services: 100 * household_operations / nondurable_expenditure
    her_clothing: 100 * womens_clothing / nondurable_expenditure
    his_clothing: 100 * mens_clothing / nondurable_expenditure
    kids_clothing: 100 * childrens_clothing / nondurable_expenditure
    vices: 100 * alcohol_tobacco / nondurable_expenditure
    log_spending: log(nondurable_expenditure)
    log_income: log(income_after_tax)
    wife_degree: wife_educ >= 15
    husband_degree: husband_educ >= 15
    city: urban == 1
    owner: tenure <= 3
  keep: [0 < wife_share < 1]
outcomes: [food, services, her_clothing, his_clothing, kids_clothing, vices]
factor: wife_share
exogenous: [wife_age, husband_age, n_children, wife_degree, husband_degree, city, owner, C(region)]
endogenous: [log_spending, I(log_spending**2)]
instruments: [log_income, I(log_income**2)]
labels:
  wife_share: the wife's share of earnings
  food: Food at home
  services: Housekeeping
  her_clothing: Women's clothing
  his_clothing: Men's clothing
  kids_clothing: Children's clothing
  vices: Alcohol and tobacco
