"""The quantities under `derived`: rows of `effects`, with errors by the delta method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, Problems, quoted
from oikometrics.numerics.delta_method import delta_method
from oikometrics.report.answers.effects import Basis, Effect, Scarce, Support, Unit
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import judge
from oikometrics.report.coefficients.covariance import Coefficients, Name
from oikometrics.report.design.pooling import effects_by_implicate, pooled_tables
from oikometrics.report.findings import Findings, Own
from oikometrics.report.words import counted, listing
from oikometrics.results.tidy import DERIVED, VOID, effect_table, stacked
from oikometrics.study.settings import MAIN, Settings
from oikometrics.survey.language.formulas import Formula, formulas
from oikometrics.survey.sample import Sample

_MOST_QUOTED = 3
_FIGURES = ["estimate", "std_error", "lower", "upper"]


def add_derived(findings: Findings[Settings], sample: Sample, fits: Sequence[Coefficients]) -> None:
    """`fits` has the leading fit in each implicate."""
    read, tables = formulas(findings.settings.derived), findings.tables
    if findings.record["variant"] in ("", MAIN):
        _check(read, fits[0], findings)
    by_implicate = [{"effects": _table(read, fit, findings.interval_level)} for fit in fits]
    table = by_implicate[0]["effects"]
    effects = [_effect(findings, sample, name, read[name], fits[0]) for name in read]
    is_withheld = [_is_withheld(findings, effect, read[effect.subject]) for effect in effects]
    for implicate in by_implicate:
        implicate["effects"].loc[is_withheld, _FIGURES] = np.nan
    if len(fits) > 1:
        table = pooled_tables(by_implicate, findings.degrees, findings.level, 0)["effects"]
        every = stacked([tables["implicates"], effects_by_implicate(by_implicate)])
        tables["implicates"] = every.sort_values("implicate", kind="stable", ignore_index=True)
    alone = Findings(tables | {"effects": table}, dict(findings.record), findings.settings)
    judge(alone, effects)
    tables["effects"] = stacked([tables["effects"], alone.tables["effects"]])
    findings.record["effects"] += alone.record["effects"]
    findings.record["headline"]["names"][DERIVED] = "Derived quantity"
    findings.record["headline"]["no_effect"][DERIVED] = None


def without_derived(findings: Findings[Own]) -> Findings[Own]:
    """Return the findings as the model knows them, for its own sentences and figures."""
    if not findings.settings.derived:
        return findings
    own = {
        name: table[table["quantity"] != DERIVED]
        for name, table in findings.tables.items()
        if name in ("effects", "implicates")
    }
    return replace(findings, tables=findings.tables | own)


def derived_sentences(opening: Opening[Own]) -> Iterator[str]:
    findings = opening.findings
    rows = findings.rows("effects", quantity=DERIVED)
    shown, told = rows[:_MOST_QUOTED], []
    for row in opening.quotable(quantity=DERIVED, subject=list(shown["subject"])).itertuples():
        told.append(f"{findings.label(row.subject)} is {opening.figure(row)}")
    if told:
        rest = len(rows) - len(shown)
        more = f" The table of effects has {counted(rest, 'other')}." if rest else ""
        yield f"Derived from the fit, {listing(told)}.{more}"
    if len(void := shown[shown["standing"] == VOID]):
        for _, alike in void.groupby("reason", sort=False):
            yield opening.cannot_tell(listing(map(findings.label, alike["subject"]), "or"), alike)


def _check(read: dict[str, Formula], fit: Coefficients, findings: Findings[Settings]) -> None:
    """Another specification or a group may lack a term, but the study itself must have it."""
    problems, leading = Problems(), findings.headline.fit
    if not fit.names:
        which = f'the leading fit, "{leading}", has' if leading else "this study has"
        raise OikometricsError(f"derived: {which} no coefficients. Remove the key.")
    for name, formula in read.items():
        lacking = [used for used in formula.coefficients if used not in fit.names]
        for used in lacking:
            problems.add(
                f'derived.{name}: the leading fit, "{leading}", has no {_spelt(used)}. '
                f"{_nearest(used, fit.names)}"
            )
        if not lacking and np.isnan(_delta(formula, fit)[0]):
            estimates = fit.aligned(formula.coefficients).estimates
            if np.isfinite(estimates).all():
                problems.add(
                    f"derived.{name}: it has no value at the estimates, as it divides by zero, "
                    "overflows, or takes the log or the root of a negative number. Check its signs."
                )
    problems.raise_any()


def _spelt(name: Name) -> str:
    return f"coef({quoted(name)})"


def _nearest(name: Name, known: list[Name]) -> str:
    equation, term = name
    equations = list(dict.fromkeys(of for of, _ in known))
    (equation,) = get_close_matches(equation, equations, n=1, cutoff=0)
    terms = [its_term for of, its_term in known if of == equation]
    nearest = [term] if term in terms else get_close_matches(term, terms, n=3, cutoff=0)
    return f"The nearest: {', '.join(_spelt((equation, each)) for each in nearest)}."


def _delta(formula: Formula, fit: Coefficients) -> tuple[float, float]:
    """Return the estimate and its standard error."""
    used = fit.aligned(formula.coefficients)
    values, variance = delta_method(
        lambda point: formula.values(point[None]), used.estimates, used.covariance
    )
    return float(values[0]), float(np.sqrt(np.maximum(variance[0, 0], 0.0)))


def _table(read: dict[str, Formula], fit: Coefficients, level: float) -> pd.DataFrame:
    estimates, errors = zip(*(_delta(formula, fit) for formula in read.values()), strict=True)
    return effect_table(DERIVED, list(read), estimates, errors, level)


def _effect(
    findings: Findings[Settings], sample: Sample, name: str, formula: Formula, fit: Coefficients
) -> Effect:
    """It rests on what its coefficients do."""
    headline, used = findings.headline, formula.coefficients
    whole = Support.of(sample.sampling)
    supports = [Support(*headline.supports.get(equation, whole)) for equation, _ in used]
    stages = [headline.first_stages_of.get(of, headline.first_stages) for of, _ in used]
    lacking = [each for each in used if each not in fit.names]
    ratios = [_delta(denominator, fit) for denominator in formula.denominators()]
    strength = min(((mean / sd) ** 2 for mean, sd in ratios if sd > 0), default=np.inf)
    unidentified = ""
    if lacking:
        unidentified = f"this fit has no {_spelt(lacking[0])}"
    elif strength <= findings.critical**2:
        unidentified = "the ratio's denominator may be zero, so no interval bounds it"
    rows = _rows_of(findings, used)
    is_resampled = rows["std_error"].equals(rows.get("std_error_bootstrap"))
    basis = Basis(
        min(supports),
        min(_scarce(findings, sample, used), key=lambda few: few.support.rows, default=None),
        list(dict.fromkeys(stage for of_equation in stages for stage in of_equation)),
        resamples=headline.fit if is_resampled else "",
        unidentified=unidentified,
        on_boundary="std_error_void" in rows and bool(rows["std_error_void"].any()),
        denominator=strength,
    )
    unit = Unit.named(words) if (words := findings.unit_of(name)) else Unit("")
    return Effect(DERIVED, name, {}, f"the derived quantity {findings.label(name)}", unit, basis)


def _scarce(findings: Findings[Settings], sample: Sample, used: list[Name]) -> Iterator[Scarce]:
    """A dummy for three households, or a good that three buy, tells of those three."""
    columns = sample.table()
    for name in dict.fromkeys(part for pair in used for part in pair if part in columns):
        if len(values := columns[name]) and values.nunique() > 1:
            differs = (values.notna() & (values != values.mode()[0])).to_numpy()
            do = f"differ from the rest in {findings.label(name)}"
            yield Scarce(Support.of(sample.sampling, differs), do)


def _rows_of(findings: Findings[Settings], used: list[Name]) -> pd.DataFrame:
    rows = findings.rows("coefficients", fit=findings.headline.fit)
    return rows[[name in used for name in zip(rows["equation"], rows["term"], strict=True)]]


def _is_withheld(findings: Findings[Settings], effect: Effect, formula: Formula) -> bool:
    if not (smallest := findings.settings.smallest_cell):
        return False
    estimates = _rows_of(findings, formula.coefficients)["estimate"]
    return effect.basis.fewest_rows < smallest or bool(estimates.isna().any())
