"""What a paper's tables and a comparison of groups need of this model."""

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import Fitted, effect_scores
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.answer import described
from oikometrics.models.demand.reporting.figures import best_of
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings) -> Headline:
    goods = list(findings.settings.goods)
    best = best_of(findings)
    fits = findings.tables["specifications"]["fit"]
    return Headline(
        fit=best.name,
        fit_is_chosen=True,
        first_stages=["first_stage"] if findings.settings.instruments else [],
        names={
            "spending_elasticity": "Spending elasticity",
            "own_price_elasticity": "Own-price elasticity: uncompensated",
            **{fit: described(Specification(*fit.split("/")), goods) for fit in fits},
        },
        note=f"Elasticities are at the sample's means, from {described(best, goods)}.",
    )


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    best = best_of(findings)
    fits = stages.every("fits", Fitted) + stages.every("applied", Fitted)
    best_fit = next(fit for fit in fits if fit.specification == best)
    return effect_scores(arrange(sample), best_fit, findings.settings.options())
