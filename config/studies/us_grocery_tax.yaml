# Real data: who would pay a national tax of 6% on groceries, and what if it were handed back?
extends: us_poverty.yaml
reforms:
  tax:
    taxes: {groceries: 0.06}
  tax_and_rebate:
    taxes: {groceries: 0.06}
    transfers:
      rebate: {share_of_revenue: 1}
labels: {tax: a 6% grocery tax, tax_and_rebate: the tax with an equal rebate}
