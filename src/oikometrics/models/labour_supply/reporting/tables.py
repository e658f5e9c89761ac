"""Gather the stages' results into the study's tables."""

import numpy as np
import pandas as pd

from oikometrics.models.labour_supply.estimation.elasticities import Elasticities
from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.points import Points, borrowed_points
from oikometrics.models.labour_supply.estimation.selection import (
    Selection,
    both_work,
    unusual_earners,
    works,
)
from oikometrics.models.labour_supply.estimation.structure import Structure
from oikometrics.models.labour_supply.estimation.theory_tests import TheoryTests
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.verdict import earners
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.models.labour_supply.simulation import true_rule_at
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.report.answers.effects import Support
from oikometrics.results.first_stages import FirstStage
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records, typed_table
from oikometrics.survey.sample import Sample, main_sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = merge_records(
        [
            *stages.every("elasticities", Elasticities),
            *stages.every("theory_tests", TheoryTests),
            *stages.every("sharing_rule", Structure),
            *stages.every("first_stage", FirstStage),
            *stages.every("selection", Selection),
        ]
    )
    counts = sample.sampling.rows, *Support.of(sample.sampling, both_work(sample))
    tables["earners"] = typed_table(
        [counts], couples=int, both_work=int, clusters=int, effective_rows=float
    ).assign(unusual_factor=int(unusual_earners(sample, "factor").sum()))
    form = settings.main_form
    points = borrowed_points(main_sample(stages, sample), sample, form)
    if points:
        tables["common_points"] = _rows_near(points, sample)
    if settings.data.simulate and _has_true_rule(settings):
        rule = tables["sharing_rule"]
        truth = true_rule_at(settings.data.simulate, (points or Points.of(sample, form)).mean_wages)
        rule.loc[rule["fit"] == "quadratic", "truth"] = truth
    return tables


def _rows_near(points: Points, sample: Sample) -> pd.DataFrame:
    """Count the two-earner couples whose wage lies between the quartiles of the points'."""
    couples, rows = len(points.weights), []
    sampling = Sampling.of(couples, points.weights)
    for spouse, wages in zip(SPOUSES, points.wages.T, strict=True):
        low, high = sampling.quantiles(wages, np.array([0.25, 0.75]))
        wage = sample[f"{spouse}.wage"].values[:, 0]
        is_near = both_work(sample) & (low <= wage) & (wage <= high)
        rows.append((couples, spouse, *Support.of(sample.sampling, is_near)))
    return typed_table(rows, couples=int, spouse=str, rows=int, clusters=int, effective_rows=float)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    """A probit rests on the rarer of its outcomes, and all else on the two-earner couples."""
    of_earners = ["elasticities", "sharing_rule", "preferences", "slutsky", "tests"]
    behind = {
        name: np.full(len(findings.tables[name]), earners(findings).rows)
        for name in [*of_earners, "coefficients"]
    }
    coefficients = findings.tables["coefficients"]
    for spouse in SPOUSES:
        workers = int(works(sample, spouse).sum())
        is_probit = (coefficients["fit"] == "selection") & (coefficients["equation"] == spouse)
        behind["coefficients"][is_probit] = min(workers, sample.sampling.rows - workers)
    return behind


def _has_true_rule(settings: ModelSettings) -> bool:
    simulation = settings.data.simulate
    if not simulation or simulation.behaviour != "collective" or not simulation.factor_matters:
        return False
    used = [
        term for spouse in (settings.husband, settings.wife) for term in (spouse.hours, spouse.wage)
    ]
    as_simulated = [
        "his_hours",
        "his_wage",
        "her_hours",
        "her_wage",
        "other_income",
        "education_gap",
    ]
    unchanged = not set(as_simulated) & set(settings.data.define)
    return (
        "quadratic" in settings.forms
        and unchanged
        and [*used, settings.nonlabour_income, settings.factor] == as_simulated
    )
