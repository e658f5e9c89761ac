"""The effects, each with its name, its unit, and the rows that it rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.errors import EstimationError
from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.kernel.local_curves import CHANGE, LINE_CHANGE, SLOPE
from oikometrics.models.allocation.estimation.splines.shape_change import (
    SHAPE_CHANGE,
    Changes,
    shape_changes,
)
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.outcomes import change_unit, outcome_name
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report.answers.effects import Basis, Effect, Repeat, Scarce, Support, Unit
from oikometrics.results.tidy import stacked
from oikometrics.survey.sample import Sample

# As shares of the distance between the two points: a row is near a point within the first, and
# no row is near one that lies further outside the factor's range than the second.
_NEAR, _OUTSIDE = 0.2, 0.05
_NAMES = {
    SLOPE: "the slope of {outcome} in {factor}",
    CHANGE: "the effect of {factor} on {outcome}",
    LINE_CHANGE: "the straight-line effect of {factor} on {outcome}",
    SHAPE_CHANGE: "the effect of {factor} on {outcome} along the simplest curve",
}


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    verdict = Verdict.of(findings)
    outcomes = dict(zip(sample["outcomes"].names, sample["outcomes"].values.T, strict=True))
    at_points = [_rows_near(verdict, sample, end) for end in ("low", "high")]
    # The best line through a bent curve depends on where the rows lie along it.
    can_bend = len(np.unique(factor_of(sample))) > 2
    for _, row in _figures(verdict, sample).iterrows():
        quantity, outcome = row["quantity"], row["subject"]
        name = outcome_name(findings, outcome)
        unit = change_unit(findings, outcome, outcomes[outcome])
        scarce = [Scarce(Support.of(sample.sampling, outcomes[outcome] != 0), f"have any {name}")]
        if quantity == SLOPE:
            unit = _per_unit(unit)
        else:
            scarce += at_points
        basis = Basis(
            Support.of(sample.sampling),
            min(scarce, key=lambda few: few.support.rows),
            [verdict.first_stage],
            repeat=_repeat(verdict, SLOPE if quantity == SHAPE_CHANGE else quantity, outcome),
        )
        in_words = _NAMES[quantity].format(outcome=name, factor=verdict.factor)
        yield Effect(quantity, outcome, row, in_words, unit, basis, can_bend and quantity != CHANGE)


def along_the_winner(verdict: Verdict, sample: Sample) -> Changes | None:
    """Return the changes along the bent shape that the verdict accepts, if it gives any."""
    ends = verdict.findings.tables["local_fit"][["low", "high"]].to_numpy()[0]
    if not verdict.bent_winner:
        return None
    joins = np.array(verdict.rows("shapes", shape=verdict.bent_winner)["join_values"].item(), float)
    if np.isnan([*ends, *joins]).any():
        return None
    try:
        return shape_changes(sample, Shape(verdict.bent_winner), joins, ends)
    except EstimationError:
        return None


def _figures(verdict: Verdict, sample: Sample) -> pd.DataFrame:
    findings = verdict.findings
    if not (changes := along_the_winner(verdict, sample)):
        return findings.tables["effects"]
    half_widths = findings.critical * changes.std_errors
    added = {
        "quantity": SHAPE_CHANGE,
        "subject": list(sample["outcomes"].names),
        "estimate": changes.estimates,
        "std_error": changes.std_errors,
        "lower": changes.estimates - half_widths,
        "upper": changes.estimates + half_widths,
    }
    return stacked([findings.tables["effects"], pd.DataFrame(added)])


def _per_unit(unit: Unit) -> Unit:
    suffix = f"{unit.suffix} per unit"
    return Unit(f"{unit.name}, per unit of the factor", unit.scale, suffix, suffix)


def _rows_near(verdict: Verdict, sample: Sample, end: str) -> Scarce:
    points = verdict.findings.tables["local_fit"].iloc[0]
    factor, point = factor_of(sample), points[end]
    if np.isnan(point):
        hidden = f"share an extreme value of {verdict.factor} with enough others to be shown"
        return Scarce(Support(0, 0, 0.0), hidden)
    if verdict.few_values or np.isnan([points["low"], points["high"]]).any():
        is_near = np.isclose(factor, point, rtol=1e-9, atol=0)
        where = "at"
    else:
        distance = points["high"] - points["low"]
        outside = max(factor.min() - point, point - factor.max())
        is_near = (np.abs(factor - point) <= _NEAR * distance) & (outside <= _OUTSIDE * distance)
        where = "around"
    do = f"have {verdict.factor} {where} {verdict.value_words(point)}"
    return Scarce(Support.of(sample.sampling, is_near), do)


def _repeat(verdict: Verdict, quantity: str, outcome: str) -> Repeat:
    nearest = verdict.findings.rows("control_inflation", quantity=quantity, subject=outcome).iloc[0]
    return Repeat(verdict.findings.label(nearest["control"]), verdict.factor, nearest["inflation"])
