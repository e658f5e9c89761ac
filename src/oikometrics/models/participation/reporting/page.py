"""The report of `participation`, below its opening."""

from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.answer import Verdict, answer, effects
from oikometrics.models.participation.reporting.cautions import cautions, warnings
from oikometrics.models.participation.reporting.figures import KIND_NAMES, figures
from oikometrics.models.participation.reporting.headline import headline, sensitivity
from oikometrics.models.participation.reporting.tables import gather
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import tests_table
from oikometrics.report.words import listing, p_phrase


def page(findings: Findings) -> Page:
    return Page(
        question="How do women's hours respond to wages, and can the model be believed?",
        answer=list(answer(findings)),
        picture=Picture("effects", "The percentage change for a 1% rise in every net wage."),
        cautions=list(cautions(findings)),
        effects=(
            f"By the {findings.settings.links[0]}: the share who participate, its wage elasticity, "
            "and the median worker's uncompensated wage elasticity of hours."
        ),
        sections=[_preferences(findings), _tests(findings), _elasticities(findings)],
        methods=_methods(findings),
        references=cite(
            "Dagsvik 1988",
            "Laisney 1991",
            "White 1982",
            "Bera 1984",
            "Orme 1988",
            "Andrews 1988",
            *(["Vuong 1989"] if len(findings.settings.links) == 2 else []),
        ),
    )


def _preferences(findings: Findings) -> Section:
    columns = {"fit": "Link", "term": "Term", "estimate": "Estimate", "std_error": "Std. error"}
    columns |= {"std_error_last_step": "Last step only", "std_error_bootstrap": "Bootstrap"}
    truth = {"truth": "Truth"} if findings.simulated else {}

    def table(equation: str, caption: str, folded: bool, **more: str) -> Table:
        return Table(
            display(
                findings.rows("coefficients", equation=equation), findings.label, **columns, **more
            ),
            caption,
            folded,
        )

    return Section(
        "Preferences",
        [
            'The standard errors carry all the earlier steps. "Last step only" takes those steps '
            "as known, and shows what that would miss.",
            table("structural", "Utility, and the taste for leisure", False, **truth),
            table("covariance", "The errors of the wage and of the taste", False),
            table("reduced_form", "Step 1: participation, reduced form", True),
            table("wage", "Step 2: the log wage", True),
            table("participation", "Step 3: participation, structural form", True),
            Table(display(findings.tables["likelihoods"], str), "Log-likelihoods", folded=True),
        ],
    )


def _verdict(verdict: Verdict) -> str:
    usual = verdict.p_value("p_value")
    differs = not verdict.void and verdict.findings.rejects(usual) != verdict.rejected
    if differs:
        return f"{verdict.sentence} The usual chi-square tests disagree ({p_phrase(usual)})."
    return verdict.sentence


def _tests(findings: Findings) -> Section:
    tests = findings.tables["tests"]
    keys = {"fit": "Link", "step": "Step"}
    joint = tests["subject"] == "joint"
    return Section(
        "Tests",
        [
            *(_verdict(Verdict(findings, link)) for link in findings.settings.links),
            "A link is rejected if the smallest p-value of its joint tests, times their number, is "
            "at most the level. A positive Vuong statistic favours the logit.",
            Picture("tests", "The joint tests, each taken alone."),
            tests_table(findings, tests[joint], "Joint tests", **keys),
            tests_table(findings, tests[~joint], "By variable", True, **keys),
        ],
    )


def _elasticities(findings: Findings) -> Section:
    table = findings.tables["elasticities"]
    wide = table.assign(equation=table["summary"], term=table["kind"].map(KIND_NAMES))
    displays = coefficient_displays(
        wide[["fit", "group", "equation", "term", "estimate", "std_error"]], str
    )
    blocks: list[str | Picture | Table] = [
        "Distributions over workers, with bootstrap standard errors in brackets. Women with few "
        "hours can have very large elasticities, which pull the mean.",
        Picture(
            "elasticities",
            "Elasticities of hours over workers. Cournot is the uncompensated wage elasticity, and "
            "Slutsky the compensated one.",
        ),
    ]
    blocks += [
        Table(shown, shown.title.replace("fit: ", "").replace("group: ", ""), folded=at > 0)
        for at, shown in enumerate(displays)
    ]
    blocks += pictures(
        figures(findings),
        supply_curves="Supply curves of a typical worker, at the quartiles of virtual income.",
    )
    return Section("Elasticities", blocks)


def _methods(findings: Findings) -> list[str]:
    settings = findings.settings
    nulls = [f"{link}, under the null" for link in settings.links]
    wages, tastes = (
        listing(map(findings.label, terms or ["a constant"]))
        for terms in (settings.wage_terms, settings.taste_terms)
    )
    return [
        "We fit the Box-Cox preferences of Dagsvik, Laisney, Strøm and Østervold (1988) by "
        f"{listing(settings.links)}, on {describe_design(findings)}.",
        f"The log wage depends on {wages}, and the taste for leisure on {tastes}.",
        "The steps are reduced-form participation, a wage equation with a selection term, "
        "structural participation, and the curvature in leisure from workers' hours.",
        "Standard errors come from the stacked estimating equations of all the steps, and those of "
        f"the elasticities from {fitted(findings, list(settings.links), 'resample')}.",
        "Following Laisney, Lechner and Strøm (1991), we test for heteroscedasticity (White 1982), "
        "the error distribution (Burr II, or Bera, Jarque and Lee 1984), the information matrix "
        "equality (Orme 1988) and the fit over cells (Andrews 1988).",
        "We compare the two links as Vuong (1989) does." if len(settings.links) == 2 else "",
        f"P-values come from {fitted(findings, nulls, 'parametric bootstrap draw')}."
        if findings.calibrated
        else "P-values are asymptotic.",
    ]


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, figures, page, headline, sensitivity
)
