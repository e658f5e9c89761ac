"""Gather the stages' results into the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from oikometrics.first_stages import FirstStage
from oikometrics.models.labour_supply import forms, simulate
from oikometrics.models.labour_supply.elasticities import Elasticities
from oikometrics.models.labour_supply.selection import Selection
from oikometrics.models.labour_supply.structure import Collective, Structure
from oikometrics.models.labour_supply.system import System
from oikometrics.models.labour_supply.theory_tests import TheoryTests
from oikometrics.numerics.arrays import Vector
from oikometrics.storage import read_record, read_records
from oikometrics.survey.sample import Sample
from oikometrics.tidy import merge_records


def gather(stages: Any, sample: Sample, settings: dict[str, Any]) -> dict[str, pd.DataFrame]:
    tables = merge_records(
        [
            *read_records(stages.elasticities, Elasticities),
            *read_records(stages.theory_tests, TheoryTests),
            *read_records(stages.sharing_rule, Structure),
            *read_records(stages.first_stage, FirstStage),
            *([read_record(stages.selection, Selection)] if stages.get("selection") else []),
        ]
    )
    system = System(sample, settings["forms"][0])
    tables["earners"] = pd.DataFrame(
        {"couples": [sample.sampling.rows], "both_work": [system.sampling.rows]}
    )
    if _has_true_rule(settings):
        rule = tables["sharing_rule"]
        rule.loc[rule["fit"] == "quadratic", "truth"] = true_rule(
            settings["data"]["simulate"], system
        )
    return tables


def true_rule(simulation: dict[str, Any], system: System) -> Vector:
    """Return the true derivatives at the sample's mean wages, and then the true coefficients."""
    truth = simulate.true_coefficients(simulation)
    numerators, denominator = Collective("quadratic", truth, np.eye(16)).rule(truth.ravel())
    derivatives = forms.gradient("quadratic", numerators, system.sampling.mean(system.wages)[None])
    return np.append(derivatives, numerators[1:]) / denominator


def _has_true_rule(settings: dict[str, Any]) -> bool:
    simulation = settings["data"]["simulate"]
    if (
        not simulation
        or simulation["behaviour"] != "collective"
        or not simulation["factor_matters"]
    ):
        return False
    used = [settings[spouse][key] for spouse in forms.SPOUSES for key in ("hours", "wage")]
    as_simulated = [
        "his_hours",
        "his_wage",
        "her_hours",
        "her_wage",
        "other_income",
        "education_gap",
    ]
    unchanged = not set(as_simulated) & set(settings["data"]["define"])
    return (
        "quadratic" in settings["forms"]
        and unchanged
        and [*used, settings["nonlabour_income"], settings["factor"]] == as_simulated
    )
