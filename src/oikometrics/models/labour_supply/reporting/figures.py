"""The figures of `labour_supply`, drawn from its tables."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.report import plots
from oikometrics.report.words import percent

TEST_NAMES = {
    "unitary": "Unitary model",
    "unitary_slopes": "Unitary, slopes only",
    "collective": "Collective model",
    "factor_independence": "The factor does not matter",
    "hansen_j": "The instruments are valid",
}
ARGUMENT_NAMES = {
    "his_wage": "His wage",
    "her_wage": "Her wage",
    "nonlabour_income": "Non-labour income",
    "factor": "The factor",
}


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"tests": _tests, "sharing_rule": _sharing_rule, "elasticities": _elasticities}
    if "effects" in findings.tables:  # Stored results may predate a table.
        drawn["effects"] = _effects
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def _effects(findings: Findings) -> Figure:
    figure, axes = plots.panels(
        [f"{spouse.capitalize()}'s hours" for spouse in SPOUSES], "Median elasticity", ""
    )
    rows = findings.rows("effects", quantity=["wage_elasticity", "income_elasticity"])
    for panel, spouse in zip(axes, SPOUSES, strict=True):
        spouse_rows = rows[rows["subject"].str.startswith(spouse)]
        names = [ARGUMENT_NAMES[subject.rpartition(" ")[2]] for subject in spouse_rows["subject"]]
        plots.intervals(
            panel, names, spouse_rows, f"Estimate and {percent(findings.level)} interval"
        )
        panel.tick_params(labelleft=panel is axes[0])
    plots.legend(figure)
    return figure


def _tests(findings: Findings) -> Figure:
    forms = findings.settings.forms
    figure, axes = plots.panels([form.capitalize() for form in forms], "p-value", "")
    for panel, form in zip(axes, forms, strict=True):
        tests = findings.rows("tests", fit=form).set_index("test").loc[list(TEST_NAMES)]
        plots.p_value_dots(panel, list(TEST_NAMES.values()), tests, findings.significance)
        panel.tick_params(labelleft=panel is axes[0])
    plots.legend(figure)
    return figure


def _sharing_rule(findings: Findings) -> Figure:
    forms = findings.settings.forms
    figure, axes = plots.panels(
        list(ARGUMENT_NAMES.values()), "Effect on his share", "", height=1.0
    )
    for panel, argument in zip(axes, ARGUMENT_NAMES, strict=True):
        rows = findings.rows("sharing_rule", kind="derivative", term=argument)
        plots.intervals(panel, forms, rows, f"Estimate and {percent(findings.level)} interval")
    plots.legend(figure)
    return figure


def _elasticities(findings: Findings) -> Figure:
    form = findings.settings.main_form
    figure, axes = plots.panels(
        [f"{spouse.capitalize()}'s hours" for spouse in SPOUSES], "Elasticity", ""
    )
    for panel, spouse in zip(axes, SPOUSES, strict=True):
        rows = findings.rows("elasticities", fit=form, spouse=spouse)
        summaries = rows.pivot(index="by", columns="summary", values="estimate").loc[
            list(dict.fromkeys(rows["by"]))
        ]
        plots.quartile_bars(panel, [ARGUMENT_NAMES[name] for name in summaries.index], summaries)
        panel.tick_params(labelleft=panel is axes[0])
    plots.legend(figure)
    return figure
