"""The one place that decides whether an effect or a verdict is firm, fragile or void."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.report.answers.effects import Basis, Effect, Flaw, Repeat, Scarce, Support
from oikometrics.report.cautions import uneven_weights
from oikometrics.report.findings import Findings
from oikometrics.report.words import counted, is_exact, number, percent
from oikometrics.results.tidy import (
    EFFECT_COLUMNS,
    FIRM,
    FRAGILE,
    STANDING_COLUMNS,
    VOID,
    typed_table,
)
from oikometrics.study.settings import Settings

# Staiger and Stock's rule of thumb.
WEAK_BELOW = 10
# Under these counts a figure is void, and fragile.
_ROWS = 10, 30
_CLUSTERS = 5, 20
# Under these shares: of the resamples that succeeded, of the people who are covered.
_SUCCEEDED = 0.5, 0.95
_COVERED = 0.5, 0.95
# Above these: how many times other regressors inflate the variance; the share of irregular rows.
_INFLATION = 25, 4
_IRREGULAR = 0.1
_MORE_ROWS = "Use a larger sample, or pool groups."
TOO_WIDE = "the interval reaches outside what is possible"
# By quantity and subject, an effect's name and its gravest flaw.
_Judged = dict[tuple[str, str], tuple[str, Flaw]]


def estimates_table(effects: Sequence[Effect]) -> pd.DataFrame:
    figures = list(EFFECT_COLUMNS)[2:]
    rows = [
        (effect.quantity, effect.subject, *(effect.figures[name] for name in figures))
        for effect in effects
    ]
    table = typed_table(rows, **EFFECT_COLUMNS)
    if effects and all("design_effect" in effect.figures for effect in effects):
        table["design_effect"] = [effect.figures["design_effect"] for effect in effects]
    return table


def judge(findings: Findings[Settings], effects: Sequence[Effect]) -> None:
    """Give each row of `effects` its standing, and record what sentences need to know of it."""
    table, described, columns = findings.tables["effects"], [], []
    judged: _Judged = {}
    for effect, row in zip(effects, table.itertuples(), strict=True):
        flaws = chain(_flaws(findings, effect.basis, row), _inherited(effect.basis, judged))
        flaw = _gravest(flaws) or Flaw(FIRM, "")
        judged[effect.quantity, effect.subject] = effect.name, flaw
        support = effect.basis.support
        columns.append(
            (effect.unit.name, support.rows, support.clusters, flaw.standing, flaw.reason)
        )
        first_stage_f = weakest_first_stage(findings, effect.basis.first_stages)[1]
        described.append(
            {
                "quantity": effect.quantity,
                "subject": effect.subject,
                "name": effect.name,
                "unit": asdict(effect.unit),
                "depends_on_who": effect.depends_on_who,
                "is_resampled": bool(effect.basis.resamples),
                "first_stage_f": first_stage_f if math.isfinite(first_stage_f) else None,
                "remedy": flaw.remedy,
            }
        )
    standings = typed_table(columns, **STANDING_COLUMNS)
    exact = np.array([is_exact(row.estimate, row.std_error) for row in table.itertuples()], bool)
    table = table.assign(std_error=table["std_error"].mask(exact, 0.0))
    findings.tables["effects"] = pd.concat([table, standings], axis=1)
    findings.record["effects"] = described


def verdict_flaw(
    findings: Findings[Settings],
    first_stages: Sequence[str] = (),
    draws: str = "",
    tests: int = 1,
    support: Support | None = None,
) -> Flaw | None:
    """Return why a test gives no verdict, if it gives none.

    `draws` names its fit in `replicates`, and `tests` is how many Bonferroni's rule combines.
    `support` has the test's rows, where they are not the whole sample.
    """
    sample = findings.record["sample"]
    support = support or Support(sample["rows"], sample["clusters"], sample["effective_rows"])
    flaws = [*_few_rows(findings, support), *_weak_instruments(findings, first_stages)]
    if draws and (few := too_few_draws(findings, draws, tests)):
        flaws.append(few)
    return next((flaw for flaw in flaws if flaw.standing == VOID), None)


def too_few_draws(findings: Findings[Settings], fit: str, tests: int = 1) -> Flaw | None:
    if findings.can_reject(fit, tests):
        return None
    draws = counted(findings.attempts(fit)[0], "calibration draw")
    needed = math.ceil(tests / findings.significance - 1e-9) - 1
    remedy = f"Raise calibration.draws to {needed:,} or more."
    return Flaw(VOID, f"{draws} are too few for a test to reject", remedy)


def weakest_first_stage(findings: Findings[Settings], fits: Sequence[str]) -> tuple[str, float]:
    """Return the regressor that these first stages predict worst, and its F.

    Either F can flatter: the robust one does when a few rows hold most of a regressor's spread.
    """
    if not fits or "instrument_strength" not in findings.tables:
        return "", math.nan
    strength = findings.rows("instrument_strength", fit=list(fits))
    lower = strength[["classical_f", "robust_f"]].min(axis=1).dropna()
    if lower.empty:
        return "", math.nan
    return str(strength.loc[lower.idxmin(), "subject"]), float(lower.min())


def _gravest(flaws: Iterator[Flaw]) -> Flaw | None:
    return min(flaws, key=lambda flaw: flaw.standing != VOID, default=None)


def _flaws(findings: Findings[Settings], basis: Basis, row: Any) -> Iterator[Flaw]:
    """Causes come before their symptoms, since the first of the gravest is the reason given."""
    yield from _few_rows(findings, basis.support)
    if basis.scarce:
        yield from _few_telling_rows(findings, basis.scarce)
    yield from _weak_instruments(findings, basis.first_stages)
    if basis.unidentified:
        yield Flaw(VOID, basis.unidentified)
    if basis.repeat:
        yield from _repeated(basis.repeat)
    if basis.resamples:
        yield from _few_resamples(findings, basis.resamples, basis.resamples_without)
    if standing := _below(basis.covered, _COVERED):
        share = percent(math.floor(100 * basis.covered) / 100)
        yield Flaw(standing, f"only {share} of the people are covered")
    if basis.irregular > _IRREGULAR:
        yield Flaw(FRAGILE, f"{basis.condition} fails in {basis.irregular:.0%} of the rows")
    if basis.on_boundary:
        yield Flaw(FRAGILE, "the fit lies on a boundary, where intervals may be wrong")
    if basis.denominator < WEAK_BELOW:
        reason = "the ratio's denominator is barely told from zero"
        yield Flaw(FRAGILE, reason, "A larger sample would help.")
    yield from _impossible(row, *basis.possible)


def _inherited(basis: Basis, judged: _Judged) -> Iterator[Flaw]:
    """A figure is not firm if any of it comes from a void one, or much from a fragile one."""
    for standing, tolerated in ((VOID, 0), (FRAGILE, 1 - _COVERED[1])):
        parts = {
            key: part for key, part in basis.rests_on.items() if judged[key][1].standing == standing
        }
        if (flawed := sum(parts.values())) > tolerated:
            name, source = judged[max(parts, key=parts.__getitem__)]
            is_most = flawed > 1 - _COVERED[0]
            yield Flaw(standing if is_most else FRAGILE, f"{name} is {standing}", source.remedy)


def _below(value: float, limits: tuple[float, float]) -> str:
    void, fragile = limits
    if value < void:
        return VOID
    return FRAGILE if value < fragile else ""


def _row_limits(findings: Findings[Settings]) -> tuple[int, int]:
    return findings.settings.smallest_cell or _ROWS[0], _ROWS[1]


def _few_rows(findings: Findings[Settings], support: Support) -> Iterator[Flaw]:
    if standing := _below(support.rows, _row_limits(findings)):
        there = "there is" if support.rows == 1 else "there are"
        yield Flaw(standing, f"{there} only {counted(support.rows, 'row')}", _MORE_ROWS)
    elif standing := _below(support.effective_rows + 1e-9, _ROWS):
        reason = uneven_weights(support.rows, support.effective_rows)
        yield Flaw(standing, reason, "Check the largest weights.")
    if support.clusters < support.rows and (standing := _below(support.clusters, _CLUSTERS)):
        reason = f"the rows are from only {counted(support.clusters, 'cluster')}"
        yield Flaw(standing, reason, _MORE_ROWS)


def _few_telling_rows(findings: Findings[Settings], scarce: Scarce) -> Iterator[Flaw]:
    support = scarce.support
    if standing := _below(support.rows, _row_limits(findings)):
        few = {0: "none", 1: "fewer than two"}.get(support.rows, f"only {support.rows:,}")
        yield Flaw(standing, f"{few} of the rows {scarce.do}", _MORE_ROWS)
    elif support.effective_rows + 1e-9 < _ROWS[1]:
        worth = round(support.effective_rows)
        reason = f"the {support.rows:,} rows that {scarce.do} are worth {worth} of equal weight"
        yield Flaw(FRAGILE, reason, _MORE_ROWS)


def _weak_instruments(findings: Findings[Settings], fits: Sequence[str]) -> Iterator[Flaw]:
    regressor, strength = weakest_first_stage(findings, fits)
    if strength < WEAK_BELOW:
        shown = number(min(strength, WEAK_BELOW - 0.1), 2)
        reason = (
            f"the instruments are too weak (F is {shown} for {_in_words(findings, regressor)}, "
            f"where {WEAK_BELOW} is needed)"
        )
        yield Flaw(VOID, reason, "Stronger instruments, or fewer endogenous terms, would help.")


def _in_words(findings: Findings[Settings], term: str) -> str:
    """Spell out a square, a log or a product, also of columns that have no label."""
    if term in findings.record["labels"]:
        return findings.label(term)
    if square := re.fullmatch(r"I\((\w+) ?\*\* ?2\)", term):
        return f"the square of {findings.label(square[1])}"
    if logged := re.fullmatch(r"(?:log|ln)\((\w+)\)", term):
        return f"the log of {findings.label(logged[1])}"
    if re.fullmatch(r"[\w()]+:[\w()]+", term):
        return " times ".join(_in_words(findings, factor) for factor in term.split(":"))
    return findings.label(term)


def _repeated(repeat: Repeat) -> Iterator[Flaw]:
    void, fragile = _INFLATION
    if repeat.inflation > fragile:
        reason = (
            f"the control {repeat.regressor} nearly repeats {repeat.about}, and the interval is "
            f"{number(math.sqrt(repeat.inflation), 2)} times as wide as without controls"
        )
        yield Flaw(VOID if repeat.inflation > void else FRAGILE, reason, "Leave that control out.")


def _few_resamples(findings: Findings[Settings], fit: str, without: int) -> Iterator[Flaw]:
    succeeded, tried = findings.attempts(fit)
    if tried and (standing := _below(succeeded / tried, _SUCCEEDED)):
        reason = f"{tried - succeeded:,} of {tried:,} resamples could not be fitted"
        yield Flaw(standing, reason, "Leave out terms that only a few rows tell apart.")
    if tried and (standing := _below(1 - without / tried, _SUCCEEDED)):
        reason = f"{without:,} of {tried:,} resamples give no such figure"
        yield Flaw(standing, reason, "A larger sample would help.")
    needed = math.ceil(2 / findings.significance - 1e-9) - 1
    if tried and succeeded < needed and "replicates" not in findings.design:
        reason = f"{counted(succeeded, 'resample')} are too few for an interval at this level"
        yield Flaw(FRAGILE, reason, f"Raise bootstrap.replicates to {needed:,} or more.")


def _impossible(row: Any, least: float, most: float) -> Iterator[Flaw]:
    is_vague = row.upper - row.lower > (most - least) / 2
    if not np.isfinite(row.estimate):
        yield Flaw(VOID, "the model gives no estimate")
    elif np.isnan([row.lower, row.upper]).any():
        yield Flaw(VOID, "the model gives no interval")
    elif np.isinf([row.lower, row.upper]).any():
        yield Flaw(VOID, "the interval is unbounded", "A larger sample would help.")
    elif not least <= row.estimate <= most:
        yield Flaw(VOID, "the estimate is outside what is possible", "The model does not fit here.")
    elif row.lower < least or row.upper > most:
        yield Flaw(VOID if is_vague else FRAGILE, TOO_WIDE, "A larger sample would help.")
    elif is_vague and (row.lower == least or row.upper == most):
        # A percentile interval stops at the bound that another would cross.
        yield Flaw(
            VOID, "the interval spans most of what is possible", "A larger sample would help."
        )
