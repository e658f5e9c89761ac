"""What the tests of one form say, and whether they can say anything."""

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.report.answers.effects import Support
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.words import counted


def first_stage_name(form: str, spouse: str) -> str:
    return f"first_stage_{form}_{spouse}"


def earners(findings: Findings) -> Support:
    """Return the couples in which both work. Only the probits use the others."""
    (row,) = findings.tables["earners"].itertuples()
    return Support(row.both_work, row.clusters, row.effective_rows)


def factor_words(findings: Findings) -> str:
    factor = findings.settings.factor
    label = findings.label(factor)
    return "the distribution factor" if label == factor and not factor.isidentifier() else label


class Verdict:
    def __init__(self, findings: Findings, form: str | None = None) -> None:
        self.findings, self.form = findings, form or findings.settings.main_form
        self.tests = findings.rows("tests", fit=self.form).set_index("test")
        self.rule = findings.rows("sharing_rule", fit=self.form, kind="derivative")
        self.first_stages = [first_stage_name(self.form, spouse) for spouse in SPOUSES]
        self.draws = f"{self.form}, under the nulls"
        self.flaw = verdict_flaw(findings, self.first_stages, self.draws, support=earners(findings))

    def p_value(self, test: str) -> float:
        return float(self.tests.loc[test, self.findings.p_column])

    def p_phrase(self, test: str) -> str:
        return self.findings.p_phrase(self.p_value(test), self.draws)

    def is_tested(self, test: str) -> bool:
        return not np.isnan(self.p_value(test))

    def rejects(self, test: str) -> bool:
        return bool(self.findings.rejects(self.p_value(test)))

    @property
    def why_no_bargaining_test(self) -> str:
        """Where the factor does not move hours, any hours obey the collective restriction."""
        factor = factor_words(self.findings)
        count = int(self.findings.tables["earners"]["unusual_factor"].item())
        if verdict_flaw(self.findings, support=Support(count, count, count)):
            return f"{factor} has the same value in all but {counted(count, 'couple')}"
        if self.rejects("collective") or self.rejects("factor_independence"):
            return ""
        return f"{factor} does not clearly move hours ({self.p_phrase('factor_independence')})"

    @property
    def tests_bargaining(self) -> bool:
        return not self.why_no_bargaining_test

    @property
    def why_no_rule(self) -> str:
        """A clause that says why the model gives no sharing rule, or nothing if it gives one."""
        if self.rejects("collective"):
            return "the collective model, in which the sharing rule is defined, is rejected"
        if not np.isfinite(self.rule["lower"]).all():
            return "the sharing rule is not identified, as its denominator may be zero"
        return ""
