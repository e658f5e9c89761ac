# Simulated couples at the paper's size, with a true shape chosen here.
model: allocation
seed: 2001
data:
  simulate:
    couples: 2029
    shape: flat-slope-flat
    joins: [0.25, 0.43]
    strength: 4   # four times the slopes that the paper estimated
outcomes: [food, operations, her_clothing, his_clothing, kids_clothing, vices]
factor: wife_share
exogenous:
  [age, I(age**2), spouse_age, young_children, older_children, francophone, allophone, owner, city,
   college, C(region), price_1, price_2, price_3, price_4, price_5, price_6, price_7, price_8,
   price_9, price_10, price_11, price_12, price_13, price_14]
endogenous: [log_spending, I(log_spending**2)]
instruments: [log_income, I(log_income**2)]
labels:
  wife_share: Wife's share of income
  food: Food at home
  operations: Household operations
  her_clothing: Women's clothing
  his_clothing: Men's clothing
  kids_clothing: Children's clothing
  vices: Alcohol and tobacco
splines:
  pieces: [10, 20]
  estimators: [min_distance, gmm]
kernel:
  adaptors: [0.25]
