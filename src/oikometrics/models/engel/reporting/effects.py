"""The effects, and the rows that they and the curves rest on."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.model import log_spending
from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.reporting.scales import scale_effects, subject_of
from oikometrics.numerics.arrays import Vector, constant, side_by_side
from oikometrics.numerics.linear import partial_out
from oikometrics.report.answers.effects import ELASTICITY, Basis, Effect, Repeat, Scarce, Support
from oikometrics.survey.sample import Sample

FIRST_STAGE = ["first_stage"]
_SHARE_LABELS = (
    r"(?!budget share|expenditure share)(.+?),? (?:budget |expenditure )?share",
    r"share of (?!total)(.+) (?:expenditures?|spending)(?: \(.*\))?",
)


def good_name(findings: Findings, outcome: str) -> str:
    """A share is labelled such as "Food share", and a sentence speaks of the good."""
    label = findings.label(outcome)
    for pattern in _SHARE_LABELS:
        if match := re.fullmatch(pattern, label, re.IGNORECASE):
            return match[1]
    return label


def good_names(findings: Findings) -> dict[str, str]:
    return {outcome: good_name(findings, outcome) for outcome in findings.settings.outcomes}


def elasticities(findings: Findings) -> pd.DataFrame:
    return findings.rows("effects", quantity="budget_elasticity")


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    support, repeat = Support.of(sample.sampling), _repeat(findings, sample)
    sides = list(_sides_of_common_point(findings, sample))
    shares, bases = sample["outcomes"].values.T, {}
    for (_, row), share in zip(elasticities(findings).iterrows(), shares, strict=True):
        good = good_name(findings, row["subject"])
        buyers = Scarce(Support.of(sample.sampling, share != 0), f"buy {good}")
        scarcest = min(buyers, *sides, key=lambda few: few.support.rows) if sides else buyers
        unidentified = ""
        if np.isnan(row["estimate"]):
            unidentified = "the fitted share is not positive at the main sample's means"
        basis = Basis(support, scarcest, FIRST_STAGE, repeat=repeat, unidentified=unidentified)
        bases[row["subject"]] = basis
        name = f"the budget elasticity of {good}"
        yield Effect(row["quantity"], row["subject"], row, name, ELASTICITY, basis)
    yield from scale_effects(findings, sample, bases, good_names(findings))


def _sides_of_common_point(findings: Findings, sample: Sample) -> Iterator[Scarce]:
    """Without rows on both sides of the main sample's mean, a line is extrapolated to it."""
    if "common_points" in findings.tables:
        point = findings.tables["common_points"]["factor"].iloc[0]
        is_below = log_spending(sample).values[:, 0] < point
        for rows, side in ((is_below, "less"), (~is_below, "more")):
            spend = f"spend {side} than the main sample's geometric mean"
            yield Scarce(Support.of(sample.sampling, rows), spend)


def _repeat(findings: Findings, sample: Sample) -> Repeat | None:
    """A control that moves with spending repeats it too, but is not held fixed."""
    controls, sampling = sample["exogenous"], sample.sampling
    fixed = controls.select([at for at, n in enumerate(controls.names) if n not in sample.slopes])
    if not len(fixed):
        return None
    x = log_spending(sample).values
    left = partial_out(x, side_by_side(constant(sampling.rows), fixed), sampling.weights)
    inflation = (sampling.sd(x) / sampling.sd(left)).item() ** 2
    covariances = sampling.mean((x - sampling.mean(x)) * fixed.values)
    nearest = fixed.names[int(np.abs(covariances / sampling.sd(fixed.values)).argmax())]
    return Repeat(findings.label(nearest), "spending", inflation)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    """A good's figures tell of its buyers, and a curve's end of the rows that lie beyond it."""
    goods, tables = sample["outcomes"], findings.tables
    buyers = dict(zip(goods.names, np.sum(goods.values != 0, axis=0), strict=True))
    spending = np.sort(log_spending(sample).values[:, 0])

    def behind(table: pd.DataFrame, column: str = "outcome") -> Vector:
        return np.asarray(table[column].map(buyers).fillna(len(spending)), float)

    def beyond(points: pd.Series) -> Vector:
        below = spending.searchsorted(points, "right")
        return np.asarray(np.minimum(below, len(spending) - spending.searchsorted(points)), float)

    counts = {"coefficients": behind(tables["coefficients"], "equation")}
    for name in tables.keys() & {"anderson_rubin", "common_points", "local_bins"}:
        counts[name] = behind(tables[name])
    for name in tables.keys() & {"curves", "local_curves"}:
        counts[name] = np.minimum(behind(tables[name]), beyond(tables[name]["factor"]))
    if "scales" in tables:
        judged = effects(findings, sample)
        fewest = {effect.subject: effect.basis.fewest_rows for effect in judged}
        subjects = map(subject_of, tables["scales"]["household"], tables["scales"]["method"])
        counts["scales"] = np.array([fewest.get(subject, len(spending)) for subject in subjects])
    shares = tables["elasticities"]["percentile"].to_numpy() / 100
    percentiles = pd.Series(sample.sampling.quantiles(log_spending(sample).values[:, 0], shares))
    counts["elasticities"] = np.minimum(behind(tables["elasticities"]), beyond(percentiles))
    return counts
