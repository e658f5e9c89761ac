"""The report of `labour_supply`, below its opening."""

from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.answer import answer, evaluated_over
from oikometrics.models.labour_supply.reporting.cautions import cautions, warnings
from oikometrics.models.labour_supply.reporting.effects import effects
from oikometrics.models.labour_supply.reporting.figures import ARGUMENT_NAMES, TEST_NAMES, figures
from oikometrics.models.labour_supply.reporting.headline import headline, sensitivity
from oikometrics.models.labour_supply.reporting.tables import cells, gather
from oikometrics.models.labour_supply.reporting.verdict import Verdict, earners
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import listing, percent
from oikometrics.results.tidy import VOID

_FIRST_STAGE_TESTS = {
    "first_stage_f": "Classical F",
    "first_stage_robust_f": "Robust F",
    "conditional_f": "Conditional F",
    "endogeneity_f": "Endogeneity, classical F",
    "endogeneity": "Endogeneity",
}


def page(findings: Findings) -> Page:
    verdict = Verdict(findings)
    sources = ["Crespo 2009", "Chiappori 2002", "Hansen 1982", "Sanderson 2016", "Fieller 1954"]
    return Page(
        question="Do a couple's hours fit the unitary or the collective model?",
        picture=Picture(
            "effects",
            "The percentage change in hours for a 1% rise, at the median of "
            f"{evaluated_over(findings)}.",
        ),
        cautions=list(cautions(verdict)),
        effects=(
            f"Elasticities of hours are medians over {evaluated_over(findings)}, at their "
            "observed hours, from the unrestricted fit. The sharing rule's rows give the change in "
            "the husband's part of non-labour income for a unit more of each argument, at those "
            "couples' mean wages."
        ),
        sections=[
            _tests(verdict),
            _sharing_rule(findings),
            _elasticities(findings),
            _coefficients(verdict),
        ],
        methods=_methods(verdict),
        references=cite(*sources),
    )


def _tests(verdict: Verdict) -> Section:
    findings = verdict.findings
    forms = findings.settings.forms
    tests = findings.rows("tests", fit=forms)
    is_first_stage = findings.tables["tests"]["fit"].str.startswith("first_stage")
    first_stages = findings.tables["tests"][is_first_stage]
    first_stages = first_stages.assign(
        fit=first_stages["fit"].map(findings.name),
        test=first_stages["test"].replace(_FIRST_STAGE_TESTS),
        subject=first_stages["subject"].map(findings.name),
    )
    names = {
        **TEST_NAMES,
        "unitary_no_income_effect": "Unitary, with no income effect",
        "no_selection": "No selection",
        "sharing_rule_denominator": "The sharing rule's denominator is zero",
    }
    return Section(
        "Tests",
        [
            f"The hours equations use the {earners(findings).rows:,} couples in which both work. "
            "The unitary tests and the Slutsky check assume that "
            "non-labour income is in the unit, and over the period, of wage times hours.",
            f"These tests give no verdict: {verdict.flaw.reason}."
            if verdict.flaw
            else "A model that is not rejected has not been shown to be true.",
            Picture("tests", "Each test's p-value, beside the level."),
            tests_table(
                findings,
                tests.assign(test=tests["test"].map(names), subject="joint"),
                "Tests of the theories",
                fit="Form",
            ).for_paper("tests"),
            *strength_table(findings, verdict.first_stages),
            tests_table(
                findings,
                first_stages,
                "Strength of the instruments, and endogeneity",
                True,
                fit="Fit",
            ),
        ],
    )


