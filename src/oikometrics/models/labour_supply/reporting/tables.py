"""Gather the stages' results into the study's tables."""

import pandas as pd

from oikometrics.models.labour_supply.estimation.elasticities import Elasticities
from oikometrics.models.labour_supply.estimation.selection import (
    Selection,
    both_work,
    earners_mean_wages,
)
from oikometrics.models.labour_supply.estimation.structure import Structure
from oikometrics.models.labour_supply.estimation.theory_tests import TheoryTests
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.models.labour_supply.simulation import true_rule_at
from oikometrics.results.first_stages import FirstStage
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records
from oikometrics.survey.sample import Sample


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
    tables["earners"] = pd.DataFrame(
        {"couples": [sample.sampling.rows], "both_work": [int(both_work(sample).sum())]}
    )
    if settings.data.simulate and _has_true_rule(settings):
        rule = tables["sharing_rule"]
        truth = true_rule_at(settings.data.simulate, earners_mean_wages(sample))
        rule.loc[rule["fit"] == "quadratic", "truth"] = truth
    return tables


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
