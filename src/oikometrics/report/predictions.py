"""What a model says of each household. These are exported on request, and never published."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.report.findings import Findings
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


class Prediction(NamedTuple):
    """`values` has one for each row of the sample, and is missing where the model gives none."""

    name: str
    label: str
    values: Vector


Predict: TypeAlias = Callable[[StageFiles, Sample, Findings[Any]], Iterable[Prediction]]


def fitted_and_residual(name: str, observed: Vector, fitted: Vector) -> Iterator[Prediction]:
    yield Prediction(f"fitted_{name}", f"Fitted {name}", fitted)
    yield Prediction(f"residual_{name}", f"Residual of {name}", observed - fitted)


def in_rows(rows: Mask, values: Vector) -> Vector:
    """Spread the values of some rows over all of them."""
    whole = np.full(len(rows), np.nan)
    whole[rows] = values
    return whole


def leading_estimates(findings: Findings[Any], fit: str = "") -> Vector:
    """Return the coefficients of a fit, by default the leading one, equation after equation."""
    return findings.rows("coefficients", fit=fit or findings.headline.fit)["estimate"].to_numpy()
