"""The figures that the opening may quote, what each rests on, and how it moves with the data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from oikometrics.models.demand.estimation.applied import Influence, demand_of
from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.common_point import common_point
from oikometrics.models.demand.estimation.evaluation import Fitted, own_elasticity_slopes
from oikometrics.models.demand.estimation.policy import (
    COMPENSATING,
    COST_OF_LIVING,
    EVERYONE,
    FIRST_ORDER,
    Groups,
    Scenario,
    log_change,
)
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.names import group_label, own_label
from oikometrics.models.demand.reporting.reading import (
    BURDEN,
    LOSS,
    OWN_PRICE,
    RESPONSE,
    SPENDING,
    best_of,
    best_rows,
    burdens,
    own_elasticities,
    response_subject,
    welfare_subject,
)
from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.report.answers.effects import ELASTICITY, Basis, Effect, Scarce, Support, Unit
from oikometrics.report.words import listing
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample, main_sample

_ELASTICITIES = {SPENDING: ("income", "spending"), OWN_PRICE: ("marshallian", "own-price")}
_BURDENS = {FIRST_ORDER: "first-order cost", COST_OF_LIVING: "exact cost"}
_OF_SPENDING = Unit.fraction_of("spending on these goods")
_OF_QUANTITY = Unit.percent_of("the quantity bought")


def first_stages(findings: Findings) -> list[str]:
    return ["first_stage"] if findings.settings.instruments else []


def money_unit(findings: Findings) -> str | None:
    settings = findings.settings
    columns = [settings.expenditure, *(good.spending for good in settings.goods.values())]
    units = (findings.unit_of(column) for column in columns if column)
    return next(filter(None, units), None)


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    budgets = arrange(sample)
    bases = {good: _response_basis(findings, budgets, good) for good in budgets.goods}
    for quantity, (kind, words) in _ELASTICITIES.items():
        for _, row in own_elasticities(findings, best_of(findings).name, kind).iterrows():
            name = f"the {words} elasticity of {own_label(findings, row['good'])}"
            basis = replace(bases[row["good"]], on_boundary=row["std_error_void"])
            yield Effect(quantity, row["good"], row, name, ELASTICITY, basis)
    for scenario in findings.settings.scenarios:
        yield from _responses(findings, scenario, bases)
        yield from _costs(findings, scenario, budgets)


def _responses(findings: Findings, scenario: str, bases: dict[str, Basis]) -> Iterator[Effect]:
    rows = best_rows(findings, "scenario_demand", scenario=scenario, group=EVERYONE)
    on_boundary = bool(best_rows(findings, "elasticities")["std_error_void"].any())
    for _, row in rows.iterrows():
        good = row["good"]
        name = (
            f"the change in purchases of {own_label(findings, good)} under "
            f"{own_label(findings, scenario)}"
        )
        basis = replace(bases[good], possible=(-100, math.inf), on_boundary=on_boundary)
        yield Effect(RESPONSE, response_subject(scenario, good), row, name, _OF_QUANTITY, basis)


def _costs(findings: Findings, scenario: str, budgets: Budgets) -> Iterator[Effect]:
    """The first-order cost is a plain mean, which owes nothing to the fit or its instruments."""
    bases = _cost_bases(findings, scenario, budgets)
    label = own_label(findings, scenario)

    def basis_of(measure: str, group: str, irregular: float) -> Basis:
        if measure == FIRST_ORDER:
            return bases[group]
        return replace(
            bases[group],
            first_stages=first_stages(findings),
            irregular=irregular,
            condition="the curvature that theory requires",
        )

    for measure, words in _BURDENS.items():
        for _, row in burdens(findings, scenario, measure).iterrows():
            name = f"the {words} of {label} for {group_label(findings, row['group'])}"
            basis = basis_of(measure, row["group"], row["irregular_share"])
            yield Effect(BURDEN, row["subject"], row, name, _OF_SPENDING, basis, True)
    money = money_unit(findings)
    unit = Unit.named(money) if money else Unit("the unit of spending")
    rows = best_rows(findings, "welfare", scenario=scenario, measure=COMPENSATING, group=EVERYONE)
    for _, row in rows.iterrows():
        subject = welfare_subject(findings, scenario, COMPENSATING, EVERYONE)
        basis = basis_of(COMPENSATING, EVERYONE, row["irregular_share"])
        name = f"the mean compensating variation for {label}"
        yield Effect(LOSS, subject, row, name, unit, basis, depends_on_who=True)


def _response_basis(findings: Findings, budgets: Budgets, good: str) -> Basis:
    point = findings.tables["evaluation_point"].set_index("good")
    buyers = Support.of(budgets.sampling, _buys(budgets, [good]))
    telling = [Scarce(buyers, f"buy {own_label(findings, good)}")]
    if not point["own_means"].all():
        telling += _sides_of_the_point(findings, budgets)
    unidentified = ""
    if not point.loc[good, "fitted_share"] > 0:
        unidentified = f"the fit gives {own_label(findings, good)} no positive share at the means"
    return Basis(
        Support.of(budgets.sampling),
        min(telling, key=lambda scarce: scarce.support.rows),
        first_stages(findings),
        unidentified=unidentified,
    )


def _sides_of_the_point(findings: Findings, budgets: Budgets) -> list[Scarce]:
    """A sample that lies wholly to one side of the main sample's mean would be extrapolated."""
    point = findings.tables["evaluation_point"]
    log_prices = np.log(point["price"].to_numpy()) - budgets.price_base
    dearer = budgets.mean_shares @ (budgets.points.log_prices - log_prices[:, None])
    richer = budgets.points.log_spending - np.log(point["total_spending"].iloc[0]) - dearer
    return [
        Scarce(
            Support.of(budgets.sampling, rows),
            f"spend {side} than the main sample's mean, in real terms",
        )
        for side, rows in (("more", richer >= 0), ("less", richer <= 0))
    ]


