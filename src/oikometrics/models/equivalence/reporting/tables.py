"""Gather the stages' results into the study's tables."""

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.conventional import conventional_scales
from oikometrics.models.equivalence.estimation.summary import Summary
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.verdict import Verdict
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.models.equivalence.simulation import COMPOSITION, true_scales
from oikometrics.report.design.tables import tests_under_design
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records, stacked
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample, read_sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = _merged(stages)
    tables["fits"]["leads"] = tables["fits"]["fit"] == _leading(stages, tables, sample, settings)
    households = describe_households(sample, settings.composition, settings.households)
    tables["scales"]["extrapolated"] = tables["scales"]["household"].isin(households.beyond(sample))
    tables["conventional_scales"] = conventional_scales(
        settings.composition, settings.households, settings.member_counts
    )
    if settings.data.simulate and _has_true_scales(settings):
        listed = pd.DataFrame(list(settings.households.values()))
        truths = true_scales(settings.data.simulate, listed)
        by_name = dict(zip(settings.households, truths, strict=True))
        tables["scales"]["truth"] = tables["scales"]["household"].map(by_name)
    return tables


def _merged(stages: StageFiles, prefix: str = "") -> dict[str, pd.DataFrame]:
    summary = stages.one(f"{prefix}scales", Summary)
    tables = merge_records([summary, *stages.every(f"{prefix}specification", CalibratedTests)])
    tested = [tables["tests"]] if "tests" in tables else []
    tables["tests"] = stacked([*tested, tables.pop("income_effect")])
    return tables


def _leading(
    stages: StageFiles, tables: dict[str, pd.DataFrame], sample: Sample, settings: ModelSettings
) -> str:
    """Groups and implicates are handed the results from which their study made its choice."""
    if stages.places.get("choosing_scales"):
        tables, sample = _merged(stages, "choosing_"), read_sample(stages.place("choosing_sample"))
    if np.isfinite(degrees := sample.sampling.degrees):
        tables = tables | {"tests": tests_under_design(tables["tests"], degrees)}
    return Verdict(Findings(tables, {}, settings)).preferred()


def _has_true_scales(settings: ModelSettings) -> bool:
    data = settings.data
    simulated = {"income", "satisfaction", *COMPOSITION}
    return (
        not simulated & set(data.define)
        and settings.income == "income"
        and set(COMPOSITION) <= set(next(iter(settings.households.values())))
    )
