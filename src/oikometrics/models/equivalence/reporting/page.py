"""The report of `equivalence`, below its opening."""

from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.answer import answer
from oikometrics.models.equivalence.reporting.cautions import cautions, warnings
from oikometrics.models.equivalence.reporting.effects import cells, effects
from oikometrics.models.equivalence.reporting.figures import figures
from oikometrics.models.equivalence.reporting.headline import headline, sensitivity
from oikometrics.models.equivalence.reporting.points import where_read
from oikometrics.models.equivalence.reporting.tables import gather
from oikometrics.models.equivalence.reporting.verdict import (
    TEST_NAMES,
    Verdict,
    assumptions,
    leading,
)
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import tests_table
from oikometrics.report.words import listing

# How the methods paragraph describes each estimator, and the works that it cites.
_METHODS = {
    "ordered_probit": ("an ordered probit", ["Chesher 1987"]),
    "linear": ("least squares", []),
    "single_index": (
        "the single index of Ichimura (1993), plain and weighted",
        ["Ichimura 1993", "Fan 1996"],
    ),
    "smoothed_max_score": ("the smoothed maximum score of Horowitz (1992)", ["Horowitz 1992"]),
    "partially_linear": (
        "the partially linear model of Robinson (1988)",
        ["Robinson 1988", "Fan 1996"],
    ),
    "generalized_partially_linear": (
        "a partially linear ordered probit by profile likelihood (Severini and Staniswalis 1994)",
        ["Severini 1994", "Chesher 1987"],
    ),
    "nonparametric": ("a kernel regression, net of the controls, for each type of household", []),
}


def page(findings: Findings) -> Page:
    works = ["Bellemare 2002"]
    works += [work for name in findings.settings.estimators for work in _METHODS[name][1]]
    sections = [_tests(findings), _curves(findings), _scales(findings), _estimates(findings)]
    return Page(
        question="What does another person in the household cost?",
        picture=Picture("scales", _caption(findings)),
        cautions=list(cautions(findings)),
        effects=_why_it_leads(findings),
        sections=sections,
        methods=_methods(findings, works),
        references=cite(*dict.fromkeys(works)),
    )


def _why_it_leads(findings: Findings) -> str:
    scales = f"The scales of the {FIT_NAMES[leading(findings)]} estimator."
    if findings.record["group"]:
        return f"{scales} It leads in every group because it does in the whole sample."
    return (
        f"{scales} It leads as the first in the figure that gives every interval, has tests and "
        "is not rejected by them, as far as any is."
    )


def _caption(findings: Findings) -> str:
    settings = findings.settings
    reference, columns = next(iter(settings.households.items()))
    caption = (
        f"The income at which each type of household is as satisfied as type {reference}, over "
        "the income of that type."
    )
    if findings.tables["conventional_scales"]["square_root"].notna().any() and not settings.members:
        caption += f" The square root is that of {findings.label(next(iter(columns)))}."
    return caption


def _table(
    findings: Findings, name: str, caption: str, folded: bool = True, /, **headings: str
) -> list[Table]:
    table = findings.tables[name]
    named = table.assign(
        **{key: table[key].map(FIT_NAMES) for key in ("fit", "minus") if key in table}
    )
    return [Table(display(named, findings.name, **headings), caption, folded)] if len(table) else []


def _tests(findings: Findings) -> Section:
    blocks: list[str | Picture | Table] = [*assumptions(Verdict(findings))]
    if "tests" in figures(findings):
        blocks += [
            "An estimator's assumptions are rejected if the smallest p-value of its joint tests, "
            "times their number, is at most the level. A probit's tests also react to each other's "
            "faults, and the test of the mean's form is weak with many regressors.",
            Picture("tests", "The joint tests, each taken alone."),
        ]
    tests = findings.tables["tests"]
    named = tests.assign(fit=tests["fit"].map(FIT_NAMES), test=tests["test"].replace(TEST_NAMES))
    return Section(
        "Tests",
        [
            *blocks,
            tests_table(
                findings, named, "Tests of each estimator", True, fit="Estimator"
            ).for_paper("tests"),
        ],
    )


def _curves(findings: Findings) -> Section:
    captions = {
        "curves": (
            "Satisfaction by income. A scale is the ratio of the incomes at which two curves "
            "are equally high."
        ),
        "bands": (
            "Satisfaction by income, with all other terms at their means. A straight g is what "
            "the linear fit and the ordered probit assume."
        ),
    }
    return Section("Satisfaction curves", [*pictures(figures(findings), **captions)])


