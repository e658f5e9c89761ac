"""The figures that the opening may quote, and what each rests on."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from oikometrics.models.participation.estimation.elasticities import (
    ENTRY,
    EVERYONE,
    HOURS,
    NEARBY,
    RATE,
    SLOPE,
)
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.report.answers.effects import ELASTICITY, Basis, Effect, Scarce, Support, Unit
from oikometrics.survey.sample import Sample

CONCAVITY = "concavity in consumption (a beta of at most 1)"
NOT_CONCAVE = "utility is not concave in leisure"
_POINTS = Unit(
    "percentage points for a 1% higher wage", 1, " percentage points", " percentage points"
)


def is_at_main_sample(findings: Findings) -> bool:
    return "at_main_sample" in findings.tables


def participate(findings: Findings) -> str:
    """Return what the participants do."""
    seekers = findings.settings.job_seekers
    return "work or seek work" if seekers and seekers.treat_as == "participants" else "work"


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    link = findings.settings.links[0]
    women = arrange(sample, link)
    everyone, workers = Support.of(sample.sampling), Support.of(sample.sampling, women.works)
    rarer = _rarer_choice(findings, women)
    yield Effect(
        RATE,
        "all women",
        findings.rows("participation", fit=link, quantity=RATE).iloc[0],
        "the participation rate",
        Unit.fraction_of("the women"),
        Basis(everyone, rarer, possible=(0, 1)),
        depends_on_who=True,
    )
    # The wage equation needs workers, and not only participants.
    scarce = _scarcest(rarer, Scarce(workers, "work"))
    of_entry = Basis(everyone, scarce, first_stages=[link], resamples=link)
    of_hours = replace(
        of_entry,
        support=workers,
        irregular=findings.rows("plausibility", fit=link)["share_beta_above_1"].item(),
        condition=CONCAVITY,
        unidentified=_not_an_optimum(findings, link),
    )
    for quantity, subject, name, unit, basis in (
        (ENTRY, "all women", "the wage elasticity of participation", ELASTICITY, of_entry),
        (HOURS, "median worker", "the median wage elasticity of hours", ELASTICITY, of_hours),
        (SLOPE, "all women", "the response of the participation rate", _POINTS, of_entry),
    ):
        figures = _response(findings, link, quantity)
        if is_at_main_sample(findings):
            basis = replace(basis, scarce=_scarcest(scarce, _nearby(figures)))
        yield Effect(quantity, subject, figures, name, unit, basis)


def _response(findings: Findings, link: str, quantity: str) -> pd.Series:
    if is_at_main_sample(findings):
        return findings.rows("at_main_sample", fit=link, quantity=quantity).iloc[0]
    if quantity == HOURS:
        medians = findings.rows("elasticities", fit=link, kind="cournot", summary="median")
        return medians[medians["group"] == EVERYONE].iloc[0]
    return findings.rows("participation", fit=link, quantity=quantity).iloc[0]


def _rarer_choice(findings: Findings, women: Women) -> Scarce:
    do = participate(findings)
    return _scarcest(
        Scarce(Support.of(women.sampling, women.participates), do),
        Scarce(Support.of(women.sampling, ~women.participates), f"do not {do}"),
    )


def _nearby(figures: pd.Series) -> Scarce:
    rows, clusters, effective_rows = figures[NEARBY]
    what = "hours" if figures["quantity"] == HOURS else "chances of participating"
    support = Support(int(rows), int(clusters), effective_rows)
    return Scarce(support, f"have {what} like the main sample's")


def _scarcest(*candidates: Scarce) -> Scarce:
    return min(candidates, key=lambda scarce: scarce.support.effective_rows)


def _not_an_optimum(findings: Findings, link: str) -> str:
    """The elasticity of hours differentiates an optimum, which needs alpha to be below 1."""
    structural = findings.rows("coefficients", fit=link, equation="structural")
    alphas = structural.loc[structural["term"].str.fullmatch(r"alpha(\[.*=1\])?"), "estimate"]
    if (alphas >= 1).any():
        return f"the fitted {NOT_CONCAVE}, so it cannot explain workers' hours"
    return ""
