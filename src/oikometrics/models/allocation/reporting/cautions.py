"""What should make the reader of an `allocation` report careful."""

from collections.abc import Iterator

from oikometrics.models.allocation.reporting.shape_words import mixed_evidence
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.models.allocation.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side
from oikometrics.report.cautions import (
    Caution,
    few_draws,
    hansen_cautions,
    minor,
    nearly_collinear,
    note,
    sample_warnings,
)
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import counted, listing
from oikometrics.survey.sample import Sample

_SIMPLEST = {"flat": "a flat curve", "slope": "a straight line"}


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    yield from sample_warnings(sample, settings, r"(piece|slope)_\d+")
    yield from nearly_collinear(side_by_side(sample["exogenous"], sample["instruments"]))
    if settings.draws:
        yield from few_draws(settings)


def cautions(verdict: Verdict) -> Iterator[Caution | str]:
    findings = verdict.findings
    hansen = findings.rows("tests", fit=verdict.fit, test="hansen_j")["p_value"].item()
    yield from hansen_cautions(findings, hansen)
    if verdict.calibrated:
        yield from draw_cautions(findings, verdict.fit)
    else:
        yield (
            "The p-values are not calibrated, and may be far too small. Use min_distance, with "
            "calibration.draws above 0."
        )
    yield from _design(verdict)
    if findings.settings.household_readings and not verdict.reads_as_household:
        yield note(
            f"Household theory is left out, as {verdict.factor} does not look like a share of "
            "income. Set household_readings to false, or give a share from 0 to 1."
        )
    if not verdict.few_values:
        if not verdict.flaw:
            yield from _shapes(verdict)
        yield from map(note, _pieces(verdict))
        yield from map(minor, _kernel(verdict))


def _design(verdict: Verdict) -> Iterator[Caution | str]:
    findings = verdict.findings
    few = f"The design has only {counted(findings.design.get('degrees', 0), 'degree')} of freedom"
    count = len(verdict.beyond_design)
    if count:
        yield (
            f"{few}, too few to test {counted(count, 'shape')} against the unrestricted spline. "
            "Only the smaller tests against the next larger shapes are run, and they can miss a "
            "bend. For more tests, lower splines.pieces or list fewer outcomes."
        )
    terms = findings.rows("coefficients", fit=verdict.fit)
    surplus = findings.rows("tests", fit=verdict.fit, test="hansen_j")["df"].fillna(0).item()
    if 2 * (len(terms) + surplus) > findings.degrees:
        yield minor(
            f"{few}, too few to weight the join search. It is weighted as if there were no "
            "design. Standard errors and p-values do follow the design."
        )


def _shapes(verdict: Verdict) -> Iterator[Caution | str]:
    findings = verdict.findings
    others = [Verdict.of(findings, pieces) for pieces in sorted(findings.settings.splines.pieces)]
    if len({other.rejects_flat for other in others}) > 1:
        by_pieces = [f"{other.p_phrase(other.p_flat)} with {other.pieces}" for other in others]
        yield f"Whether there is an effect depends on the spline's pieces: {listing(by_pieces)}."
    elif len({other.winner for other in others}) > 1:
        by_pieces = [f"{other.winner or 'none'} with {other.pieces}" for other in others]
        yield minor(f"The simplest shape depends on the spline's pieces: {listing(by_pieces)}.")
    if mixed := mixed_evidence(verdict):
        yield minor(mixed)
    smoothed = verdict.rows(
        "fit_tests", adaptor=verdict.adaptor, shape=verdict.winner, outcome="joint"
    )
    for p_value in smoothed.loc[findings.rejects(smoothed["p_bootstrap"]), "p_bootstrap"]:
        simplest = _SIMPLEST.get(str(verdict.winner), "the simplest curve")
        evidence = verdict.p_phrase(p_value)
        yield f"A second test, on smoothed residuals, rejects {simplest} ({evidence})."


def _pieces(verdict: Verdict) -> Iterator[str]:
    findings = verdict.findings
    for pieces in sorted(findings.settings.splines.pieces):
        left = Verdict.of(findings, pieces).pieces_left
        if left < pieces:
            yield (
                "The factor has repeated values, so some knots coincide and were merged: of "
                f"{pieces} pieces, {left} {'is' if left == 1 else 'are'} left."
            )
        skipped = findings.rows("tests", fit=f"splines_{pieces}", test="shape")
        if len(skipped):
            yield (
                f"At {counted(pieces, 'piece')}, {counted(len(skipped), 'shape')} with more "
                "segments than there are pieces could not be searched."
            )


def _kernel(verdict: Verdict) -> Iterator[str]:
    findings = verdict.findings
    if findings.settings.kernel.bandwidth == "per_variable":
        yield (
            "With a bandwidth for each variable, the paper's kernel curves can depend on the units "
            "of the regressors. The common bandwidth has no such fault."
        )
    curves = findings.rows("curves", adaptor=verdict.adaptor)
    if gaps := curves.loc[curves["estimate"].isna(), "factor"].nunique():
        yield (
            f"The paper's kernel curves are left blank at {gaps} of 101 points, where no "
            "household is near."
        )
