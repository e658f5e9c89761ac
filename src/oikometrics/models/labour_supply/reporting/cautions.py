"""What should make the reader of a `labour_supply` report careful."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.selection import both_work
from oikometrics.models.labour_supply.reporting.answer import Verdict
from oikometrics.models.labour_supply.reporting.figures import TEST_NAMES
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side, without
from oikometrics.report.cautions import Minor, few_draws, nearly_collinear, sample_warnings
from oikometrics.report.counts import draw_cautions
from oikometrics.report.instrument_cautions import instrument_cautions
from oikometrics.report.words import number, p_phrase, percent
from oikometrics.survey.sample import Sample


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[str]:
    kept = both_work(sample)
    yield from _units(
        {role: np.abs(columns.values[kept]) for role, columns in sample.roles.items()}
    )
    yield from sample_warnings(sample, settings, r"mills_\w+|.*[*:(].*")
    for spouse in SPOUSES:
        controls = sample[f"{spouse}.controls"]
        terms = side_by_side(controls, without(sample["instruments"], controls))
        yield from nearly_collinear(terms.rows(kept))
    yield from few_draws(settings)


def _units(sizes: dict[str, np.ndarray]) -> Iterator[str]:
    for key in ("hours", "wage"):
        ratio = np.median(sizes[f"husband.{key}"]) / max(np.median(sizes[f"wife.{key}"]), 1e-300)
        if not 1 / 4 < ratio < 4:
            yield (
                f"The spouses' units seem to differ: husband.{key} is {number(ratio, 2)} times "
                f"wife.{key} at the median. The unitary test needs one unit for both."
            )
    earnings = sum(sizes[f"{spouse}.hours"] * sizes[f"{spouse}.wage"] for spouse in SPOUSES)
    ratio = sizes["nonlabour_income"].mean() / np.mean(earnings)
    if not 0.005 < ratio < 2:
        yield (
            f"Non-labour income seems not to be in the unit of wage times hours: it averages "
            f"{number(ratio, 2)} times the couple's earnings. The unitary test and the Slutsky "
            "check need one unit and period for both."
        )


def cautions(verdict: Verdict) -> Iterator[str]:
    findings = verdict.findings
    yield from instrument_cautions(findings, verdict.first_stages, verdict.p_value("hansen_j"))
    yield from draw_cautions(findings, verdict.draws)
    if not verdict.void:
        yield from _tests(verdict)
    if not verdict.rule_is_identified:
        yield Minor(
            "The sharing rule is not identified: its intervals are unbounded, and its estimates "
            "and standard errors mean little. So do those of each spouse's preferences."
        )
    p_value = verdict.tests["p_value"].get("no_selection", np.nan)
    if findings.rejects(p_value):
        yield Minor(
            f"Selection into work matters ({p_phrase(p_value)}). The estimates correct for it, but "
            "the tests take the probits as known."
        )


def _tests(verdict: Verdict) -> Iterator[str]:
    findings = verdict.findings
    asymptotic = verdict.tests["p_value"]
    branch = asymptotic.get("unitary_no_income_effect", np.nan)
    if verdict.rejects("unitary") and not findings.rejects(branch):
        yield (
            "A unitary model in which income has no effect on hours is not rejected "
            f"({p_phrase(branch)}). The main test leaves that case aside."
        )
    for form in findings.settings.forms:
        for test in ("collective", "factor_independence"):
            other = Verdict(findings, form)
            if not other.void and other.rejects(test) != verdict.rejects(test):
                yield (
                    f'The {form} form gives the other answer on "{TEST_NAMES[test].lower()}" '
                    f"({p_phrase(other.p_value(test))})."
                )
    for row in findings.rows("slutsky", fit=verdict.form).itertuples():
        model = row.model.partition(",")[0]
        if model != "unrestricted" and not verdict.rejects(model) and row.share < 0.5:
            yield (
                "Compensated wage effects have the sign that theory demands for only "
                f"{percent(row.share)} of couples ({row.model})."
            )
    for test in ("unitary", "collective", "factor_independence"):
        if findings.rejects(asymptotic[test]) != verdict.rejects(test):
            yield Minor(
                f'The usual chi-square test disagrees on "{TEST_NAMES[test].lower()}" '
                f"({p_phrase(asymptotic[test])})."
            )
