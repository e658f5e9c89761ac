"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems
from oikometrics.models.contract import Checks
from oikometrics.models.equivalence.estimation.conventional import conventional_scales
from oikometrics.models.equivalence.estimation.names import WITH_CUTS
from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.survey.checks import check_free_names, check_independent
from oikometrics.survey.design.checks import check_design_carries
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.equivalence.settings import ModelSettings

FEWEST_ROWS = 50
FEWEST_CLUSTERS = 10
WIDEST = 5


def check_sample(sample: Sample) -> None:
    problems = Problems()
    people = arrange(sample)
    if len(people.scale) == 1:
        problems.add(
            f'satisfaction: every row gives the same answer to "{people.outcome}". Check the '
            "column, and data.keep."
        )
    needed = max(FEWEST_ROWS, 5 * len(people.regressors))
    rows, clusters = sample.sampling.rows, sample.sampling.cluster_count
    if rows < needed:
        problems.add(f"{rows} rows are too few: this model needs {needed}. Keep more rows.")
    elif clusters < FEWEST_CLUSTERS:
        problems.add(
            f"data.cluster: {clusters} clusters are too few to resample. Use {FEWEST_CLUSTERS} or "
            "more."
        )
    problems.raise_any()
    if np.ptp(people.grid) < 1e-9:
        problems.add(
            f'income: "{sample["income"].names[0]}" has one value in nearly every row, so its '
            "effect cannot be estimated. Check the column."
        )
    else:
        with problems.collect("income, composition and controls"):
            check_free_names(people.regressors, r"cut .*\|.*")
            check_independent(people.regressors)
    problems.raise_any()


def check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    describe_households(sample, settings.composition, settings.households)
    conventional_scales(settings.composition, settings.households, settings.member_counts)
    people = arrange(sample)
    check_design_carries(people.regressors, None, people.sampling)
    for name in settings.estimators:
        check_fit(people, name, dict(settings.bandwidths).get(name))


def check_fit(people: Respondents, name: str, bandwidth: float | None) -> None:
    spread = float(people.sampling.sd(people.income))
    if bandwidth and bandwidth > WIDEST * spread:
        raise OikometricsError(
            f"bandwidths.{name}: {bandwidth:g} is over {WIDEST} times the standard deviation of "
            f"log income, {spread:.2g}. Give it in log income, not in money."
        )
    if len(people.scale) > limits.ANSWER_LEVELS and name in WITH_CUTS:
        raise OikometricsError(
            f'satisfaction: "{people.outcome}" has {len(people.scale):,} levels, past the limit of '
            f"{limits.ANSWER_LEVELS} for estimators with cut points. Group them, or choose other "
            "estimators."
        )


CHECKS = Checks(check_sample, check_sizes)
