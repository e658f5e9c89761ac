"""The fitted hours and the elasticities of each couple in which both work."""

from collections.abc import Iterator

from oikometrics.models.labour_supply.estimation.elasticities import couple_elasticities
from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.selection import Selection, both_work
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.report.predictions import (
    Prediction,
    fitted_and_residual,
    in_rows,
    leading_estimates,
)
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample

_ARGUMENTS = {"his_wage": "his wage", "her_wage": "her wage", "income": "non-labour income"}


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    system = build_system(sample, findings.headline.fit, stages.optional("selection", Selection))
    estimates, earners = leading_estimates(findings), both_work(sample)
    fitted = system.fitted_hours(estimates)
    elasticities = couple_elasticities(system, estimates, system.points)
    for at, spouse in enumerate(SPOUSES):
        hours = system.equations[at].hours
        yield from fitted_and_residual(
            hours.names[0], in_rows(earners, hours.values[:, 0]), in_rows(earners, fitted[:, at])
        )
        for (name, words), values in zip(_ARGUMENTS.items(), elasticities[:, at].T, strict=True):
            yield Prediction(
                f"elasticity_{spouse}_{name}",
                f"Elasticity of the {spouse}'s hours to {words}",
                in_rows(earners, values),
            )
