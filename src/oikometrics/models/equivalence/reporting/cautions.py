"""What should make the reader of an `equivalence` report careful."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.equivalence.estimation.names import CURVED, FIT_NAMES, SEARCHED, TESTED
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.verdict import Verdict, leading, null_draws
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side
from oikometrics.report.answers.standing import too_few_draws
from oikometrics.report.cautions import (
    Caution,
    Severity,
    few_draws,
    minor,
    nearly_collinear,
    sample_warnings,
)
from oikometrics.report.counts import UNCALIBRATED
from oikometrics.report.words import listing
from oikometrics.results.tidy import VOID
from oikometrics.survey.sample import Sample

_JOINT_TESTS = {"ordered_probit": 3, "generalized_partially_linear": 2}
# A scale is weakly identified if its interval's upper end is this many times its lower.
_WIDE = 1.5


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    yield from sample_warnings(sample, settings, r"cut .*|log\(.*")
    yield from nearly_collinear(side_by_side(sample["composition"], sample["controls"]))
    if tested := [_JOINT_TESTS.get(fit, 1) for fit in settings.fits if fit in TESTED]:
        yield from few_draws(settings, max(tested))


def cautions(findings: Findings) -> Iterator[Caution | str]:
    effects = findings.tables["effects"]
    scales = effects[effects["standing"] != VOID]
    yield from _cheaper(findings, scales)
    yield from _wide(findings, scales)
    for fit, text in (*_sensitive(findings, scales), *_searches(findings)):
        # What concerns only another estimator does not bear on the opening's scales.
        yield text if fit == leading(findings) else minor(text)
    yield from _calibration(findings)
    yield from map(minor, _missing_in_others(findings))


def _severity(findings: Findings, scales: pd.DataFrame) -> Severity:
    quoted = {subject for _, subject in findings.record["quoted"]}
    return Severity.MAJOR if quoted & set(scales["subject"]) else Severity.MINOR


def _types(names: pd.Series) -> str:
    return f"{'type' if len(names) == 1 else 'types'} {listing(names)}"


def _cheaper(findings: Findings, scales: pd.DataFrame) -> Iterator[Caution]:
    settings = findings.settings
    if any("C(" in term for term in settings.composition):  # A higher code is not more people.
        return
    reference = settings.households[settings.reference]

    def is_larger(name: str) -> bool:
        pairs = [(value, reference[key]) for key, value in settings.households[name].items()]
        return all(
            a == b or (isinstance(a, float) and isinstance(b, float) and a > b) for a, b in pairs
        )

    larger = scales["subject"].isin(list(filter(is_larger, settings.households)))
    cheaper = scales[larger & (scales["estimate"] < 1)]
    if len(cheaper):
        yield Caution(
            f"A scale below 1, as for {_types(cheaper['subject'])}, says that more people need "
            "less income. The answer may reflect the joy of company or children, rather than what "
            "they cost.",
            _severity(findings, cheaper),
        )


def _wide(findings: Findings, scales: pd.DataFrame) -> Iterator[Caution]:
    """Another estimator's wide interval is plain from the figure, and misleads no one."""
    wide = scales[scales["upper"] > _WIDE * scales["lower"]]
    if len(wide):
        yield Caution(
            f"The scale is only weakly identified for {_types(wide['subject'])}. The upper end of "
            f"the interval is over {_WIDE} times the lower.",
            _severity(findings, wide),
        )


def _sensitive(findings: Findings, given: pd.DataFrame) -> Iterator[tuple[str, str]]:
    scales = findings.rows("scales", household=list(given["subject"])).merge(
        findings.tables["bandwidth_sensitivity"].drop(columns="estimate"), on=["fit", "household"]
    )
    moves = scales[["halved", "doubled"]].sub(scales["estimate"], axis=0).abs().max(axis=1)
    for fit in dict.fromkeys(scales.loc[moves > 2 * scales["std_error"], "fit"]):
        text = (
            f"Halving or doubling the bandwidth moves a {FIT_NAMES[fit]} scale by over two "
            "standard errors. The intervals leave that out."
        )
        yield fit, text


def _searches(findings: Findings) -> Iterator[tuple[str, str]]:
    searched = findings.rows("fits", fit=list(SEARCHED)).dropna(subset="starts")
    for fit, starts, agreeing in searched[["fit", "starts", "starts_agreeing"]].to_numpy():
        if agreeing < starts / 2:
            text = (
                f"Only {agreeing:.0f} of {starts:.0f} starts reached the best {FIT_NAMES[fit]} "
                "fit. A better one may exist, and its intervals may be too narrow. Raise starts, "
                "or fix a larger bandwidth."
            )
            yield fit, text
    widths = findings.tables["bandwidths"]
    for fit in dict.fromkeys(widths.loc[widths["note"].str.contains("lower bound"), "fit"]):
        text = (
            f"A bandwidth of the {FIT_NAMES[fit]} fit is at the lower bound of the search, as "
            "happens when income is heaped. Try a fixed one."
        )
        yield fit, text
    if widths["note"].str.contains("rough below").any():
        text = (
            "The single index's bandwidth is so small that its criterion is rough. Its resamples "
            "then stay near the estimate, and its intervals are too narrow. Remove "
            "bandwidths.single_index."
        )
        yield "single_index", text


def _calibration(findings: Findings) -> Iterator[Caution | str]:
    verdict, fit = Verdict(findings), leading(findings)
    if verdict.tried and not findings.calibrated:
        # A p-value that is too small weakens only a rejection.
        yield UNCALIBRATED if verdict.failed(fit) else minor(UNCALIBRATED)
    if untestable := [name for name in verdict.tried if name not in verdict.testable]:
        neediest = max(untestable, key=verdict.count)
        if flaw := too_few_draws(findings, null_draws(neediest), verdict.count(neediest)):
            names = listing((FIT_NAMES[name] for name in untestable), "or")
            text = f"{flaw.reason} the {names} fit, whatever the data says. {flaw.remedy}"
            yield Caution(text, Severity.MINOR, flaw.reason)


def _missing_in_others(findings: Findings) -> Iterator[str]:
    """What the leading estimator lacks is in the standing of its scales."""
    for fit, failure in findings.tables["fits"][["fit", "note"]].to_numpy():
        if failure:
            yield f"The {FIT_NAMES[fit]} fit failed: {failure}"
        elif fit != leading(findings):
            yield from _missing_scales(findings, fit)


def _missing_scales(findings: Findings, fit: str) -> Iterator[str]:
    rows = findings.rows("scales", fit=fit)
    noted = rows[rows["note"] != ""]
    for lacks_scale, lacking in noted.groupby(noted["estimate"].isna(), sort=False):
        first, *others = dict.fromkeys(lacking["note"])
        more = " The table of scales has the other reasons." if others else ""
        what = "scale" if lacks_scale else "interval"
        types = _types(lacking["household"])
        yield f"The {FIT_NAMES[fit]} fit has no {what} for {types}: {first}.{more}"
    lost = rows.loc[rows["note"] == "", "missing_replicates"].max()
    _, tried = findings.attempts(fit)
    if lost > 0.05 * tried:
        why = "income's coefficient is not positive"
        if fit in CURVED:
            why = "a curve does not cross the level at which it is read just once"
        yield (
            f"Up to {lost} of {tried} replicates of the {FIT_NAMES[fit]} fit give no scale, "
            f"because the fit fails or {why}. The intervals rest on the others, and may be too "
            "narrow."
        )
