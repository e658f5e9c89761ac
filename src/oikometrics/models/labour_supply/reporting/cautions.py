"""What should make the reader of a `labour_supply` report careful."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.selection import both_work
from oikometrics.models.labour_supply.reporting.effects import median_has_no_income
from oikometrics.models.labour_supply.reporting.verdict import Verdict
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side, without
from oikometrics.report.cautions import (
    Caution,
    Severity,
    few_draws,
    hansen_cautions,
    minor,
    nearly_collinear,
    note,
    sample_warnings,
)
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import number, p_phrase
from oikometrics.survey.sample import Sample

_HYPOTHESES = {
    "unitary": "the unitary model",
    "collective": "the collective model",
    "factor_independence": "that the distribution factor leaves hours alone",
}


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    kept = both_work(sample)
    sizes = {role: np.abs(columns.values[kept]) for role, columns in sample.roles.items()}
    # Without the unitary test, the units bear on the Slutsky check alone.
    severity = Severity.MAJOR if "quadratic" in settings.forms else Severity.MINOR
    yield from (Caution(text, severity) for text in _units(sizes))
    yield from sample_warnings(sample, settings, r"mills_\w+|.*[*:(].*")
    for spouse in SPOUSES:
        controls = sample[f"{spouse}.controls"]
        terms = side_by_side(controls, without(sample["instruments"], controls))
        yield from nearly_collinear(terms.rows(kept))
    yield from few_draws(settings)


def _units(sizes: dict[str, np.ndarray]) -> Iterator[str]:
    for key, plural in (("hours", "hours"), ("wage", "wages")):
        ratio = np.median(sizes[f"husband.{key}"]) / max(np.median(sizes[f"wife.{key}"]), 1e-300)
        if not 1 / 4 < ratio < 4:
            yield (
                f"The spouses' {plural} seem to be in different units. At the median, "
                f"husband.{key} is {number(ratio, 2)} times wife.{key}. The unitary test and the "
                "Slutsky check need one unit for both."
            )
    earnings = sum(sizes[f"{spouse}.hours"] * sizes[f"{spouse}.wage"] for spouse in SPOUSES)
    ratio = sizes["nonlabour_income"].mean() / np.mean(earnings)
    if not 0.005 < ratio < 2:
        yield (
            "Non-labour income seems not to be in the unit of wage times hours. It averages "
            f"{number(ratio, 2)} times the couple's earnings. The unitary test and the Slutsky "
            "check need one unit and period for both."
        )


def cautions(verdict: Verdict) -> Iterator[Caution | str]:
    findings = verdict.findings
    if not verdict.flaw:
        floor = findings.p_floor(verdict.draws)
        yield from hansen_cautions(findings, verdict.p_value("hansen_j"), floor)
        yield from _other_answers(verdict)
        yield from _slutsky(verdict)
    yield from draw_cautions(findings, verdict.draws)
    p_value = verdict.tests["p_value"].get("no_selection", np.nan)
    if findings.rejects(p_value):
        yield minor(
            f"Selection into work matters ({p_phrase(p_value)}). The estimates correct for it, but "
            "the tests and the sharing rule's intervals take the probits as known."
        )
    if median_has_no_income(findings):
        yield note(
            "So many couples have no non-labour income that a median income elasticity is zero, "
            "whatever the response. The table of elasticities gives the mean and the quartiles."
        )


def _other_answers(verdict: Verdict) -> Iterator[Caution | str]:
    findings = verdict.findings
    asymptotic = verdict.tests["p_value"]
    branch = asymptotic.get("unitary_no_income_effect", np.nan)
    if verdict.rejects("unitary") and not np.isnan(branch) and not findings.rejects(branch):
        yield (
            "A unitary model in which income has no effect on hours is not rejected "
            f"({p_phrase(branch)}). The main test leaves that case aside."
        )
    for form in findings.settings.forms:
        other = Verdict(findings, form)
        for test in ("collective", "factor_independence"):
            if not other.flaw and other.rejects(test) != verdict.rejects(test):
                outcome = _outcome(test, other.rejects(test))
                yield f"The {form} form {outcome} ({other.p_phrase(test)})."
    for test in _HYPOTHESES:
        if findings.rejects(asymptotic[test]) != verdict.rejects(test):
            outcome = _outcome(test, findings.rejects(asymptotic[test]))
            yield minor(
                f"Unlike the calibrated test, the usual chi-square test {outcome} "
                f"({p_phrase(asymptotic[test])})."
            )


def _outcome(test: str, is_rejected: bool) -> str:
    return f"{'rejects' if is_rejected else 'does not reject'} {_HYPOTHESES[test]}"


def _slutsky(verdict: Verdict) -> Iterator[str]:
    """A model whose restrictions are not rejected can still fail in its signs.

    The collective model's signs rest on the sharing rule, so they mean nothing without one.
    """
    models = []
    if not verdict.rejects("unitary"):
        models.append("unitary")
    if verdict.tests_bargaining and not verdict.why_no_rule:
        models.append("collective")
    for row in verdict.findings.rows("slutsky", fit=verdict.form).itertuples():
        model, _, spouse = row.model.partition(", ")
        if model in models and row.share < 0.5:
            whose = f"the {spouse}'s " if spouse else ""
            yield (
                f"In the {model} fit, {whose}compensated wage effects have the wrong sign in "
                f"{1 - row.share:.0%} of couples."
            )
