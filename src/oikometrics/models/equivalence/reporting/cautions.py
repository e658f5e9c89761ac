"""What should make the reader of an `equivalence` report careful."""

import re
from collections.abc import Iterator

import pandas as pd

from oikometrics.errors import quoted
from oikometrics.models.equivalence.estimation.names import CURVED, FIT_NAMES, SEARCHED, TESTED
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.answer import Verdict
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side
from oikometrics.report.cautions import Minor, Voiding, few_draws, nearly_collinear, sample_warnings
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import listing
from oikometrics.survey.sample import Sample

_JOINT_TESTS = {"ordered_probit": 3, "generalized_partially_linear": 2}


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[str]:
    yield from sample_warnings(sample, settings, r"cut .*|log\(.*")
    yield from nearly_collinear(side_by_side(sample["composition"], sample["controls"]))
    if tested := [_JOINT_TESTS.get(fit, 1) for fit in settings.fits if fit in TESTED]:
        yield from few_draws(settings, max(tested))


def cautions(findings: Findings) -> Iterator[str]:
    verdict = Verdict(findings)
    if not verdict.income_matters:
        yield Voiding(
            "Satisfaction does not clearly rise with income, and every scale divides by that "
            "effect. Check that a higher answer means more satisfied."
        )
    yield from _scales(verdict)
    if tested := verdict.tests["fit"].value_counts().to_dict():
        most = max(tested, key=tested.__getitem__)
        yield from draw_cautions(findings, f"{most}, under the null", tested[most])
    leading = FIT_NAMES[verdict.leading]
    # What concerns only the other estimators does not bear on the opening's scales.
    for caution in (*_missing(findings), *_weak(findings), *_searches(findings)):
        yield caution if re.search(f"{leading}(,| and| fit|'s)", caution) else Minor(caution)


def _scales(verdict: Verdict) -> Iterator[str]:
    households = verdict.findings.settings.households
    reference = next(iter(households.values()))

    def is_larger(name: str) -> bool:
        pairs = [(value, reference[key]) for key, value in households[name].items()]
        return all(
            a == b or (isinstance(a, float) and isinstance(b, float) and a > b) for a, b in pairs
        )

    effects = verdict.findings.tables["effects"]
    is_code = any("C(" in term for term in verdict.findings.settings.composition)
    cheaper = list(filter(is_larger, effects.loc[effects["estimate"] < 1, "subject"]))
    if cheaper and not is_code:
        names = listing(f'"{name}"' for name in cheaper)
        yield (
            f"A scale below 1, as for {names}, makes more people cheaper than free. The "
            "answer may reflect the joy of company or children, rather than what they cost."
        )
    if beyond := dict.fromkeys(verdict.findings.rows("scales", extrapolated=True)["household"]):
        yield (
            f"The composition of {quoted(beyond)} is outside the range of the data, so a scale "
            "that involves it rests on the model's form alone."
        )


def _searches(findings: Findings) -> Iterator[str]:
    for row in findings.rows("fits", fit=list(SEARCHED)).dropna(subset="starts").itertuples():
        if row.starts_agreeing < row.starts / 2:
            yield (
                f"Only {row.starts_agreeing:.0f} of {row.starts:.0f} starts reached the best "
                f"{FIT_NAMES[row.fit]} fit. A better one may exist, and its intervals may be too "
                "narrow. Raise starts, or fix a larger bandwidth."
            )
    widths = findings.tables["bandwidths"]
    for fit in dict.fromkeys(widths.loc[widths["note"].str.contains("lower bound"), "fit"]):
        yield (
            f"A bandwidth of the {FIT_NAMES[fit]} fit is at the lower bound of the search, as "
            "happens when income is heaped. Try a fixed one."
        )
    if widths["note"].str.contains("rough below").any():
        yield (
            "The single index's bandwidth is so small that its criterion is rough. Its resamples "
            "then stay near the estimate, and its intervals are too narrow. Remove "
            "bandwidths.single_index."
        )


def _missing(findings: Findings) -> Iterator[str]:
    failed = findings.tables["fits"].query("note != ''")
    for row in failed.itertuples():
        yield f"The {FIT_NAMES[row.fit]} fit failed: {row.note}"
    scales = findings.tables["scales"]
    count = findings.settings.bootstrap.replicates
    for fit, rows in scales[~scales["fit"].isin(failed["fit"])].groupby("fit", sort=False):
        noted = rows[rows["note"] != ""]
        for lacks_scale, lacking in noted.groupby(noted["estimate"].isna(), sort=False):
            names = listing(f'"{name}"' for name in lacking["household"])
            first, *others = dict.fromkeys(lacking["note"])
            more = " The table of scales has the other reasons." if others else ""
            what = "scale" if lacks_scale else "interval"
            yield f"The {FIT_NAMES[str(fit)]} fit has no {what} for {names}: {first}.{more}"
        lost = rows.loc[rows["note"] == "", "missing_replicates"].max()
        if lost > 0.05 * count:
            why = (
                "a curve does not cross the mean answer just once"
                if fit in CURVED
                else "income's coefficient is not positive"
            )
            yield (
                f"Up to {lost} of {count} replicates of the {FIT_NAMES[str(fit)]} fit give no "
                f"scale, because the fit fails or {why}. The intervals rest on the others, and may "
                "be too narrow."
            )


def _weak(findings: Findings) -> Iterator[str]:
    scales = findings.tables["scales"].merge(
        findings.tables["bandwidth_sensitivity"].drop(columns="estimate"), how="left"
    )
    # Another estimator's wide interval is plain from the figure, and misleads no one.
    wide = scales[
        (scales["upper"] > 1.5 * scales["lower"]) & (scales["fit"] == Verdict(findings).leading)
    ]
    if len(wide):
        yield (
            f"Scales are weakly identified by {_fits_in(wide)}: some interval's upper end is over "
            "1.5 times its lower."
        )
    moves = scales[["halved", "doubled"]].sub(scales["estimate"], axis=0).abs().max(axis=1)
    sensitive = scales[moves > 2 * scales["std_error"]]
    if len(sensitive):
        yield (
            "Halving or doubling the bandwidth moves a scale by over two standard errors in "
            f"{_fits_in(sensitive)}. The intervals leave that out."
        )


def _fits_in(scales: pd.DataFrame) -> str:
    names = [FIT_NAMES[fit] for fit in dict.fromkeys(scales["fit"])]
    noun = "fit" if len(names) == 1 else "fits"
    return f"the {listing(names)} {noun}"
