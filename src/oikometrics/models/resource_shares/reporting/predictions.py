"""Each household's resource shares, and what one person of each type has to spend."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.resource_shares.estimation.compositions import (
    compositions,
    of_people,
    types_of,
)
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.report.predictions import Prediction, fitted_and_residual
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def predictions(_: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    """They are missing for a type that is absent, and where the shares are not identified."""
    types, spending = types_of(sample), sample["spending"].values[:, 0]
    identified = set(findings.rows("compositions", identified=True)["composition"])
    shares, fitted = np.full((2, sample.sampling.rows, len(types)), np.nan)
    for composition in (each for each in compositions(sample) if each.name in identified):
        places = np.array([types.index(name) for name in composition.types])
        cells = np.ix_(np.flatnonzero(composition.rows), places)
        shares[cells] = composition.household_shares(composition.sampling)
        if len(composition.types) > 1:
            stage = composition.stage(composition.sampling)
            fitted[cells] = composition.goods - stage.residuals(composition.goods)
    counts, goods = of_people(sample, "count").values, of_people(sample, "assignable").values
    for at, name in enumerate(types):
        yield Prediction(f"resource_share_{name}", f"Resource share of all {name}", shares[:, at])
        per_person = shares[:, at] * spending / np.where(counts[:, at] > 0, counts[:, at], np.nan)
        yield Prediction(f"resources_{name}", f"Resources per person: {name}", per_person)
        yield from fitted_and_residual(f"share_{name}", goods[:, at] / spending, fitted[:, at])