def _scales(findings: Findings) -> Section:
    who = {"fit": "Estimator", "household": "Household"}
    interval = {"std_error": "Std. error", "lower": "Lower", "upper": "Upper"}
    truth = {"truth": "Truth"} if "truth" in findings.tables["scales"] else {}
    scales = findings.tables["scales"]
    others = scales[scales["household"] != next(iter(findings.settings.households))]
    shown = display(
        others.assign(fit=others["fit"].map(FIT_NAMES)),
        str,
        **who,
        estimate="Scale",
        **interval,
        **truth,
        missing_replicates="Replicates without it",
        note="Note",
    )
    return Section(
        "Scales",
        [
            *_truth_held(findings),
            Table(shown, "Scales, with bootstrap intervals", folded=len(others) > 24),
            *_table(
                findings,
                "bandwidth_sensitivity",
                "Scales when the bandwidth is halved and doubled",
                len(others) > 24,
                **who,
                halved="Halved",
                estimate="As chosen",
                doubled="Doubled",
            ),
            *_table(
                findings,
                "scale_differences",
                "Differences between estimators",
                fit="Estimator",
                minus="Minus",
                household="Household",
                estimate="Difference",
                **interval,
            ),
            *_table(
                findings,
                "bandwidths",
                "Bandwidths, in log income",
                **who,
                bandwidth="Bandwidth",
                note="Note",
            ),
        ],
    )


def _truth_held(findings: Findings) -> list[str]:
    scales = findings.tables["scales"]
    if "truth" not in scales:
        return []
    known = scales[(scales["std_error"] > 0) & scales["truth"].notna()]
    held = known["truth"].between(known["lower"], known["upper"]).sum()
    return [f"The simulator's true scale is inside {held} of the {len(known)} intervals."]


def _estimates(findings: Findings) -> Section:
    table = findings.tables["coefficients"]
    is_cut = table["term"].str.fullmatch(r"cut .*\|.*")
    by_fit = table.assign(fit="", equation=table["fit"].map(FIT_NAMES).str.capitalize())
    blocks: list[str | Picture | Table] = [
        "Each estimator has its own unit, so only ratios of coefficients compare. Standard errors "
        "are in brackets."
    ]
    if levels := findings.settings.levels:
        key = listing(f'{at} for "{level}"' for at, level in enumerate(levels))
        blocks.append(f"Answers are scored {key}.")
    for rows, caption in ((by_fit[~is_cut], "Coefficients"), (by_fit[is_cut], "Cut points")):
        blocks += [
            Table(shown, caption, caption != "Coefficients")
            for shown in coefficient_displays(rows, findings.name)
        ]
    blocks += _table(
        findings,
        "marginal_effects",
        "Average marginal effects of the ordered probit",
        of="On",
        term="Term",
        estimate="Effect",
        std_error="Std. error",
    )
    blocks += _table(
        findings,
        "fits",
        "Criteria and searches",
        fit="Estimator",
        criterion="Criterion",
        starts="Starts",
        starts_agreeing="That agree",
        note="Note",
    )
    return Section("Estimates", blocks)


def _methods(findings: Findings, works: list[str]) -> list[str]:
    settings = findings.settings
    terms = listing(map(findings.label, [*settings.composition, *settings.controls]))
    tests = {
        "Chesher 1987": "LM tests of the probit (Chesher and Irish 1987)",
        "Fan 1996": "the test of Fan and Li (1996) at three bandwidths",
    }
    nulls = [f"{fit}, under the null" for fit in settings.fits]
    used = [text for work, text in tests.items() if work in works]
    return [
        "Following Bellemare, Melenberg and van Soest (2002), we explain "
        f"{findings.label(settings.satisfaction)} by log income, {terms}, on "
        f"{describe_design(findings)}.",
        f"We use {listing(_METHODS[name][0] for name in settings.estimators)}.",
        *where_read(findings),
        f"The scales' standard errors come from {fitted(findings, settings.fits, 'resample')}.",
        f"We apply {listing(used)}." if used else "",
        f"P-values come from {fitted(findings, nulls, 'bootstrap draw')} under the null."
        if findings.calibrated and "tests" in figures(findings)
        else "",
    ]


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
