studies:
  - config/studies/us_couples.yaml
  - config/studies/uk_necessities.yaml
  - config/studies/uk_budgets.yaml
  - config/studies/uk_robustness.yaml
  - config/studies/us_poverty.yaml
  - config/studies/us_grocery_tax.yaml
  - config/studies/simulated_couples.yaml
  - config/studies/us_hours.yaml
  - config/studies/mroz_couples.yaml
  - config/studies/mroz_wives.yaml
  - config/studies/simulated_satisfaction.yaml
  - config/studies/simulated_transport.yaml
  - config/studies/simulated_families.yaml
results: results
