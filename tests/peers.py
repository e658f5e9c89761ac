"""The same fits in other packages, for the tests and the benchmarks."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from linearmodels import IVSystemGMM
from scipy.stats import norm


def hours_in_linearmodels(system):
    """Return a function that fits both hours equations, and the peer's names in our order."""

    def frame(columns):
        return pd.DataFrame(columns.values, columns=columns.names)

    equations = {
        each.hours.names[0]: {
            "dependent": frame(each.hours),
            "exog": frame(each.sides.controls),
            "endog": frame(each.sides.endogenous),
            "instruments": frame(each.sides.excluded),
        }
        for each in system.equations
    }
    order = [
        f"{each.hours.names[0]}_{name}"
        for each in system.equations
        for name in each.regressors.names
    ]
    return lambda: IVSystemGMM(equations, weight_type="robust").fit(cov_type="robust"), order


def four_steps_in_statsmodels(table, link, wage_terms, taste_terms, time=8760, starts=(None, None)):
    """Return alpha, beta, sigma_star and the three fits, from the simulator's columns."""
    binary, works = sm.Logit if link == "logit" else sm.Probit, table["hours"] > 0
    table = table.assign(
        log_c=np.log(table["consumption_at_zero"]), net=np.log1p(-table["tax_rate_at_zero"])
    )
    every = [*dict.fromkeys(wage_terms + taste_terms), "log_c", "net"]
    first = binary(works, sm.add_constant(table[every])).fit(starts[0], disp=False)
    index = first.fittedvalues
    table["selection"] = (
        -np.log(first.predict()) if link == "logit" else norm.pdf(index) / norm.cdf(index)
    )
    second = sm.OLS(
        np.log(table["wage"][works]), sm.add_constant(table[[*wage_terms, "selection"]][works])
    ).fit()
    table["net_wage"] = (
        table["net"] + second.params["const"] + table[wage_terms] @ second.params[wage_terms]
    )
    third = binary(works, sm.add_constant(table[[*taste_terms, "log_c", "net_wage"]])).fit(
        starts[1], disp=False
    )
    sigma_star, at_zero, chance = third.params["net_wage"], third.fittedvalues, third.predict()
    beta = 1 + third.params["log_c"] / sigma_star
    at_hours = at_zero + sigma_star * (
        np.log1p(-table["tax_rate"])
        - table["net"]
        - (1 - beta) * (np.log(table["consumption"]) - table["log_c"])
    )
    m = at_zero + np.log(1 - chance) / chance if link == "logit" else -norm.pdf(at_zero) / chance
    alpha = 1 + (at_hours - m)[works].mean() / (
        sigma_star * np.log1p(-table["hours"][works] / time).mean()
    )
    return (alpha, beta, sigma_star), (first, second, third)
