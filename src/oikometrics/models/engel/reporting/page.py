"""From the stages to the tables, and the page that shows them."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from oikometrics.models.engel import simulation
from oikometrics.models.engel.estimation.curves import Curves
from oikometrics.models.engel.estimation.local import Local
from oikometrics.models.engel.estimation.model import FORMS, RESIDUAL, log_spending
from oikometrics.models.engel.estimation.scales import Scales
from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.reporting.answer import (
    DRAWS,
    answer,
    cautions,
    joint_p_value,
    tests_forms,
    verdict,
)
from oikometrics.models.engel.reporting.effects import (
    FIRST_STAGE,
    cells,
    effects,
    good_name,
    good_names,
)
from oikometrics.models.engel.reporting.figures import figures
from oikometrics.models.engel.reporting.scales import METHOD_NAMES, SCALE, assumptions, subject_of
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.numerics.arrays import Matrix, side_by_side
from oikometrics.report.cautions import Caution, few_draws, nearly_collinear, sample_warnings
from oikometrics.report.counts import fitted
from oikometrics.report.headline import Headline
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import listing, number, percent
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import failure_table, merge_records
from oikometrics.survey.sample import Sample

_LOCAL_CURVES = Picture(
    "local_curves",
    "Each share from the 1st to the 99th percentile of spending, at the mean "
    "controls. The bands are for the local curve's departure from the mean "
    "share. A dot is the mean of a bin of households, less the other regressors' effects.",
)
_CURVES = Picture(
    "curves",
    "Each fitted share from the 1st to the 99th percentile of spending, at the mean controls.",
)


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    local = [*stages.every("local", Local), *stages.every("form_tests", CalibratedTests)]
    tables = merge_records([stages.one("curves", Curves), *stages.every("scales", Scales), *local])
    if tables["common_points"].empty:
        del tables["common_points"]
    if not local:
        tables["tests"]["p_bootstrap"] = np.nan
        tables["replicates"] = failure_table(DRAWS, [])
        return tables
    truth, goods, curves = settings.data.simulate, settings.outcomes, tables["local_curves"]
    is_plain = settings.spending == "spending" and not settings.data.define
    if truth and is_plain and set(goods) <= set(simulation.GOODS):
        grid = curves["factor"][: len(curves) // len(goods)].to_numpy()
        at_rows = simulation.true_curves(truth, log_spending(sample).values[:, 0])
        centred = simulation.true_curves(truth, grid) - sample.sampling.mean(at_rows)
        curves["truth"] = centred[:, list(map(simulation.GOODS.index, goods))].T.ravel()
    return tables


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    yield from sample_warnings(sample, settings, RESIDUAL)
    yield from nearly_collinear(side_by_side(sample["exogenous"], sample["instruments"]))
    if settings.has_local:
        yield from few_draws(settings)


def page(findings: Findings) -> Page:
    level = percent(findings.level)
    elasticities = Picture("elasticities", f"Budget elasticities, with {level} intervals.")
    curves = _LOCAL_CURVES if findings.settings.has_local else _CURVES
    if smallest := findings.settings.smallest_cell:
        cut = f"A curve ends sooner where fewer than {smallest:,} rows lie beyond it."
        curves = Picture(curves.name, f"{curves.caption} {cut}")
    lead, other = (curves, elasticities) if findings.settings.has_local else (elasticities, curves)
    others, question = [other], "How does the budget change as households get richer?"
    if findings.settings.scales:
        others, question = [lead, other], "What does another person in the household cost?"
        lead = Picture("scales", f"Equivalence scales, with {level} intervals.")
    coefficients = coefficient_displays(
        findings.tables["coefficients"], findings.label, findings.name
    )
    return Page(
        question=question,
        picture=lead,
        cautions=list(cautions(findings)),
        effects=(
            "A budget elasticity is the percentage by which spending on a good rises with 1% "
            "more total spending: below 1 for a necessity, above it for a luxury. "
            f"{findings.headline.note}"
        ),
        sections=[
            Section("Equivalence scales", _scales(findings)),
            Section("Elasticities", [*others, *_by_percentile(findings)]),
            Section("The curves' form", _form_tests(findings)),
            Section("Instruments", _instruments(findings)),
            Section("Coefficients", [Table(shown, shown.title, True) for shown in coefficients]),
        ],
        methods=list(_methods(findings)),
        references=cite(*_references(findings)),
    )


def _scales(findings: Findings) -> list[str | Table]:
    if not findings.settings.scales:
        return []
    table = findings.tables["scales"].drop(columns="denominator_wald")
    table["method"] = table["method"].map(METHOD_NAMES)
    caption = "What each household must spend to be as well off as the first, over what that spends"
    return [assumptions(findings, good_names(findings)), Table(display(table, str), caption)]


def _by_percentile(findings: Findings) -> Iterator[Table]:
    table = findings.tables["elasticities"].rename(columns={"outcome": "equation"})
    table["term"] = table["percentile"].astype(str) + "th percentile"
    columns = ["fit", "equation", "term", "estimate", "std_error"]
    for shown in coefficient_displays(table[columns], findings.label):
        fit = shown.title.removeprefix("fit: ")
        yield Table(shown, f"By percentile of this sample's spending, from the {fit} fit")


def _form_tests(findings: Findings) -> list[Table]:
    if not tests_forms(findings):
        return []
    tests = findings.rows("tests", fit="local")
    return [
        tests_table(findings, tests, "Each form against the local curve", True).for_paper("tests")
    ]


def _instruments(findings: Findings) -> list[Table]:
    if not findings.settings.instruments:
        return []
    sets, gaps = findings.tables["anderson_rubin"], {"gap_lower": "Except from", "gap_upper": "to"}
    has_gaps = sets["gap_lower"].notna().any()
    sets = sets.rename(columns=gaps) if has_gaps else sets.drop(columns=list(gaps))
    exogeneity = findings.rows("tests", test="exogeneity")
    return [
        *strength_table(findings, FIRST_STAGE),
        Table(
            display(sets, findings.label),
            f"{percent(findings.level)} Anderson-Rubin sets for the linear slope, however weak the "
            "instruments",
        ),
        tests_table(findings, exogeneity, "Is spending exogenous?", True, fit="Fit"),
    ]


def _methods(findings: Findings) -> Iterator[str]:
    settings, label = findings.settings, findings.label
    controls = ""
    if terms := [*settings.composition, *settings.exogenous]:
        controls = f", with {listing(map(label, terms))} as controls"
    curves = ["linear"]
    if "quadratic" in settings.forms:
        curves.append("quadratic (Banks, Blundell and Lewbel 1997)")
    if settings.has_local:
        bandwidth = number(findings.tables["local_fit"]["bandwidth"].item(), 3)
        curves.append(f"local quadratics with a Gaussian kernel and a bandwidth of {bandwidth}")
    if len(curves) > 1:
        curves[-1] = f"and {curves[-1]}"
    goods = listing(good_name(findings, outcome) for outcome in settings.outcomes)
    yield (
        f"We regress the budget shares of {goods} on log total "
        f"spending{controls}, on {describe_design(findings)}. "
        f"The curves are {', '.join(curves)}."
    )
    if settings.instruments:
        yield (
            f"We instrument spending with {listing(map(label, settings.instruments))} by a control "
            "function (Blundell, Duncan and Pendakur 1998). Standard errors allow for that first "
            "step, and the sets of Anderson and Rubin (1949) for weak instruments."
        )
    if settings.scales:
        methods = listing(METHOD_NAMES[method] for method in settings.scales)
        yield (
            f"We read equivalence scales off the linear curves, by {methods} (Deaton and "
            "Muellbauer 1986). An interval holds the scales that a Wald test does not reject."
        )
    if tests_forms(findings):
        yield (
            "We test the forms by their smoothed residuals (Härdle and Mammen 1993), with "
            f"{fitted(findings, [DRAWS], 'wild bootstrap draw')}."
        )


def _references(findings: Findings) -> Iterator[str]:
    if "quadratic" in findings.settings.forms:
        yield "Banks 1997"
    if findings.settings.instruments:
        yield from ("Blundell 1998", "Anderson 1949")
    if tests_forms(findings):
        yield "Härdle 1993"
    if findings.settings.scales:
        yield "Deaton 1986"


def _names(findings: Findings, sample: Sample) -> dict[str, str]:
    (x,) = log_spending(sample).names
    spending = "Log total spending" if findings.settings.spending else findings.label(x)
    return {
        "budget_elasticity": "Budget elasticity",
        SCALE: "Equivalence scale",
        **{
            subject_of(household, method): f"{household}, by {METHOD_NAMES[method]}"
            for household, method in product(findings.settings.households, findings.settings.scales)
        },
        "linear": "Linear Engel curves",
        "quadratic": "Quadratic Engel curves",
        "local": "Local Engel curves",
        "first_stage": "First stage",
        RESIDUAL: "First-stage residual",
        x: spending,
        f"I({x}**2)": f"{spending}, squared",
    }


def _where_evaluated(findings: Findings, sample: Sample) -> Iterator[str]:
    form = findings.settings.forms[-1]
    common = f"from the {form} fit, at the main sample's mean spending and controls"
    if "common_points" in findings.tables:
        yield f"Elasticities are {common}."
    else:
        yield "Elasticities are from the linear fit, at the mean share."
    if sample.slopes:
        yield "Controls that are built from spending move with it."
    if findings.record["variants"]:
        yield f"For groups, and specifications with other rows but no new terms, they are {common}."


def headline(findings: Findings, sample: Sample) -> Headline:
    tests = {
        f"{form.capitalize()} form, calibrated p": joint_p_value(findings, f"{form}_form")
        for form in FORMS
    }
    return Headline(
        fit="linear",
        verdict=verdict(findings),
        tests=tests | {"Spending is exogenous, p": joint_p_value(findings, "exogeneity")},
        first_stages=FIRST_STAGE if findings.settings.instruments else [],
        names=_names(findings, sample),
        no_effect=dict.fromkeys(findings.tables["effects"]["quantity"], 1.0),
        note=" ".join(_where_evaluated(findings, sample)),
        floors=dict.fromkeys(tests, findings.p_floor(DRAWS)),
    )


def sensitivity(stages: StageFiles, _sample: Sample, _findings: Findings) -> Matrix:
    records = [
        stages.one("curves", Curves).scores,
        *(it.scores for it in stages.every("scales", Scales)),
    ]
    return np.hstack(records)


REPORTING = Reporting(
    ModelSettings,
    gather,
    warnings,
    effects,
    answer,
    figures,
    page,
    headline,
    sensitivity,
    cells,
)
