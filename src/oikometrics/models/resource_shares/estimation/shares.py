"""Resource shares, from the slopes of the assignable goods' Engel curves."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from oikometrics.errors import EstimationError
from oikometrics.models.resource_shares.estimation.compositions import (
    Composition,
    compositions,
)
from oikometrics.numerics.arrays import (
    Columns,
    Matrix,
)
from oikometrics.numerics.delta_method import fieller_interval, std_errors
from oikometrics.numerics.hypotheses import (
    JOINT,
    HypothesisTest,
    normal_test,
    under_design,
    wald_test,
)
from oikometrics.numerics.levels import Level
from oikometrics.numerics.regression.gmm import system_gmm
from oikometrics.numerics.regression.instruments import Instrumented
from oikometrics.results.first_stages import first_stage_tables
from oikometrics.results.tidy import (
    coefficient_table,
    effect_table,
    hypothesis_table,
    stacked,
    typed_table,
)
from oikometrics.survey.sample import Sample

FEWEST_HOUSEHOLDS, FEWEST_DEGREES = 100, 10
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Shares:
    """`scores` has each row's influence on the shares that are estimated, in the table's order."""

    shares: pd.DataFrame
    compositions: pd.DataFrame
    gaps: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    instrument_strength: pd.DataFrame
    scores: Matrix


def fit_shares(sample: Sample, level: Level) -> Shares:
    parts: list[Tables] = []
    summaries = []
    scores = [np.empty((sample.sampling.rows, 0))]
    for composition in compositions(sample):
        alone = len(composition.types) == 1
        count = composition.sampling.rows
        values = (1.0, 0.0, 1.0, 1.0) if alone else (np.nan, np.nan, -np.inf, np.inf)
        tables = Tables()
        facts = (np.nan,) * 3
        note = ""
        if not alone and (count < FEWEST_HOUSEHOLDS or composition.sampling.rank < FEWEST_DEGREES):
            note = f"too few {'households' if count < FEWEST_HOUSEHOLDS else 'clusters'}"
        elif not alone:
            try:
                tables, facts, influence = _fit(composition, level)
                note = "" if "shares" in tables else "the slopes' sum may be zero"
            except EstimationError as error:
                note = str(error)
        if "shares" in tables:
            scores.append(np.zeros((sample.sampling.rows, len(composition.types))))
            scores[-1][composition.rows] = influence
        else:
            tables["shares"] = typed_table(
                [(composition.name, name, *values) for name in composition.types], **_SHARES
            )
        mean_counts = composition.sampling.mean(composition.counts.values)
        per_person = tables["shares"]["estimate"] / mean_counts
        parts.append(
            tables | {"shares": tables["shares"].assign(per_person=per_person, identified=not note)}
        )
        summaries.append((composition.name, count, not note, *facts, note))
    return Shares(
        **{
            name: stacked([empty, *(part[name] for part in parts if name in part)])
            for name, empty in _EMPTY.items()
        },
        shares=stacked(part["shares"] for part in parts),
        compositions=typed_table(
            summaries,
            composition=str,
            households=int,
            identified=bool,
            pre_test=float,
            passing=float,
            outside=float,
            note=str,
        ),
        scores=np.hstack(scores),
    )


_SHARES: dict[str, type] = {"composition": str, "type": str} | dict.fromkeys(
    ["estimate", "std_error", "lower", "upper"], float
)
_EMPTY = {
    "gaps": typed_table(
        [], composition=str, subject=str, estimate=float, std_error=float, lower=float, upper=float
    ),
    "coefficients": coefficient_table("", {}, np.empty(0), np.empty(0)),
    "tests": hypothesis_table("", []),
    "instrument_strength": typed_table([], fit=str, subject=str, classical_f=float, robust_f=float),
}


def _fit(
    composition: Composition, level: Level
) -> tuple[Tables, tuple[float, float, float], Matrix]:
    """Return the tables, with no `shares` if the pre-test fails; the checks; and the scores."""
    sampling = composition.sampling
    size = len(composition.types)
    first = len(composition.controls)
    stage = composition.stage(sampling).exactly_identified()
    fit = system_gmm([(stage, composition.goods)])
    width = len(stage.regressors)
    blocks = fit.covariance.reshape(size, width, size, width)
    coefficients = fit.coefficients.reshape(size, width)
    slopes, variance = coefficients[:, first], blocks[:, first, :, first]
    total, shares = slopes.sum(), slopes / slopes.sum()
    pairs = [np.array([unit, np.ones(size)]) for unit in np.eye(size)]
    ends = np.array(
        [fieller_interval(pair @ slopes, pair @ variance @ pair.T, level.normal) for pair in pairs]
    )
    tests: list[HypothesisTest] = [normal_test("pre_test", JOINT, total / np.sqrt(variance.sum()))]
    tables = {
        "coefficients": coefficient_table(
            composition.name,
            dict.fromkeys(composition.types, stage.regressors.names),
            fit.coefficients,
            fit.std_errors,
        )
    }
    to_shares = (np.eye(size) - shares[:, None]) / total
    if np.isfinite(ends).all():
        covariance = to_shares @ variance @ to_shares.T
        counts = sampling.mean(composition.counts.values)
        rows = zip(composition.types, shares, std_errors(covariance), *ends.T, strict=True)
        tables["shares"] = typed_table([(composition.name, *row) for row in rows], **_SHARES)
        unequal = (np.eye(size) - (counts / counts.sum())[:, None])[1:]
        tests.append(
            wald_test("equal_sharing", JOINT, unequal @ slopes, unequal @ variance @ unequal.T)
        )
        gaps = np.array([a - b for a, b in combinations(np.diag(1 / counts), 2)])
        names = [f"{a} less {b}" for a, b in combinations(composition.types, 2)]
        table = effect_table(
            composition.name,
            names,
            gaps @ shares,
            std_errors(gaps @ covariance @ gaps.T),
            level.normal,
        )
        tables["gaps"] = table.rename(columns={"quantity": "composition"})
    # A composition is a domain, with its own degrees of freedom.
    tables["tests"] = hypothesis_table(
        composition.name, [replace(under_design(test, sampling.degrees), law="") for test in tests]
    )
    if len(composition.excluded):
        sides = Instrumented(
            composition.controls, composition.slopes, composition.excluded, sampling
        )
        tables["instrument_strength"] = first_stage_tables(
            composition.name, sides, Columns(composition.goods, composition.types)
        ).instrument_strength
    by_household = composition.household_shares(sampling)
    of_sums = blocks[:, first:, :, first:].sum(axis=(0, 2))
    ratios = (
        composition.moving
        @ coefficients[:, first:].sum(axis=0)
        / np.sqrt(np.sum(composition.moving @ of_sums * composition.moving, axis=1))
    )
    checks = (
        tests[0].statistic,
        float(np.mean(np.abs(ratios) > level.critical)),
        float(np.any((by_household < 0) | (by_household > 1), axis=1).sum()),
    )
    residuals = stage.residuals(composition.goods)
    return tables, checks, residuals * stage.influence[:, [first]] @ to_shares.T
