# Real data: does the finding of uk_budgets survive other specifications, and differ by family size?
extends: uk_budgets.yaml
outcomes: [food, clothing, alcohol]
splines: {pieces: [5], shapes: [flat, slope, slope-slope]}
compare:
  specifications:
    no_instrument: {exogenous: [kids, ltotexpend], endogenous: [], instruments: []}
    under_50: {data: {keep: [age < 50]}}
  by: kids
labels: {under_50: Ages below 50, kids=1: One child, kids=2: Two children}
tables: {stars: true}
