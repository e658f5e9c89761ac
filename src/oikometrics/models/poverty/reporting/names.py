"""What sentences, tables and figures call the lines, the groups and the measures."""

from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.reforms import DECILES
from oikometrics.models.poverty.reporting import Findings
from oikometrics.report.words import number, percent

MEASURES = {
    "headcount": "Poverty rate",
    "gap": "Poverty gap",
    "squared_gap": "Squared poverty gap",
    "poor": "Number of poor",
    "watts": "Watts index",
    "poverty_line": "Poverty line",
    "mean": "Mean",
    "median": "Median",
    "p90_p10": "90th percentile over 10th",
    "gini": "Gini index",
    "mean_log_deviation": "Mean log deviation",
    "theil": "Theil index",
    "ge2": "GE(2)",
    "atkinson_0.5": "Atkinson index (0.5)",
    "atkinson_1": "Atkinson index (1)",
    "atkinson_2": "Atkinson index (2)",
    "s80_s20": "Richest fifth over poorest fifth",
    "palma": "Palma ratio",
    "share_of_poor": "Share of the poor",
    "theil_between": "Theil index, between groups",
    "theil_within": "Theil index, within groups",
    "mean_log_deviation_between": "Mean log deviation, between groups",
    "mean_log_deviation_within": "Mean log deviation, within groups",
    "revenue": "Revenue",
    "loss": "Households' loss",
    "cost": "Cost of transfers",
    "transfer_per_person": "Transfer for each person",
    "headcount_change": "Change in the poverty rate",
    "poor_change": "Change in the number of poor",
    "gap_change": "Change in the poverty gap",
    "made_poor": "Made poor",
    "lifted_out": "Lifted out of poverty",
    "gini_change": "Change in the Gini index",
    "losers": "Losers",
    "winners": "Winners",
    "burden": "Burden",
    "net_burden": "Burden after transfers",
    "kakwani": "Kakwani index",
}
POOREST, RICHEST = DECILES[0], DECILES[-1]


def welfare_name(findings: Findings) -> str:
    """A label such as "Total spending" loses its capital in a sentence; "GDP" keeps them."""
    label = findings.label(findings.settings.welfare)
    is_worded = label != findings.settings.welfare and label[1:2].islower()
    return label[0].lower() + label[1:] if is_worded else label


def welfare_per_person(findings: Findings) -> str:
    settings, name = findings.settings, welfare_name(findings)
    if settings.power == 1:
        return f"{name} per head" if settings.members else name
    return f"equivalised {name}"


def money_unit(findings: Findings) -> str | None:
    return findings.unit_of(findings.settings.welfare)


def leading_line(findings: Findings) -> str:
    return next(iter(findings.settings.lines), "")


def line_name(findings: Findings, line: str) -> str:
    return findings.label(line) if line in findings.settings.labels else f"the {line} line"


def line_in_words(findings: Findings, line: str) -> str:
    """Return such as "3,000 pesos a quarter", or the line's name where it differs by household."""
    given = findings.settings.lines[line]
    if isinstance(given, dict):
        return f"{percent(given['of_median'])} of the median"
    if isinstance(given, str):
        return line_name(findings, line)
    return f"{number(given, 6)} {money_unit(findings) or ''}".strip()


def _split(findings: Findings, group: str) -> tuple[str, str]:
    """Return the label of what a group is by, and its value. Either may hold an equals sign."""
    by = max((by for by in findings.settings.groups if group.startswith(f"{by}=")), key=len)
    return findings.label(by), group.removeprefix(f"{by}=")


def group_name(findings: Findings, group: str) -> str:
    if label := findings.settings.labels.get(group):
        return label[0].upper() + label[1:]
    if group == EVERYONE:
        return "Everyone"
    if group in DECILES:
        ends = {POOREST: "Poorest tenth", RICHEST: "Richest tenth"}
        return ends.get(group, f"Decile {DECILES.index(group) + 1}")
    if any(group.startswith(f"{by}=") for by in findings.settings.groups):
        return ": ".join(_split(findings, group))
    return group


def among(findings: Findings, group: str) -> str:
    """Return such as "among rural households", or "where region is South" without a label."""
    if group in findings.settings.labels:
        return f"among {findings.label(group)}"
    if group in DECILES:
        return f"in the {group_name(findings, group).lower()}"
    return "" if group == EVERYONE else "where {} is {}".format(*_split(findings, group))


def subject_of(reform: str, line: str, group: str) -> str:
    return ", ".join(filter(None, [reform, line, group]))
