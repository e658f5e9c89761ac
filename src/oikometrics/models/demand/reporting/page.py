"""The report of `demand`, below its opening."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oikometrics.models.demand.estimation.grid import SYSTEM_NAMES
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.answer import answer
from oikometrics.models.demand.reporting.cautions import cautions, warnings
from oikometrics.models.demand.reporting.effects import cells, effects, sensitivity
from oikometrics.models.demand.reporting.figures import figures
from oikometrics.models.demand.reporting.headline import headline
from oikometrics.models.demand.reporting.names import described, own_label, where_evaluated
from oikometrics.models.demand.reporting.policy import burden_picture, policy_sections
from oikometrics.models.demand.reporting.reading import best_of, best_rows, own_elasticities
from oikometrics.models.demand.reporting.tables import gather
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import counted, listing, number

_SYSTEM_WORKS = {
    "aids": ("Deaton 1980", "AIDS (Deaton and Muellbauer 1980)"),
    "quaids": ("Banks 1997", "QUAIDS (Banks, Blundell and Lewbel 1997)"),
    "minflex": ("Barnett 1983", "the Minflex Laurent system (Barnett 1983)"),
    "easi": ("Lewbel 2009", "EASI (Lewbel and Pendakur 2009)"),
}
_TEST_NAMES = {
    "homogeneity": "Homogeneity",
    "symmetry": "Symmetry",
    "homogeneity_and_symmetry": "Both",
    "quadratic": "No quadratic term",
    "exogeneity": "Spending is exogenous",
}
_SHOWN = 5


def page(findings: Findings) -> Page:
    settings = findings.settings
    used = {
        "Velasquez 2018": settings.grid,
        "Ray 1983": settings.scaling,
        "Shonkwiler 1999": settings.censoring,
        "Deaton 1988": settings.markets,
    }
    works = [work for work, is_used in used.items() if is_used]
    works += [_SYSTEM_WORKS[name][0] for name in settings.systems]
    if _local_curvature(findings):
        works.append("Ryan 1998")
    elasticities = Picture(
        "elasticities",
        f"Marshallian elasticities at {where_evaluated(findings)}. The grey lines mark -1 and 1.",
    )
    sections = [
        *policy_sections(findings),
        _elasticities(findings, [elasticities] if settings.scenarios else []),
        _first_steps(findings),
        _specifications(findings),
        _tests(findings),
        _errors(findings),
    ]
    return Page(
        question="How does demand respond to prices and to total spending?",
        picture=burden_picture(findings) if settings.scenarios else elasticities,
        cautions=list(cautions(findings)),
        effects=" ".join(_choice(findings)),
        sections=sections,
        methods=_methods(findings),
        references=cite(*works),
    )


def _choice(findings: Findings) -> Iterator[str]:
    """Say which specification leads, and what its errors add."""
    best, count = best_of(findings), len(findings.tables["specifications"])
    chosen = "one specification"
    if count > 1:
        is_regular = findings.rows("specifications", best=True)["regular"].item()
        kind = "regular specification" if is_regular else "specification"
        chosen = f"{kind} with the lowest BIC, of {count:,}"
    yield (
        f"Elasticities are at {where_evaluated(findings)}, by the {chosen}: "
        f"{findings.name(best.name)}."
    )
    if findings.settings.scenarios:
        yield "So are the changes in purchases. Costs are means over this sample's households."
    normal = own_elasticities(findings, best.with_normal_errors.name, "marshallian")
    normal = normal.dropna(subset="estimate").set_index("good")
    if best != best.with_normal_errors and len(normal):
        errors = own_elasticities(findings, best.name, "marshallian").set_index("good")["std_error"]
        values = listing(
            f"{estimate:.2f} for {own_label(findings, str(good))}"
            for good, estimate in normal["estimate"].items()
        )
        yield (
            f"With normal errors, the own-price elasticities would be {values}, with standard "
            f"errors {(normal['std_error'] / errors).mean():.2f} times as large on average. Errors "
            "that are not normal sharpen the estimates only if their form is right; if it is wrong "
            "they can bias them. The intervals leave out the choice among specifications."
        )
    if "truth" in findings.tables["elasticities"]:
        rows = best_rows(findings, "elasticities", kind=["income", "marshallian"])
        held = rows["truth"].between(rows["lower"], rows["upper"]).sum()
        yield f"Of {len(rows)} intervals of elasticities, {held} hold the truth."


def _price_index(findings: Findings) -> str:
    if "price_index" not in findings.tables:
        return ""
    alpha0 = findings.tables["price_index"]["alpha0"].iloc[0]
    if np.isnan(alpha0):
        return "The price index has the least log real spending as its alpha0."
    return f"The price index has alpha0 = {number(alpha0)}."


def _local_curvature(findings: Findings) -> bool:
    return "imposed" in findings.settings.curvature and findings.settings.has_price_index


def _elasticities(findings: Findings, figure: list[Picture]) -> Section:
    best = best_of(findings)
    fits = (
        {best: "the best fit", best.with_normal_errors: "with normal errors"}
        if best != best.with_normal_errors
        else {best: "the best fit"}
    )
    blocks: list[str | Picture | Table] = [
        "A column is a good, and a row the price that changes. Standard errors are in brackets."
    ]
    for fit, name in fits.items():
        rows = findings.rows("elasticities", fit=fit.name)
        rows = rows.assign(
            equation=[own_label(findings, good) for good in rows["good"]],
            term=[
                f"price of {own_label(findings, good)}" if good else "total spending"
                for good in rows["price"]
            ],
        )
        for kinds, caption in (
            (["income", "marshallian"], "Marshallian"),
            (["hicksian"], "Hicksian"),
        ):
            of_kinds = rows.loc[
                rows["kind"].isin(kinds), ["fit", "equation", "term", "estimate", "std_error"]
            ]
            void = "; the boundary voids standard errors" if rows["std_error_void"].any() else ""
            blocks += [
                Table(
                    replace(shown, title=""),
                    f"{caption}, {name}{void}",
                    fit != best or caption == "Hicksian",
                )
                for shown in coefficient_displays(of_kinds, str)
            ]
    coefficients = coefficient_displays(
        findings.rows("coefficients", fit=best.name), findings.name, findings.name
    )
    return Section(
        "Elasticities",
        [
            *figure,
            *blocks,
            *(Table(shown, "Coefficients of the best fit", True) for shown in coefficients),
        ],
    )


def _first_steps(findings: Findings) -> Section:
    blocks = []
    if "unit_values" in findings.tables:
        counts = findings.tables["unit_values"].pivot_table(
            "rows", "good", "market", "sum", sort=False
        )
        blocks.append(
            Table(
                display(counts.reset_index(), str),
                "How many rows took their price from each level of market",
            )
        )
    if findings.settings.instruments:
        tests = findings.tables["tests"].query(
            "subject == 'joint' or test == 'first_stage_robust_f'"
        )
        blocks += strength_table(findings, ["first_stage"])
        blocks.append(
            tests_table(
                findings, tests, "Are the instruments strong, and were they needed?", fit="Fit"
            )
        )
    return Section("Prices and instruments", blocks)


def _specifications(findings: Findings) -> Section:
    table = findings.tables["specifications"].sort_values(
        "bic", key=lambda bic: bic.round(3), kind="stable"
    )
    table = table.assign(
        system=table["system"].map(SYSTEM_NAMES),
        marginals=table["marginals"].str.replace("skew_normal", "skewed").str.replace("+", ", "),
        copula=table["copula"].str.replace("_", ", "),
        bic=table["bic"].map("{:,.1f}".format),
        loglik=table["loglik"].map("{:,.2f}".format),
    )
    columns = {
        "system": "System",
        "curvature": "Curvature",
        "marginals": "Marginals",
        "copula": "Copula",
        "bic": "BIC",
        "regular": "Regular",
        "boundary": "Boundary",
    }
    more = {
        "converged": "Converged",
        "loglik": "Log-likelihood",
        "copula_distance": "Distance",
        "positivity_violations": "Not positive",
        "monotonicity_violations": "Not monotone",
        "curvature_violations": "Not concave",
    }
    converged = table[table["converged"]]
    counts = findings.tables["convergence"]
    ordered = converged.sort_values(["best", "regular"], ascending=False, kind="stable")
    leading = ordered.groupby("regular").head(_SHOWN)
    which = "Regular specifications" if converged["regular"].any() else "Specifications"
    return Section(
        "Specifications",
        [
            f"Of {counted(len(table), 'specification')}, {len(converged):,} converged, "
            f"{(converged['boundary'] != '').sum():,} of them on a boundary, and "
            f"{converged['regular'].sum():,} gave positive, monotone and concave demand in every "
            "row.",
            Table(display(leading, str, **columns), "The lowest BICs, regular and not").for_paper(
                "specifications" if len(table) > 1 else "", keys=4
            ),
            *pictures(
                figures(findings),
                elasticity_by_bic=f"{which}: elasticity against fit. The left fits best.",
                elasticity_by_distance=(
                    "The same, against the distance between the residuals' empirical and fitted "
                    "joint distribution."
                ),
            ),
            Table(
                display(counts.assign(system=counts["system"].map(SYSTEM_NAMES)), str),
                "Convergence and regularity, by system and copula",
                True,
            ),
            Table(
                display(table, str, **columns, **more),
                "Every specification, with the rows that violate each condition",
                True,
            ),
        ],
    )


def _tests(findings: Findings) -> Section:
    tests = findings.rows("tests", fit=[fit.system for fit in findings.settings.tested])
    if not len(tests):
        return Section("Tests", [])
    return Section(
        "Tests",
        [
            "These are robust LM tests on the fits with free curvature and normal errors, which "
            "they do not need to be true. Homogeneity is tested without symmetry, and symmetry "
            "given homogeneity.",
            tests_table(
                findings,
                tests.assign(
                    fit=tests["fit"].map(SYSTEM_NAMES), test=tests["test"].map(_TEST_NAMES)
                ),
                "Tests of theory",
                fit="System",
            ).for_paper("tests"),
        ],
    )


def _errors(findings: Findings) -> Section:
    blocks: list[str | Picture | Table] = [
        *pictures(
            figures(findings),
            residuals=(
                "Residuals under normal errors: the median, the quartiles, and the 5th and 95th "
                "percentiles."
            ),
            copula_density=(
                "Copula densities with normal marginals: two kernel estimates, and the fitted "
                "copula. Independence would give circles."
            ),
        )
    ]
    table = findings.tables["dependence"]
    if len(table):
        columns = {
            "of": "Of",
            "first": "First",
            "second": "Second",
            "kendall_tau": "Kendall's tau",
            "spearman_rho": "Spearman's rho",
        }
        tails = {
            name: "Tail: " + name[5:].replace("_", ", ")
            for name in table
            if name.startswith("tail_")
        }
        blocks.append(
            Table(
                display(table.round(3), str, **columns, **tails),
                "Dependence of the shares, and of the best fit's residuals",
                len(table) > 6,
            )
        )
    return Section("Errors", blocks)


def _applied_methods(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    if settings.markets:
        yield (
            "A good's price is the median of buyers' unit values in the smallest market, of "
            f"{listing(map(findings.label, settings.markets))}, that has three buyers. Standard "
            "errors take those prices as known."
        )
    if settings.scaling:
        yield (
            f"{listing(map(findings.label, settings.scaling))} enter by the scaling of Ray (1983)."
        )
    if settings.instruments:
        how = (
            "a control function, and allow for its first step"
            if settings.has_price_index
            else "its first stage's fit"
        )
        yield (
            "We instrument total spending with "
            f"{listing(map(findings.label, settings.instruments))}, by {how}."
        )
    if settings.censoring:
        yield (
            "We model zero purchases by the two steps of Shonkwiler and Yen (1999), and give the "
            "last good the remainder. Elasticities are those of expected shares, and standard "
            "errors allow for the probits."
        )


def _methods(findings: Findings) -> list[str]:
    settings = findings.settings
    goods = [own_label(findings, good) for good in settings.goods]
    nulls = [f"{fit.system}, under the null" for fit in settings.tested]
    following = "Following Velásquez-Giraldo, Canavire-Bacarreza, Huynh and Jacho-Chávez (2018), we"
    fits = [_SYSTEM_WORKS[name][1] for name in settings.systems if name != "easi"]
    fits = [f"{listing(fits)} by maximum likelihood"] if fits else []
    if "easi" in settings.systems:
        fits.append(
            f"{_SYSTEM_WORKS['easi'][1]}, with {counted(settings.easi.powers, 'power')} of real "
            "spending, by iterated three-stage least squares"
        )
    return [
        f"{following if settings.grid else 'We'} fit {listing(fits)} "
        f"to the budget shares of {listing(goods)}, on {describe_design(findings)}, leaving out "
        "the last equation.",
        _price_index(findings),
        f"The share intercepts depend on {listing(map(findings.label, settings.demographics))}."
        if settings.demographics
        else "",
        *_applied_methods(findings),
        "Curvature is imposed at one point, as in Ryan and Wales (1998)."
        if _local_curvature(findings)
        else "",
        f"We compare {counted(len(findings.tables['specifications']), 'specification')} by "
        f"regularity and BIC, and report {described(best_of(findings), goods)}."
        if len(findings.tables["specifications"]) > 1
        else "",
        "Standard errors are the sandwich's, and those of elasticities come from the delta method.",
        "Welfare measures keep each household's own budget shares, and their standard errors "
        "include the sampling of households."
        if settings.scenarios
        else "",
        f"P-values come from {fitted(findings, nulls, 'wild bootstrap draw')}."
        if findings.calibrated and settings.tested
        else "",
    ]


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
