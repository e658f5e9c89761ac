"""Each household's fitted shares, its elasticities, and what each scenario costs it."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.demand.estimation.applied import Demand, demand_of
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import Fitted
from oikometrics.models.demand.estimation.policy import Groups, Scenario, log_change
from oikometrics.models.demand.reporting import Findings
from oikometrics.numerics.arrays import Array, Vector, row_blocks
from oikometrics.report.predictions import Prediction, fitted_and_residual
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    budgets, settings = arrange(sample), findings.settings
    fits = stages.every("fits", Fitted) + stages.every("applied", Fitted)
    fit = next(fit for fit in fits if fit.specification.name == findings.headline.fit)
    if not fit.converged:  # The fit that leads may fail in another implicate.
        return
    model = demand_of(budgets, fit.specification, settings.options())
    fitted, by_spending, by_price = _responses(model, fit.parameters)
    for at, good in enumerate(budgets.goods):
        yield from fitted_and_residual(f"share_{good}", budgets.shares[at], fitted[at])
        bought = np.where(fitted[at] > 0, fitted[at], np.nan)
        yield Prediction(
            f"elasticity_{good}",
            f"Spending elasticity of {good}, at its fitted share",
            1 + by_spending[at] / bought,
        )
        yield Prediction(
            f"price_elasticity_{good}",
            f"Uncompensated own-price elasticity of {good}, at its fitted share",
            by_price[at] / bought - 1,
        )
    for name, ratios in settings.scenarios.items():
        scenario = Scenario(model, fit, Groups(budgets), log_change(budgets.goods, ratios))
        for measure, losses in scenario.losses.items():
            label = f"Cost of {name}: {measure.replace('_', ' ')}"
            yield Prediction(f"{measure}_{name}", label, losses)


def _responses(model: Demand, parameters: Vector) -> Array:
    """Return the shares, and their slopes in log spending and in their own log price."""
    points, parts = model.budgets.points, []
    for rows in row_blocks(len(points), 4 * len(model.budgets.goods) ** 2):
        at = model.responses(parameters, points[rows])
        parts.append([at.shares, at.by_spending, np.einsum("iir->ir", at.by_prices)])
    return np.concatenate(parts, axis=2)
