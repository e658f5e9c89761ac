"""The report's opening sentences, and the effects that they quote."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.figures import joint_tests
from oikometrics.models.participation.simulation import ALPHA, BETA
from oikometrics.report.counts import mostly_failed, too_few_draws
from oikometrics.report.words import p_phrase, supported
from oikometrics.results.tidy import stacked


class Verdict:
    """What one link's joint tests say together."""

    def __init__(self, findings: Findings, link: str) -> None:
        self.findings, self.link, self.draws = findings, link, f"{link}, under the null"
        self.tests = joint_tests(findings, link).dropna(subset="p_value")
        self.void = too_few_draws(findings, self.draws, len(self.tests))
        self.rejected = bool(findings.rejects(self.p_value()))

    def p_value(self, column: str | None = None) -> float:
        """Return Bonferroni's."""
        return float(min(1.0, len(self.tests) * self.tests[column or self.findings.p_column].min()))

    @property
    def sentence(self) -> str:
        if self.void:
            return f"The data cannot tell whether the {self.link} model fits: {self.void}."
        if not self.rejected:
            return f"The {self.link} model passes its tests ({p_phrase(self.p_value())})."
        worst = self.tests.sort_values([self.findings.p_column, "p_value"])["name"].iloc[0]
        return (
            f"The {self.link} model fails its tests ({p_phrase(self.p_value())}), most clearly "
            f"that of {worst.partition(': ')[2]}, so its figures may be biased."
        )


def effects(findings: Findings) -> pd.DataFrame:
    link = findings.settings.links[0]
    hours = findings.rows(
        "elasticities", fit=link, group="all workers", kind="cournot", summary="median"
    )
    parts = [findings.rows("participation", fit=link), hours.assign(quantity="hours_elasticity")]
    return stacked(parts).assign(subject=["all women", "all women", "median worker"])


def answer(findings: Findings) -> Iterator[str]:
    link, rows = findings.settings.links[0], findings.tables["effects"]
    rate, entry, hours = rows.itertuples()
    (share,) = supported([100 * rate.estimate], 100 * rate.std_error)
    seekers = findings.settings.job_seekers
    work = "work or seek work" if seekers and seekers.treat_as == "participants" else "work"
    (more, first), (longer, second) = findings.interval(entry, True), findings.interval(hours)
    sizes = (
        f"1% higher wage changes the share who {work} by {more}% of itself ({first}), and the "
        f"median worker's hours by {longer}% ({second})"
    )
    unclear = ((rows["lower"] < 0) & (rows["upper"] > 0))[1:].all()
    void = mostly_failed(findings, link) or "both intervals cover zero" * bool(unclear)
    if void:
        yield f"The data cannot tell how women's work responds to wages: {void}."
        yield f"Of these women, {share}% {work}. Taken at face value, a {sizes}."
    else:
        yield f"Of these women, {share}% {work}. A {sizes}."
    yield Verdict(findings, link).sentence
    if findings.simulated:
        yield f"The data is simulated, with alpha = {ALPHA} and beta = {BETA}."
