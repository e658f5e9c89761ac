"""The leading estimator's scales, and the rows on which they and the other tables rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.points import main_incomes
from oikometrics.models.equivalence.reporting.verdict import leading
from oikometrics.numerics.arrays import Columns, Mask, Vector
from oikometrics.numerics.linear import partial_out
from oikometrics.report.answers.effects import Basis, Effect, Repeat, Scarce, Support, Unit
from oikometrics.report.answers.small_cells import telling_rows
from oikometrics.report.words import number
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample

# Income's effect is clear if it is this many standard errors above zero.
CLEARLY = 3


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    fit, reference = leading(findings), findings.settings.reference
    members = _members(findings, sample)
    unit = Unit(f"ratio to the income of {reference}")
    repeat = _nearest_to_income(findings, arrange(sample))
    for _, row in findings.rows("scales", fit=fit).iloc[1:].iterrows():
        household = row["household"]
        support = Support.of(sample.sampling)
        if fit == "nonparametric" and np.isfinite(row["estimate"]):
            support = Support.of(sample.sampling, members[household] | members[reference])
        basis = Basis(
            support,
            scarce=_scarcest(findings, sample, members, household),
            resamples=fit,
            resamples_without=int(row["missing_replicates"]),
            repeat=repeat,
            unidentified=income_doubt(findings) or _why_missing(findings, row),
        )
        yield Effect("scale", household, row, f"the scale of type {household}", unit, basis)


def income_doubt(findings: Findings) -> str:
    """Every scale divides by income's effect, so none can be given unless that is clear."""
    ratio = float(findings.rows("tests", test="income_effect")["statistic"].item())
    if ratio >= CLEARLY:
        return ""
    # Just under the limit, rounding must not show the limit itself.
    size = number(abs(min(ratio, CLEARLY - 0.1)), 2)
    return (
        f"satisfaction does not clearly rise with income (its coefficient is {size} standard "
        f"errors {'below' if ratio < 0 else 'above'} zero, where {CLEARLY} above are needed)"
    )


def _why_missing(findings: Findings, row: Any) -> str:
    reason = str(row["note"]).partition(". ")[0].rstrip(".")
    for household in findings.settings.households:
        reason = reason.replace(f'"{household}"', f"type {household}")
    return reason


def _members(findings: Findings, sample: Sample) -> dict[str, Mask]:
    settings = findings.settings
    return describe_households(sample, settings.composition, settings.households).members(sample)


def _scarcest(
    findings: Findings, sample: Sample, members: dict[str, Mask], household: str
) -> Scarce:
    """A scale compares two types, and a variant's curve may do so at the edge of its incomes."""
    reference, fit = findings.settings.reference, leading(findings)
    extrapolated = set(findings.rows("scales", extrapolated=True)["household"])
    rows_that = {}
    for name in (reference, household):
        beyond = ", which is outside the range of the data" if name in extrapolated else ""
        rows_that[f"are of type {name}{beyond}"] = members[name]
    if income := main_incomes(findings).get(fit):
        incomes = sample["income"].values[:, 0]
        on_curve = members[reference] if fit == "nonparametric" else True
        point = "that at which the main sample's scales are read"
        rows_that[f"have an income up to {point}"] = on_curve & (incomes <= income)
        rows_that[f"have an income from {point}"] = on_curve & (incomes >= income)
    candidates = [Scarce(Support.of(sample.sampling, rows), do) for do, rows in rows_that.items()]
    return min(candidates, key=lambda scarce: scarce.support.rows)


def _nearest_to_income(findings: Findings, people: Respondents) -> Repeat | None:
    """A second measure of income, among the controls, leaves little of the first to go by."""
    first_control = people.composition.stop
    if first_control == len(people.regressors):
        return None
    composition = people.regressors.select(range(1, first_control))
    controls = people.regressors.select(range(first_control, len(people.regressors)))
    income = partial_out(people.income[:, None], composition, people.weights)
    net_controls = partial_out(controls.values, composition, people.weights)
    left = partial_out(income, Columns(net_controls, controls.names), people.weights)
    sampling = people.sampling
    nearness = np.abs(sampling.mean(income * net_controls)) / sampling.sd(net_controls)
    inflation = float(sampling.sd(income[:, 0]) / sampling.sd(left[:, 0])) ** 2
    return Repeat(findings.label(controls.names[int(nearness.argmax())]), "income", inflation)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    tables, members = findings.tables, _members(findings, sample)
    in_reference = members[findings.settings.reference].sum()
    by_type = {name: min(rows.sum(), in_reference) for name, rows in members.items()}
    by_type[""] = sample.sampling.rows
    of_types = ("scales", "scale_differences", "bandwidth_sensitivity", "bandwidths")
    counts = {name: tables[name]["household"].map(by_type).to_numpy(float) for name in of_types}
    telling = {name: telling_rows(column.to_numpy()) for name, column in sample.table().items()}
    counts["marginal_effects"] = tables["marginal_effects"]["term"].map(telling).to_numpy(float)
    counts["curves"] = _behind_curves(tables["curves"], sample, members)
    counts["bands"] = _behind_bands(findings, sample)
    return counts


def _behind_curves(curves: pd.DataFrame, sample: Sample, members: dict[str, Mask]) -> Vector:
    incomes, counts = sample["income"].values[:, 0], []
    for fit, household, income in curves[["fit", "household", "income"]].to_numpy():
        rows = members[household]
        on_curve = incomes[rows] if fit == "nonparametric" else incomes
        counts.append(min(rows.sum(), _rows_beyond(on_curve, income)))
    return np.array(counts, float)


def _behind_bands(findings: Findings, sample: Sample) -> Vector:
    """The link is drawn against the index, as the income that gives it at the other means."""
    people, bands = arrange(sample), findings.tables["bands"]
    positions = dict.fromkeys(bands["fit"], sample["income"].values[:, 0])
    if "single_index" in positions:
        slopes = findings.rows("coefficients", fit="single_index")["estimate"].to_numpy()
        positions["single_index"] = np.exp(people.regressors.values @ slopes + people.means[0])
    points = zip(bands["fit"], bands["income"], strict=True)
    return np.array([_rows_beyond(positions[fit], income) for fit, income in points], float)


def _rows_beyond(incomes: Vector, point: float) -> int:
    """A curve's points are at observed incomes, so its ends would give the extremes away."""
    slack = 1e-9 * point
    return int(min(np.sum(incomes <= point + slack), np.sum(incomes >= point - slack)))
