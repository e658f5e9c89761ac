"""The opening's sizes. They come from the simplest shape that fits, or else the local curve."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.kernel.local_curves import CHANGE, LINE_CHANGE, SLOPE
from oikometrics.models.allocation.estimation.splines.shape_change import SHAPE_CHANGE
from oikometrics.models.allocation.reporting.outcomes import (
    POINTS,
    UNKNOWN_UNIT,
    full_suffix,
    outcome_name,
)
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.models.allocation.settings import ModelSettings
from oikometrics.report.answers.effects import Unit
from oikometrics.report.answers.opening import Opening
from oikometrics.report.words import counted, listing, percent
from oikometrics.results.tidy import VOID

_MOST_QUOTED = 3


def sizes(opening: Opening[ModelSettings], verdict: Verdict) -> Iterator[str]:
    findings = verdict.findings
    best, *others = _quantities(verdict)
    usable = [name for name in (best, *others) if len(opening.quotable(quantity=name))]
    if usable:
        yield from _Sizes(opening, verdict, usable[0]).sentences()
    void = findings.rows("effects", quantity=best, standing=VOID)
    if set(void["reason"]) <= opening.reasons_given:
        return
    if not usable:
        yield opening.cannot_tell("how large any effect is", void)
    elif usable[0] == best:
        names = listing(outcome_name(findings, name) for name in void["subject"])
        yield opening.cannot_tell(f"the effect on {names}", void)
    elif usable[0] == SLOPE:
        yield opening.cannot_tell(f"the change from low to high {verdict.factor}", void)
    else:
        yield opening.cannot_tell("the change without assuming a line", void)


def _quantities(verdict: Verdict) -> list[str]:
    """Return those that may be quoted, the best first. A line that is rejected may not be."""
    if verdict.line_fits:
        return [LINE_CHANGE, SLOPE]
    if len(verdict.findings.rows("effects", quantity=SHAPE_CHANGE)):
        return [SHAPE_CHANGE]
    return [CHANGE] if verdict.rejects_line else [CHANGE, LINE_CHANGE, SLOPE]


class _Sizes:
    def __init__(self, opening: Opening[ModelSettings], verdict: Verdict, quantity: str) -> None:
        self.opening, self.verdict, self.quantity = opening, verdict, quantity
        self.findings = verdict.findings
        self.rows = opening.quotable(quantity=quantity)
        self.units = {self._unit(row) for row in self.rows.itertuples()}

    def sentences(self) -> Iterator[str]:
        clear = self.rows[(self.rows["lower"] > 0) | (self.rows["upper"] < 0)]
        largest = self._ranked(clear, clear["estimate"].abs())
        if largest and not self.verdict.accepts_flat:
            yield f"{self._where()}, {self._changes(largest[:_MOST_QUOTED])}."
            return
        yield f"{self._where()}, {self._ruled_out()}."
        if largest and len(self.rows) > 1:
            yield (
                f"Taken alone, {self._changes(largest[:1])}; among "
                f"{counted(len(self.rows), 'outcome')}, that may be chance."
            )
        elif self.verdict.accepts_flat and largest:
            yield f"Taken alone, {self._changes(largest)}."
        elif self.verdict.rejects_flat and self.verdict.rejects_line:
            yield "The curves may differ more between other points: see the figure."

    def _where(self) -> str:
        verdict = self.verdict
        where = verdict.points_words()
        if self.quantity == CHANGE:
            return f"Where {where}" if verdict.few_values else f"On the local curve, where {where}"
        if self.quantity == SHAPE_CHANGE:
            return f"Along it, where {where}"
        has_named_the_line = verdict.line_fits and verdict.rejects_flat
        along = "Along it" if has_named_the_line else "Along a straight line"
        if self.quantity == SLOPE:
            return f"{along}, with each unit more of {verdict.factor}"
        return f"{along}, where {where}"

    def _changes(self, rows: list[Any]) -> str:
        changes: list[str] = []
        for row in rows:
            suffix = self._suffix(row)
            if changes and len(self.units) == 1 and suffix.startswith(POINTS):
                suffix = " points"
            size = self.opening.directed(row, "higher", "lower", suffix)
            changes.append(f"{outcome_name(self.findings, row.subject)} is {size}")
        return listing(changes)

    def _ruled_out(self) -> str:
        widest = self._ranked(self.rows, self.rows[["lower", "upper"]].abs().max(axis=1))
        intervals = "interval rules" if len(widest) == 1 else "intervals rule"
        start = f"the {percent(self.findings.level)} {intervals} out a change of more than"
        if len(widest) > 2 and self._have_one_known_unit():
            name = outcome_name(self.findings, widest[0].subject)
            return f"{start} {self._bound(widest[0])} in {name}, and smaller ones in the rest"
        bounds = (
            f"{self._bound(row)} in {outcome_name(self.findings, row.subject)}"
            for row in widest[:_MOST_QUOTED]
        )
        return f"{start} {listing(bounds, 'or')}"

    def _bound(self, row: Any) -> str:
        return self.opening.bound(row).removesuffix(self._unit(row).suffix) + self._suffix(row)

    def _suffix(self, row: Any) -> str:
        unit = self._unit(row)
        if self.quantity == SLOPE:  # The sentence has already said "with each unit more".
            return unit.suffix.removesuffix(" per unit")
        return full_suffix(unit)

    def _unit(self, row: Any) -> Unit:
        return Unit(**self.findings.about(row)["unit"])

    def _have_one_known_unit(self) -> bool:
        first, *others = self.units
        return not others and not first.name.startswith(UNKNOWN_UNIT.name)

    def _ranked(self, rows: pd.DataFrame, sizes: pd.Series) -> list[Any]:
        """Put the largest first. Outcomes in different units are compared in their deviations."""
        if not self._have_one_known_unit():
            spreads = self.findings.tables["descriptives"].set_index("variable")["sd"]
            sizes = sizes / spreads[list(rows["subject"])].to_numpy()
        return list(rows.iloc[np.argsort(-sizes.to_numpy(float), kind="stable")].itertuples())
