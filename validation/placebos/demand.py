"""Real US food budgets, remade from their own AIDS and their shuffled residuals."""

from functools import cache

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.evaluation import Fitted, elasticities_of
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample, survey_file, with_rows, with_values
from validation.studies import Study, in_memory

FOOD = "us_food_1987.csv"


def real_study() -> Study:
    return {
        "model": "demand",
        "data": {"path": str(survey_file(FOOD))},
        "goods": {f"food {at}": {"share": f"w{at}", "price": f"p{at}"} for at in range(1, 5)},
        "expenditure": "expfd",
        "systems": "aids",
        "alpha0": 0,
        "starts": 0,
    }


def placebo(seed: int, households: int, cluster_size: int = 1) -> Sample:
    """A cluster's households have like prices, and share half their errors' variance."""
    model, coefficients = _real_fit()
    real = model.budgets
    errors = model.residuals(coefficients)
    stream = random_stream(seed, "placebo")
    rows = stream.choice(len(real.points), households, replace=False)
    rows = rows[real.points.log_prices[:, rows].mean(axis=0).argsort()]
    clusters = np.arange(households) // cluster_size
    donors, cluster_donors = stream.integers(errors.shape[1], size=(2, households))
    drawn = errors[:, donors]
    if cluster_size > 1:
        drawn = (drawn + errors[:, cluster_donors[clusters]]) / np.sqrt(2)
    modelled = (real.shares[:-1] - errors)[:, rows] + drawn
    shares = np.vstack([modelled, 1 - modelled.sum(axis=0)])
    return with_values(
        with_rows(real_sample(real_study()), rows, clusters),
        {f"goods.{good}": share[:, None] for good, share in zip(real.goods, shares, strict=True)},
    )


def placebo_elasticities(budgets: Budgets) -> Vector:
    """Return the true elasticities at a placebo's means."""
    model, coefficients = _real_fit()
    return elasticities_of(model.system.responses(coefficients, budgets.means))


@cache
def _real_fit() -> tuple[Likelihood, Vector]:
    run = in_memory(real_study())
    fit = run.stages("fits").one("fits", Fitted)
    return Likelihood(arrange(run.sample()), fit.specification, {"alpha0": 0}), fit.coefficients
