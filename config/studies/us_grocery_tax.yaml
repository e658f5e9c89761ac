# Real data: who would pay a national tax of 10% on groceries, and what if half went back to the poorer?
extends: us_poverty.yaml
reforms:
  tax:
    taxes: {groceries: 0.1}
  tax_and_rebate:
    taxes: {groceries: 0.1}
    transfers:
      rebate: {to: spending / needs < 2 * 11670, share_of_revenue: 0.5}   # under twice the guideline
labels: {tax: a 10% grocery tax, tax_and_rebate: the tax with a rebate}