def _sharing_rule(findings: Findings) -> Section:
    rule = findings.tables["sharing_rule"]
    columns = {
        "fit": "Form",
        "term": "By",
        "estimate": "Estimate",
        "std_error": "Std. error",
        "lower": "Lower",
        "upper": "Upper",
    }
    if "truth" in rule:
        columns["truth"] = "Truth"
    derivatives, coefficients = (
        rule[rule["kind"] == kind] for kind in ("derivative", "coefficient")
    )
    preferences = coefficient_displays(findings.tables["preferences"], str)
    return Section(
        "Sharing rule and preferences",
        [
            "The sharing rule is the husband's share of non-labour income, known up to a constant. "
            "Its intervals are Fieller's, which are unbounded when the rule's denominator may be "
            "zero.",
            _void_note(findings, "sharing_rule", "These estimates, and the spouses' preferences,"),
            Picture(
                "sharing_rule",
                "How his share moves, at the mean wages. A line with arrowheads is unbounded.",
            ),
            Table(
                display(derivatives, ARGUMENT_NAMES.__getitem__, **columns),
                f"Derivatives, with {percent(findings.level)} intervals",
            ),
            Table(
                display(coefficients, findings.name, **columns),
                "The rule's coefficients",
                folded=True,
            ),
            *(
                Table(
                    shown,
                    f"Preferences ({findings.name(shown.title.removeprefix('fit: '))})",
                    folded=True,
                )
                for shown in preferences
            ),
        ],
    )


def _void_note(findings: Findings, quantity: str, what: str) -> str:
    """The detail below has no standing of its own, so say where it shares the effects' flaw."""
    rows = findings.rows("effects", quantity=quantity)
    if (rows["standing"] != VOID).any():
        return ""
    return f"{what} are not to be quoted: {rows['reason'].iloc[0]}."


def _elasticities(findings: Findings) -> Section:
    table = findings.tables["elasticities"]
    wide = table.assign(
        equation=table["summary"],
        term=table["spouse"] + ", by " + table["by"].map(ARGUMENT_NAMES).str.lower(),
    )
    displays = coefficient_displays(wide[["fit", "equation", "term", "estimate", "std_error"]], str)
    slutsky = display(
        findings.tables["slutsky"],
        str,
        fit="Form",
        model="Model",
        couples="Couples",
        share="Share",
        std_error="Std. error",
    )
    return Section(
        "Elasticities",
        [
            _void_note(findings, "wage_elasticity", "These elasticities"),
            Picture(
                "elasticities",
                "Uncompensated elasticities of the unrestricted fit, over "
                f"{evaluated_over(findings)}.",
            ),
            *(
                Table(
                    shown,
                    "Over couples, with bootstrap standard errors "
                    f"({shown.title.removeprefix('fit: ')})",
                )
                for shown in displays
            ),
            Table(slutsky, "Couples whose Slutsky matrix is positive semi-definite"),
        ],
    )


def _coefficients(verdict: Verdict) -> Section:
    findings = verdict.findings
    displays = coefficient_displays(findings.tables["coefficients"], findings.name, findings.name)
    main_title = findings.name(verdict.form)
    tables = [Table(shown, shown.title, folded=shown.title != main_title) for shown in displays]
    return Section(
        "Coefficients",
        ["Robust standard errors are in brackets. The controls are centred.", *tables],
    )


def _methods(verdict: Verdict) -> list[str]:
    findings, settings = verdict.findings, verdict.findings.settings
    selected = [f"the {spouse}" for spouse, terms in settings.selection if terms]
    return [
        f"Following Crespo (2009), we fit both spouses' hours as {listing(settings.forms)} "
        "functions of their wages, with non-labour income and "
        f"{findings.label(settings.factor)} as the distribution factor, from "
        f"{describe_design(findings)}.",
        "The wage terms are instrumented by "
        f"{listing(map(findings.label, settings.instruments))}, in two-step system GMM (Hansen "
        "1982); we gauge their strength as Sanderson and Windmeijer (2016) do.",
        f"The hours equations use the {earners(findings).rows:,} couples in which both work."
        if selected
        else "",
        "Both equations hold the inverse Mills ratio from a probit for the participation of "
        f"{listing(selected)}."
        if selected
        else "",
        "Each restriction is tested by the rise in the GMM criterion, minimised globally at the "
        "unrestricted weight.",
        f"P-values come from {fitted(findings, [verdict.draws], 'wild bootstrap draw')} with the "
        "null imposed."
        if findings.calibrated
        else "P-values are asymptotic.",
        "The sharing rule is that of Chiappori, Fortin and Lacroix (2002), with the intervals of "
        "Fieller (1954).",
        f"Elasticities are evaluated over {evaluated_over(findings)}. Their errors come from "
        f"{fitted(findings, list(settings.forms), 'resample')}.",
    ]


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
