"""Gather the stages' results into the study's tables."""

import pandas as pd

from oikometrics.models.equivalence.estimation.households import (
    conventional_scales,
    describe_households,
)
from oikometrics.models.equivalence.estimation.summary import Summary
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.models.equivalence.simulation import COMPOSITION, true_scales
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records, stacked
from oikometrics.survey.sample import Sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = merge_records(
        [stages.one("scales", Summary), *stages.every("specification", CalibratedTests)]
    )
    households = describe_households(sample, settings.composition, settings.households)
    tables["scales"]["extrapolated"] = tables["scales"]["household"].isin(households.beyond(sample))
    tested = [tables["tests"]] if "tests" in tables else []
    tables["tests"] = stacked([*tested, tables.pop("income_effect")])
    tables["conventional_scales"] = conventional_scales(
        settings.composition, settings.households, settings.member_counts
    )
    if settings.data.simulate and _has_true_scales(settings):
        listed = pd.DataFrame(list(settings.households.values()))
        truths = true_scales(settings.data.simulate, listed)
        by_name = dict(zip(settings.households, truths, strict=True))
        tables["scales"]["truth"] = tables["scales"]["household"].map(by_name)
    return tables


def _has_true_scales(settings: ModelSettings) -> bool:
    data = settings.data
    simulated = {"income", "satisfaction", *COMPOSITION}
    return (
        not simulated & set(data.define)
        and settings.income == "income"
        and set(COMPOSITION) <= set(next(iter(settings.households.values())))
    )
