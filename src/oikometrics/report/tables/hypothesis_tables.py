"""Tests with both kinds of p-value, laid out alike in every report."""

import pandas as pd

from oikometrics.report.findings import Findings
from oikometrics.report.page import Table
from oikometrics.report.tables.display import display
from oikometrics.study.settings import Settings


def strength_table(findings: Findings[Settings], fits: list[str]) -> list[Table]:
    rows = findings.rows("instrument_strength", fit=fits)
    headings = {"fit": "Fit", "subject": "Of", "classical_f": "Classical", "robust_f": "Robust"}
    caption = "The conditional F of each endogenous regressor. The lower one is judged"
    table = Table(display(rows, findings.label, **headings), caption).for_paper("first_stages")
    return [table] if len(rows) else []


def tests_table(
    findings: Findings[Settings],
    tests: pd.DataFrame,
    caption: str,
    folded: bool = False,
    /,
    **keys: str,
) -> Table:
    """`keys` head the columns that come before the test. A column that says nothing is left out."""
    columns = {**keys, "test": "Test", "subject": "Of", "statistic": "Statistic", "df": "df"}
    columns |= {"p_value": "p, asymptotic", "p_bootstrap": "p, calibrated", "note": "Note"}
    silent = {
        "subject": (tests["subject"] == "joint").all(),
        "p_bootstrap": "p_bootstrap" not in tests or tests["p_bootstrap"].isna().all(),
        "note": (tests["note"] == "").all(),
    }
    headings = {name: heading for name, heading in columns.items() if not silent.get(name)}
    return Table(display(tests, findings.label, **headings), caption, folded)
