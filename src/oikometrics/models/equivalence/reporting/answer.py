"""The report's opening sentences, and the effects that they quote."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.equivalence.estimation.names import FIT_NAMES, TESTED, WEIGHTED
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.figures import TEST_NAMES, joint_tests
from oikometrics.report.counts import mostly_failed
from oikometrics.report.words import listing, number, supported

# Income's effect is clear if it is this many standard errors above zero.
CLEARLY = 3
_MOST_IN_A_SENTENCE = 3


class Verdict:
    """Which estimators' assumptions fail, by Bonferroni's rule, and which estimator leads."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.tests = findings, joint_tests(findings)
        counts = self.tests.groupby("fit")["test"].transform("size")
        self.testable = [
            fit
            for fit, count in dict(zip(self.tests["fit"], counts, strict=True)).items()
            if findings.can_reject(f"{fit}, under the null", count)
        ]
        self.failed = self.tests[findings.rejects(counts * self.tests[findings.p_column])]

    @property
    def income_effect(self) -> float:
        return float(self.findings.rows("tests", test="income_effect")["statistic"].item())

    @property
    def income_matters(self) -> bool:
        return self.income_effect >= CLEARLY

    def is_rejected(self, fit: str) -> bool:
        return fit in set(self.failed["fit"])

    def passes(self, fit: str) -> bool:
        return fit in self.testable and not self.is_rejected(fit)

    def scales(self, fit: str) -> pd.DataFrame:
        return self.findings.rows("scales", fit=fit).iloc[1:]

    @property
    def leading(self) -> str:
        """The first estimator that gives every interval and passes its tests, if one does."""
        fits = [fit for fit in self.findings.tables["fits"]["fit"] if fit != WEIGHTED]
        return str(
            min(
                fits,
                key=lambda fit: (self.scales(fit)["lower"].isna().sum(), not self.passes(fit)),
            )
        )


def effects(findings: Findings) -> pd.DataFrame:
    verdict = Verdict(findings)
    return (
        verdict.scales(verdict.leading)
        .rename(columns={"household": "subject"})
        .assign(quantity="scale")
    )


def answer(verdict: Verdict) -> Iterator[str]:
    findings, start = verdict.findings, "The data cannot tell what another person costs"
    rows, name = findings.tables["effects"].dropna(subset="lower"), FIT_NAMES[verdict.leading]
    if not verdict.income_matters:
        effect = verdict.income_effect
        yield (
            f"{start}: satisfaction does not clearly rise with income (its coefficient is "
            f"{number(abs(effect), 2)} standard errors {'below' if effect < 0 else 'above'} zero, "
            f"where {CLEARLY} above are needed)."
        )
        return
    if rows.empty:
        yield f"{start}: no estimator gives a scale with an interval."
        return
    unclear = ((rows["lower"] < 1) & (rows["upper"] > 1)).all()
    void = mostly_failed(
        findings, verdict.leading
    ) or "every interval covers 1, which is no cost at all" * bool(unclear)
    if void:
        yield f"{start}: {void}."
    needs = []
    for at, row in enumerate(rows.head(_MOST_IN_A_SENTENCE).itertuples()):
        scale, interval = findings.interval(row, not at)
        needs.append(
            f'"{row.subject}" {"needs " * (not at)}{scale} times{" its income" * (not at)} '
            f"({interval})"
        )
    yield (
        f'To be as satisfied as "{next(iter(findings.settings.households))}", {listing(needs)}.'
        + " The figure has the other households." * (len(rows) > _MOST_IN_A_SENTENCE)
    )
    status = ""
    if verdict.leading in verdict.testable:
        status = (
            f", which {'fails' if verdict.is_rejected(verdict.leading) else 'passes'} its tests"
        )
    elif verdict.leading in set(verdict.tests["fit"]):
        status = ", which there are too few draws to test"
    last = rows.head(_MOST_IN_A_SENTENCE).iloc[-1]
    others = findings.rows("scales", household=last["subject"]).query(f"fit != '{verdict.leading}'")
    spread = ""
    estimates = others["estimate"].dropna()
    if len(estimates):
        ends = " to ".join(
            dict.fromkeys(supported([estimates.min(), estimates.max()], last["std_error"]))
        )
        give = "other gives" if len(estimates) == 1 else "others give"
        spread = f'; for "{last["subject"]}", the {give} {ends}'
    yield f"That is by the {name} estimator{status}{spread}."
    if "truth" in (scales := findings.tables["scales"]):
        known = scales[scales["std_error"] > 0]
        held = known["truth"].between(known["lower"], known["upper"]).sum()
        yield f"The data is simulated, and {held} of {len(known)} intervals hold the truth."


def assumptions(verdict: Verdict) -> Iterator[str]:
    rejected = [
        f"{FIT_NAMES[str(fit)]} ({', '.join(failed_tests['test'].map(TEST_NAMES))})"
        for fit, failed_tests in verdict.failed.groupby("fit", sort=False)
    ]
    if rejected:
        yield f"The data rejects what these estimators assume: {'; '.join(rejected)}."
    if standing := [FIT_NAMES[fit] for fit in verdict.testable if not verdict.is_rejected(fit)]:
        yield (
            f"{'It' if rejected else 'The data'} does not reject the {listing(standing, 'or')} "
            "fit, which is no proof that it is right."
        )
    tried = dict.fromkeys(verdict.tests["fit"])
    if few := [FIT_NAMES[fit] for fit in tried if fit not in verdict.testable]:
        yield f"There are too few calibration draws to test the {listing(few, 'or')} fit."
    fits = verdict.findings.tables["fits"]["fit"]
    if untested := [FIT_NAMES[fit] for fit in fits if fit not in (*TESTED, WEIGHTED)]:
        yield f"There is no test of the {listing(untested, 'or')} fit."