def _cost_bases(findings: Findings, scenario: str, budgets: Budgets) -> dict[str, Basis]:
    """A group's cost rests on its own rows, and among them on the buyers of what is repriced."""
    repriced = _repriced(findings.settings.scenarios[scenario])
    buys = _buys(budgets, repriced)
    do = f"buy {listing((own_label(findings, good) for good in repriced), 'or')}"
    groups = Groups(budgets)
    return {
        group: Basis(
            Support.of(budgets.sampling, members),
            Scarce(Support.of(budgets.sampling, members & buys), do),
        )
        for group, members in zip(groups.names, groups.members, strict=True)
    }


def _repriced(ratios: Mapping[str, float]) -> list[str]:
    return [good for good, ratio in ratios.items() if ratio != 1] or list(ratios)


def _buys(budgets: Budgets, goods: list[str]) -> Mask:
    return np.asarray((budgets.shares[np.isin(budgets.goods, goods)] > 0).any(axis=0))


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    """A figure about a good rests on its buyers, and one about a group on its members."""
    budgets, tables = arrange(sample), findings.tables
    groups = Groups(budgets)
    sizes = {
        "good": {good: _buys(budgets, [good]).sum() for good in budgets.goods},
        "group": dict(zip(groups.names, groups.members.sum(axis=1), strict=True)),
    }
    sizes["equation"] = sizes["good"]
    counts: dict[str, Vector] = {}
    for name in (
        "goods",
        "evaluation_point",
        "coefficients",
        "elasticities",
        "groups",
        "group_elasticities",
        "scenario_demand",
    ):
        if name in tables:
            behind = [tables[name][key].map(sizes[key]) for key in sizes if key in tables[name]]
            counts[name] = np.min(np.array(behind, float), axis=0)
    if "welfare" in tables:
        bases = {name: _cost_bases(findings, name, budgets) for name in findings.settings.scenarios}
        rows = tables["welfare"].itertuples()
        counts["welfare"] = np.array([bases[row.scenario][row.group].fewest_rows for row in rows])
    return counts


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Matrix:
    """Return each row's weighted influence on the effects, in their order."""
    budgets, best = arrange(sample), best_of(findings)
    fits = stages.every("fits", Fitted) + stages.every("applied", Fitted)
    fit = next(fit for fit in fits if fit.specification == best)
    model = demand_of(budgets, best, findings.settings.options())
    influence = Influence(model, fit)
    point = common_point(sample, main_sample(stages, sample))
    slopes = own_elasticity_slopes(model, fit, budgets.means if point is None else point)
    columns = [influence.on(slopes)]
    groups = Groups(budgets, point)
    for ratios in findings.settings.scenarios.values():
        scenario = Scenario(model, fit, groups, log_change(budgets.goods, ratios))
        columns.append(influence.on(scenario.quantity_slopes()[: len(budgets.goods)]))
        scores = dict(scenario.loss_scores(influence))
        columns += [scores[measure] for measure in _BURDENS if measure in scores]
        if COMPENSATING in scores:
            columns.append(scores[COMPENSATING][:, :1])
    return np.hstack(columns)
