"""Which estimators' assumptions the data rejects, and which estimator leads."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.equivalence.estimation.names import FIT_NAMES, TESTED, WEIGHTED
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.report.words import listing

TEST_NAMES = {
    "normality": "normal errors",
    "heteroscedasticity": "constant variance",
    "linearity": "linear in log income",
    "fan_li": "form of the mean",
}


def joint_tests(findings: Findings) -> pd.DataFrame:
    """Return the tests that the verdict rests on."""
    return findings.rows("tests", subject="joint", fit=list(TESTED)).dropna(subset="p_value")


def null_draws(fit: str) -> str:
    """Return the name of a fit's calibration draws in the table `replicates`."""
    return f"{fit}, under the null"


def leading(findings: Findings) -> str:
    return str(findings.rows("fits", leads=True)["fit"].item())


class Verdict:
    """Each estimator is judged by Bonferroni's rule, over its own joint tests."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.tests = findings, joint_tests(findings)
        self.tried = list(dict.fromkeys(self.tests["fit"]))
        self.testable = [
            fit for fit in self.tried if findings.can_reject(null_draws(fit), self.count(fit))
        ]

    def of(self, fit: str) -> pd.DataFrame:
        return self.tests[self.tests["fit"] == fit]

    def count(self, fit: str) -> int:
        return len(self.of(fit))

    def p_value(self, fit: str) -> float:
        return float((self.count(fit) * self.of(fit)[self.findings.p_column]).clip(upper=1).min())

    def failed(self, fit: str) -> list[str]:
        """Return the tests that reject this fit."""
        tests = self.of(fit)
        rejects = self.findings.rejects(len(tests) * tests[self.findings.p_column])
        return list(tests.loc[rejects, "test"])

    def preferred(self) -> str:
        """Return the first estimator that gives every interval, has tests and is not rejected.

        One with too few draws keeps its place. Otherwise the lead would go to the estimator with
        the fewest tests, which needs the fewest draws, and that one would be said to pass.
        """

        def shortcomings(fit: str) -> tuple[int, bool]:
            intervals = self.findings.rows("scales", fit=fit)["lower"].iloc[1:]
            return intervals.isna().sum(), fit not in self.tried or bool(self.failed(fit))

        fits = [str(fit) for fit in self.findings.tables["fits"]["fit"] if fit != WEIGHTED]
        return min(fits, key=shortcomings)


def assumptions(verdict: Verdict) -> Iterator[str]:
    rejected = [
        f"{FIT_NAMES[fit]} ({', '.join(TEST_NAMES[test] for test in verdict.failed(fit))})"
        for fit in verdict.tried
        if verdict.failed(fit)
    ]
    if rejected:
        yield f"The data rejects what these estimators assume: {'; '.join(rejected)}."
    if standing := [FIT_NAMES[fit] for fit in verdict.testable if not verdict.failed(fit)]:
        yield (
            f"{'It' if rejected else 'The data'} does not reject the {listing(standing, 'or')} "
            "fit, which is no proof that it is right."
        )
    if few := [FIT_NAMES[fit] for fit in verdict.tried if fit not in verdict.testable]:
        yield f"There are too few calibration draws to test the {listing(few, 'or')} fit."
    fits = verdict.findings.tables["fits"]["fit"]
    if untested := [FIT_NAMES[fit] for fit in fits if fit not in (*verdict.tried, WEIGHTED)]:
        yield f"There is no test of the {listing(untested, 'or')} fit."
