"""The answer, cautions and figures of `engel`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.engel import simulation
from oikometrics.models.engel.estimation.curves import Curves
from oikometrics.models.engel.estimation.local import Local
from oikometrics.models.engel.estimation.model import FORMS, RESIDUAL, log_spending
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.numerics.arrays import side_by_side
from oikometrics.report import findings, plots
from oikometrics.report.cautions import few_draws, nearly_collinear, sample_warnings
from oikometrics.report.counts import fitted
from oikometrics.report.headline import Headline
from oikometrics.report.instrument_cautions import instrument_cautions, too_weak
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import listing, number, p_phrase, percent
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records
from oikometrics.survey.sample import Sample

Findings: TypeAlias = findings.Findings[ModelSettings]
_FIRST, _DRAWS = ["first_stage"], "local, under the null"


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    records = stages.one("curves", Curves), stages.one("local", Local)
    tables = merge_records([*records, stages.one("form_tests", CalibratedTests)])
    truth, goods, curves = settings.data.simulate, settings.outcomes, tables["local_curves"]
    is_plain = settings.spending == "spending" and not settings.data.define
    if truth and is_plain and set(goods) <= set(simulation.GOODS):
        grid, x = curves["factor"][: len(curves) // len(goods)], log_spending(sample).values[:, 0]
        true = simulation.true_curves(truth, grid.to_numpy())
        true -= sample.sampling.mean(simulation.true_curves(truth, x))
        curves["truth"] = true[:, list(map(simulation.GOODS.index, goods))].T.ravel()
    return tables


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[str]:
    yield from sample_warnings(sample, settings, RESIDUAL)
    yield from nearly_collinear(side_by_side(sample["exogenous"], sample["instruments"]))
    yield from few_draws(settings)


def _joint(found: Findings, test: str) -> float:
    column = "p_value" if test == "exogeneity" else "p_bootstrap"
    return float(found.rows("tests", test=test, subject="joint")[column].iloc[0])


def _kinds(found: Findings) -> str:
    effects = found.tables["effects"]
    kinds = {
        ("a necessity", "necessities"): (effects["upper"] < 1) & (effects["upper"] >= 0),
        ("an inferior good", "inferior goods"): effects["upper"] < 0,
        ("a luxury", "luxuries"): effects["lower"] > 1,
    }
    parts = [
        f"{listing(names)} {'is' if len(names) == 1 else 'are'} {words[len(names) > 1]}"
        for words, own in kinds.items()
        if (names := [f'"{found.label(name)}"' for name in effects.loc[own, "subject"]])
    ]
    return "; ".join(parts)


def _answer(found: Findings) -> Iterator[str]:
    effects, kinds = found.tables["effects"].sort_values("estimate"), _kinds(found)
    if void := too_weak(found, _FIRST) or ("" if kinds else "every interval covers 1"):
        yield f"The data cannot tell the necessities from the luxuries: {void}."
    else:
        yield f"{kinds}."
    sizes = [
        f'{pair[0]}% for "{found.label(row.subject)}" ({pair[1]})'
        for at, row in enumerate(effects.iloc[[0, -1][: len(effects)]].itertuples())
        for pair in [found.interval(row, first=not at)]
    ]
    start, ends = "Taken at face value, a" if void else "A", "between " * (len(effects) > 2)
    yield f"{start} 1% rise in total spending changes spending on a good by {ends}{listing(sizes)}."
    linear, quadratic = (_joint(found, f"{form}_form") for form in FORMS)
    if not too_weak(found, _FIRST) and found.calibrated and found.can_reject(_DRAWS):
        if not found.rejects(linear):
            yield f"Shares that are linear in log spending are not rejected ({p_phrase(linear)})."
        else:
            verb = "and so is" if found.rejects(quadratic) else "but not"
            yield (
                f"A line in log spending is rejected ({p_phrase(linear)}), {verb} a quadratic "
                f"({p_phrase(quadratic)})."
            )
    if found.simulated:
        yield "The data is simulated."


def _cautions(found: Findings) -> Iterator[str]:
    yield from instrument_cautions(found, _FIRST, np.nan)
    if too_weak(found, _FIRST):
        yield "Only the Anderson-Rubin sets hold when the instruments are weak. Quote those."
    if not found.settings.instruments:
        yield (
            "Spending is taken as exogenous. Lumpy purchases and errors of measurement then bias "
            "the elasticities; log income is the usual instrument."
        )
    sets = found.tables["anderson_rubin"]
    if empty := [f'"{found.label(name)}"' for name in sets.loc[sets["lower"].isna(), "outcome"]]:
        yield f"The instruments disagree about {listing(empty)}: no slope fits them all."
    if found.rejects(_joint(found, "linear_form")):
        yield (
            "The curves bend, so an elasticity from the linear fit is only an average. The table "
            "of elasticities shows how they differ between poor and rich."
        )
    if not found.calibrated:
        yield "The forms are not tested. Set calibration.draws above 0."


def _curves(found: Findings) -> Figure:
    goods = list(found.tables["effects"]["subject"])
    figure, axes = plots.panels(list(map(found.label, goods)), "Log total spending", "Budget share")
    for panel, good in zip(axes, goods, strict=True):
        mean = found.rows("descriptives", variable=good)["mean"].item()
        own = found.rows("local_curves", outcome=good).set_index("factor").drop(columns="outcome")
        bins = found.rows("local_bins", outcome=good)
        own = (own + mean).reset_index()
        plots.local_curve(panel, own, bins.assign(mean=bins["mean"] + mean), percent(found.level))
        for form, style in zip(FORMS, ("--", "-."), strict=True):
            line = found.rows("curves", fit=form, outcome=good)
            panel.plot(
                line["factor"],
                line["share"],
                style,
                lw=0.9,
                color=plots.TRUTH if form == "linear" else "grey",
                label=form.capitalize(),
            )
        if "truth" in own:
            panel.plot(own["factor"], own["truth"], ":", color="green", lw=1.8, label="Truth")
    plots.legend(figure)
    return figure


def _elasticities(found: Findings) -> Figure:
    effects = found.tables["effects"].sort_values("estimate")
    figure, (panel,) = plots.panels([""], "Budget elasticity", "", 0.3 * len(effects))
    names = [plots.wrapped(found.label(name), 24) for name in effects["subject"]]
    plots.intervals(panel, names, effects, "", origin=1.0)
    return figure


def figures(found: Findings) -> dict[str, Callable[[], Figure]]:
    return {"local_curves": partial(_curves, found), "elasticities": partial(_elasticities, found)}


def _methods(found: Findings) -> list[str]:
    settings = found.settings
    controls = (
        f", with {listing(map(found.label, settings.exogenous))} as controls"
        if settings.exogenous
        else ""
    )
    return [
        f"We regress the shares of {listing(map(found.label, settings.outcomes))} on log total "
        f"spending{controls}, "
        f"on {describe_design(found)}. The curves are linear, quadratic (Banks, Blundell and "
        "Lewbel 1997), and local quadratics with a Gaussian kernel and a bandwidth of "
        f"{number(found.tables['local_fit']['bandwidth'].item(), 3)}.",
        f"We instrument spending with {listing(map(found.label, settings.instruments))} by a "
        "control function (Blundell, Duncan and "
        "Pendakur 1998). Standard errors allow for that first step, and the sets of Anderson and "
        "Rubin (1949) for weak instruments."
        if settings.instruments
        else "",
        "We test the forms by their smoothed residuals (Härdle and Mammen 1993), with "
        f"{fitted(found, [_DRAWS], 'wild bootstrap draw')}."
        if found.calibrated
        else "",
    ]


def page(found: Findings) -> Page:
    tables, label, level = found.tables, found.label, percent(found.level)
    tests, instrumented = tables["tests"], bool(found.settings.instruments)
    by_percentile = tables["elasticities"].assign(
        equation=lambda t: t["outcome"],
        term=lambda t: t["percentile"].astype(str) + "th percentile",
    )[["fit", "equation", "term", "estimate", "std_error"]]
    sets = tables["anderson_rubin"]
    gaps = {"gap_lower": "Except from", "gap_upper": "to"}
    sets = (
        sets.rename(columns=gaps) if sets["gap_lower"].notna().any() else sets.drop(columns=[*gaps])
    )
    slopes = display(sets, label)
    instruments = [
        *strength_table(found, _FIRST),
        Table(
            slopes,
            f"{level} Anderson-Rubin sets for the linear slope, however weak the instruments",
        ),
        tests_table(
            found, found.rows("tests", test="exogeneity"), "Is spending exogenous?", True, fit="Fit"
        ),
    ]
    return Page(
        question="How does the budget change as households get richer?",
        answer=list(_answer(found)),
        picture=Picture(
            "local_curves",
            "Each share from the 1st to the 99th percentile of spending, with the other "
            "regressors held fixed. The bands are for the local curve's departure from the mean "
            "share. A dot is the mean of a bin of households, less the other regressors' effects.",
        ),
        cautions=list(_cautions(found)),
        effects=(
            "A budget elasticity is the percentage by which spending on a good rises with 1% "
            "more total spending: below 1 for a necessity, above it for a luxury. These are from "
            "the linear fit, at the mean share."
        ),
        sections=[
            Section(
                "Elasticities",
                [
                    Picture("elasticities", f"Budget elasticities, with {level} intervals."),
                    *(
                        Table(
                            shown,
                            "By percentile of spending, from the "
                            f"{shown.title.removeprefix('fit: ')} fit",
                        )
                        for shown in coefficient_displays(by_percentile, label)
                    ),
                ],
            ),
            Section(
                "The curves' form",
                [
                    tests_table(
                        found,
                        tests[tests["fit"] == "local"],
                        "Each form against the local curve",
                        True,
                    )
                ]
                * found.calibrated,
            ),
            Section("Instruments", instruments * instrumented),
            Section(
                "Coefficients",
                [
                    Table(shown, shown.title, True)
                    for shown in coefficient_displays(tables["coefficients"], label, found.name)
                ],
            ),
        ],
        methods=_methods(found),
        references=cite(
            "Banks 1997",
            *["Blundell 1998", "Anderson 1949"] * instrumented,
            *["Härdle 1993"] * found.calibrated,
        ),
    )


def headline(found: Findings) -> Headline:
    tests = {
        f"{form.capitalize()} form, calibrated p": _joint(found, f"{form}_form") for form in FORMS
    }
    return Headline(
        fit="linear",
        tests=tests | {"Spending is exogenous, p": _joint(found, "exogeneity")},
        first_stages=_FIRST * bool(found.settings.instruments),
        names={
            "linear": "Linear Engel curves",
            "quadratic": "Quadratic Engel curves",
            RESIDUAL: "First-stage residual",
        },
        no_effect={"budget_elasticity": 1.0},
        note="Elasticities are from the linear fit, at the mean share.",
    )


REPORTING = Reporting(
    ModelSettings,
    gather,
    warnings,
    lambda found: found.tables["effects"],
    figures,
    page,
    headline,
    lambda stages, _sample, _found: stages.one("curves", Curves).scores,
)
