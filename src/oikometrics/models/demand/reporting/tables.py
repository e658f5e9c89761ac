"""Gather the stages' results into the study's tables."""

import numpy as np
import pandas as pd

from oikometrics.models.demand.estimation.budgets import arrange, unit_value_prices
from oikometrics.models.demand.estimation.common_point import common_point
from oikometrics.models.demand.estimation.evaluation import Fitted, critical_ratio
from oikometrics.models.demand.estimation.instrument_tests import instrument_tables
from oikometrics.models.demand.estimation.likelihood import alpha0_of
from oikometrics.models.demand.estimation.policy import Policy
from oikometrics.models.demand.estimation.summary import Summary
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.models.demand.simulation import TERMS, true_elasticities
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.results.calibrated_tests import CalibratedTests, calibrated_tests
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records, typed_table
from oikometrics.survey.sample import Sample, main_sample

_OPTIONAL = ("group_elasticities", "scenario_demand", "welfare")


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    budgets = arrange(sample)
    tested = stages.every("theory_tests", CalibratedTests) or [
        calibrated_tests("", [], Replicates.first(0, []))
    ]
    records = [stages.one("summary", Summary), *tested, *stages.every("policy", Policy)]
    if settings.instruments:
        applied = stages.every("applied", Fitted)
        records.append(instrument_tables(budgets, applied, settings.options()))
    tables = {
        name: table
        for name, table in merge_records(records).items()
        if len(table) or name not in _OPTIONAL
    }
    critical = critical_ratio(budgets, Level(settings.bootstrap.level, sample.sampling.degrees))
    for name, table in tables.items():
        if name in ("elasticities", *_OPTIONAL):
            table["lower"] = table["estimate"] - critical * table["std_error"]
            table["upper"] = table["estimate"] + critical * table["std_error"]
    table = tables["elasticities"]
    if settings.markets:
        levels = [*settings.markets, "the whole sample"]
        counts = [
            (good, level, count)
            for good, (_, row_levels) in unit_value_prices(sample).items()
            for level, count in zip(
                levels, np.bincount(row_levels, minlength=len(levels)), strict=True
            )
        ]
        tables["unit_values"] = typed_table(counts, good=str, market=str, rows=int)
    if _has_true_elasticities(settings):
        point = common_point(sample, main_sample(stages, sample))
        table["truth"] = np.resize(true_elasticities(budgets, point), len(table))
    tables["goods"] = pd.DataFrame(
        {
            "good": budgets.goods,
            "mean_share": budgets.mean_shares,
            "mean_price": np.exp(budgets.means.log_prices[:, 0] + budgets.price_base),
            "zero_shares": budgets.sampling.mean((budgets.shares.T == 0).astype(float)),
            "negative_shares": budgets.sampling.mean((budgets.shares.T < 0).astype(float)),
        }
    )
    if settings.has_price_index:
        tables["price_index"] = pd.DataFrame(
            {
                "alpha0": [alpha0_of(budgets, settings.options())],
                "least_log_real_spending": [budgets.least_real_spending],
            }
        )
    if settings.smallest_cell:
        _withhold_extremes(tables, settings)
    return tables


def _withhold_extremes(tables: dict[str, pd.DataFrame], settings: ModelSettings) -> None:
    """Each of these is one household's. By default, alpha0 is the least log real spending."""
    tables["specifications"] = tables["specifications"].assign(largest_eigenvalue=np.nan)
    if settings.has_price_index:
        alpha0 = np.nan if settings.alpha0 is None else settings.alpha0
        tables["price_index"] = tables["price_index"].assign(
            alpha0=alpha0, least_log_real_spending=np.nan
        )


def _has_true_elasticities(settings: ModelSettings) -> bool:
    simulation = settings.data.simulate
    columns = [(good.share, good.price) for good in settings.goods.values()]
    return (
        simulation is not None
        and not (simulation.quadratic or simulation.illusion or simulation.asymmetry)
        and not settings.data.define
        and not (settings.demographics or settings.scaling or settings.centre_prices)
        and settings.expenditure == TERMS["expenditure"]
        and columns == [tuple(good.values()) for good in TERMS["goods"].values()]
    )
