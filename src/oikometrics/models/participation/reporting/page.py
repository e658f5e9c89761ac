"""The report of `participation`, below its opening."""

from functools import partial

from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.answer import answer
from oikometrics.models.participation.reporting.cautions import cautions, warnings
from oikometrics.models.participation.reporting.cells import cells
from oikometrics.models.participation.reporting.effects import effects, is_at_main_sample
from oikometrics.models.participation.reporting.figures import KIND_NAMES, figures
from oikometrics.models.participation.reporting.headline import headline, sensitivity
from oikometrics.models.participation.reporting.tables import gather
from oikometrics.models.participation.reporting.verdict import Verdict
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.models.participation.simulation import ALPHA, BETA
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import WEAK_BELOW
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import tests_table
from oikometrics.report.words import listing, p_phrase


def page(findings: Findings) -> Page:
    return Page(
        question="How does women's work respond to wages, and can the model be believed?",
        picture=Picture(
            "effects",
            "How the number of women who participate, and workers' hours, change when every net "
            f"wage rises by 1%, over {_whose(findings)} women.",
        ),
        cautions=list(cautions(findings)),
        effects=_effects(findings),
        sections=[
            _preferences(findings),
            _strength(findings),
            _tests(findings),
            _elasticities(findings),
        ],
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


def _whose(findings: Findings) -> str:
    return "the main sample's" if is_at_main_sample(findings) else "this sample's"


def _effects(findings: Findings) -> str:
    link = findings.settings.links[0]
    text = (
        f"The participation rate is this sample's. The other rows are the {link} model's "
        "responses to a 1% rise in every net wage: of the number who participate, in percent; of "
        "hours, in percent, as the median over workers; and of the rate, in percentage points. "
        f"They are evaluated over {_whose(findings)} women."
    )
    if is_at_main_sample(findings):
        text += " Those keep their wages, incomes, hours and fitted chances of participating."
    return text


def _strength(findings: Findings) -> Section:
    headings = {"fit": "Link", "classical_f": "Classical", "robust_f": "Robust"}
    return Section(
        "What identifies the wage's effect",
        [
            "The instruments are the wage terms that are left out of the tastes, and any tax "
            "rates. F is the variance that they give the predicted net wage, over what the wage "
            f"equation's sampling error alone would give it. The lower F must reach {WEAK_BELOW}.",
            Table(
                display(findings.tables["instrument_strength"], str, **headings), "First-stage F"
            ),
        ],
    )


def _preferences(findings: Findings) -> Section:
    columns = {"fit": "Link", "term": "Term", "estimate": "Estimate", "std_error": "Std. error"}
    columns |= {"std_error_last_step": "Last step only", "std_error_bootstrap": "Bootstrap"}
    truth = {"truth": "Truth"} if findings.simulated else {}

    def table(equation: str, caption: str, folded: bool, **more: str) -> Table:
        return Table(
            display(
                findings.rows("coefficients", equation=equation), findings.name, **columns, **more
            ),
            caption,
            folded,
        )

    likelihoods = display(
        findings.tables["likelihoods"], str, fit="Link", step="Step", loglik="Log-likelihood"
    )
    return Section(
        "Preferences",
        [
            'The standard errors carry all the earlier steps. "Last step only" takes those steps '
            "as known, and shows what that would miss.",
            table("structural", "Utility, and the taste for leisure", False, **truth),
            table("covariance", "The errors of the wage and of the taste", False),
            table("reduced_form", "Step 1: participation, reduced form", True),
            table("wage", "Step 2: the log wage of workers", True),
            table("participation", "Step 3: participation, structural form", True),
            Table(likelihoods, "Log-likelihoods", folded=True),
        ],
    )


def _verdict(verdict: Verdict) -> str:
    sentence = verdict.sentence(Opening(verdict.findings))
    usual = verdict.p_value("p_value")
    if verdict.flaw or verdict.findings.rejects(usual) == verdict.is_rejected:
        return sentence
    return f"{sentence} The usual chi-square tests disagree ({p_phrase(usual)})."


def _tests(findings: Findings) -> Section:
    tests = findings.tables["tests"]
    keys = {"fit": "Link", "step": "Step"}
    joint = tests["subject"] == "joint"
    has_both_links = len(findings.settings.links) == 2
    vuong = ["A positive Vuong statistic favours the logit."] if has_both_links else []
    return Section(
        "Tests",
        [
            *(_verdict(Verdict(findings, link)) for link in findings.settings.links),
            "A link is rejected if the smallest p-value of its joint tests, times their number, is "
            "at most the level (Bonferroni's rule).",
            *vuong,
            Picture("tests", "The joint tests, each taken alone."),
            tests_table(findings, tests[joint], "Joint tests", **keys).for_paper("tests", keys=3),
            tests_table(findings, tests[~joint], "By variable", True, **keys),
        ],
    )


def _group_name(findings: Findings, group: str) -> str:
    column, sign, value = group.rpartition(" = ")
    if group in findings.record["labels"] or not sign:
        return findings.label(group)
    return f"{findings.label(column)} = {value}"


def _elasticities(findings: Findings) -> Section:
    table = findings.tables["elasticities"]
    wide = table.assign(
        equation=table["summary"],
        term=table["kind"].map(KIND_NAMES),
        group=table["group"].map(partial(_group_name, findings)),
    )
    displays = coefficient_displays(
        wide[["fit", "group", "equation", "term", "estimate", "std_error"]], str
    )
    blocks: list[str | Picture | Table] = [
        "Distributions over this sample's workers, with bootstrap standard errors in brackets. "
        "Women with few hours can have very large elasticities, which pull the mean.",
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
        f"The simulator's alpha is {ALPHA}, and its beta {BETA}." if findings.simulated else "",
    ]


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
