"""What one link's joint specification tests say together."""

import math

from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.figures import TEST_NAMES, joint_tests
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.results.tidy import VOID

_STEPS = {1: "reduced-form participation", 2: "the wage equation", 3: "structural participation"}


class Verdict:
    def __init__(self, findings: Findings, link: str) -> None:
        self.findings, self.link, self.draws = findings, link, f"{link}, under the null"
        tests = joint_tests(findings, link).dropna(subset="p_value")
        self.tests = tests.sort_values([findings.p_column, "p_value"])
        self.flaw = verdict_flaw(findings, [link], self.draws, len(tests))
        if math.isnan(self.p_value()):
            self.flaw = self.flaw or Flaw(VOID, "none of its tests applies")
        self.is_rejected = not self.flaw and bool(findings.rejects(self.p_value()))

    def p_value(self, column: str | None = None) -> float:
        """Return Bonferroni's."""
        smallest = self.tests[column or self.findings.p_column].min()
        return float(min(len(self.tests) * smallest, 1.0))

    @property
    def clause(self) -> str:
        if self.flaw:
            return ""
        return (
            f"the specification tests {'reject' if self.is_rejected else 'do not reject'} the model"
        )

    @property
    def p_phrase(self) -> str:
        return self.findings.p_phrase(self.p_value(), self.draws, len(self.tests))

    def sentence(self, opening: Opening[ModelSettings]) -> str:
        model, count = f"the {self.link} model", len(self.tests)
        if self.flaw:
            return opening.cannot_tell(f"whether {model} fits", self.flaw)
        worst = self.tests.iloc[0]
        which = f"that of {TEST_NAMES[worst['test']]} in {_STEPS[worst['step']]}"
        if self.is_rejected:
            return (
                f"Specification tests reject {model} ({self.p_phrase}), most clearly {which}, so "
                "its figures may be biased."
            )
        smallest = worst[self.findings.p_column]
        alone = self.findings.p_phrase(smallest, self.draws)
        if self.findings.rejects(smallest):
            return (
                f"Taken together, {count} specification tests do not reject {model} "
                f"({self.p_phrase}), though {which} alone would."
            )
        return f"None of {count} specification tests rejects {model} (smallest {alone})."
