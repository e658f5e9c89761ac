"""Refuse statistics and groups that the sample cannot give."""

from typing import TYPE_CHECKING

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems
from oikometrics.models.contract import Checks
from oikometrics.models.summary.estimation.statistics import (
    RATIO,
    Group,
    Statistic,
    groups_of,
    statistics_of,
)
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.summary.settings import ModelSettings


def check_statistics(sample: Sample, statistics: list[Statistic], groups: list[Group]) -> None:
    problems, weights = Problems(), sample.sampling.weights
    if not statistics:
        problems.add("means: the study builds no column that has a mean. List some of the file's.")
    for ratio in (statistic for statistic in statistics if statistic.kind == RATIO):
        if not ratio.known.any():
            problems.add(f"ratios.{ratio.subject}: no row has both of its terms. Check the data.")
        elif abs(weights @ ratio.base) <= 1e-12 * (weights @ abs(ratio.base)):
            problems.add(f"ratios.{ratio.subject}: its denominator sums to zero. Choose another.")
    problems.raise_any()
    if (count := len(statistics) * len(groups)) > limits.ESTIMATES:
        raise OikometricsError(
            f"groups: {len(statistics):,} statistics in {len(groups):,} groups make {count:,} "
            f"estimates, past the limit of {limits.ESTIMATES:,}. Split the study in two."
        )


def _check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    statistics = statistics_of(sample, settings.statistics, settings.describes_all)
    check_statistics(sample, statistics, groups_of(sample, settings.groupings))


CHECKS: Checks["ModelSettings"] = Checks(lambda _sample: None, _check_sizes)
