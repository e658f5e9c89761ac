"""The same fits in other packages, for the tests and the benchmarks."""

import pandas as pd
from linearmodels import IVSystemGMM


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
