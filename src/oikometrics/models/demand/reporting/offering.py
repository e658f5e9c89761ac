"""The leading fit's price elasticities, for a study of reforms."""

import numpy as np

from oikometrics.models.demand.estimation.applied import Influence, demand_of
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import Fitted, elasticities_of
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.reading import OWN_PRICE, best_of
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.delta_method import jacobian, std_errors
from oikometrics.numerics.resampling.differences import from_scores
from oikometrics.numerics.resampling.estimated import Estimated
from oikometrics.results.handover import ElasticityLayout, Offer
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def offer(stages: StageFiles, sample: Sample, findings: Findings) -> Offer:
    budgets, best = arrange(sample), best_of(findings)
    fits = stages.every("fits", Fitted) + stages.every("applied", Fitted)
    fit = next(fit for fit in fits if fit.specification == best)
    model, goods = demand_of(budgets, best, findings.settings.options()), list(budgets.goods)

    def by_price(parameters: Vector) -> Vector:
        return elasticities_of(model.responses(parameters, budgets.means))[len(goods) :]

    # A parameter that lies on its bound has no variance.
    covariance = np.nan_to_num(fit.covariance)
    slopes = jacobian(by_price, fit.parameters, std_errors(covariance))
    moves = from_scores(Influence(model, fit).on(slopes), sample.sampling, sample.unit_ids)
    return Offer(
        Estimated.of(by_price(fit.parameters), slopes @ covariance @ slopes.T, moves),
        ElasticityLayout(goods, budgets.mean_shares.tolist()),
        {good: [(OWN_PRICE, good)] for good in goods},
    )
