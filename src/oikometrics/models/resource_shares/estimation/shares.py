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
    Vector,
    side_by_side,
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
    with_covariance,
)
from oikometrics.survey.sample import Sample

FEWEST_HOUSEHOLDS, FEWEST_DEGREES = 100, 10
FEW_HOUSEHOLDS, FEW_CLUSTERS = "too few households", "too few clusters"
FLAT = "the slopes' sum may be zero"
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Shares:
    """`scores` has each row's influence on the shares that are estimated, in the table's order,
    and `per_person_scores` that on the rows of `per_person`."""

    shares: pd.DataFrame
    compositions: pd.DataFrame
    gaps: pd.DataFrame
    per_person: pd.DataFrame
    points: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    instrument_strength: pd.DataFrame
    scores: Matrix
    per_person_scores: Matrix


def fit_shares(sample: Sample, level: Level, main: Sample | None = None) -> Shares:
    """A variant's shares are given at the means of the `main` sample."""
    parts: list[Tables] = []
    summaries = []
    scores = [np.empty((2, sample.sampling.rows, 0))]
    for composition in compositions(sample, main):
        alone = len(composition.types) == 1
        count = composition.sampling.rows
        values = (1.0, 0.0, 1.0, 1.0) if alone else (np.nan, np.nan, -np.inf, np.inf)
        tables = Tables()
        facts = (np.nan,) * 3
        note = ""
        if not alone and (count < FEWEST_HOUSEHOLDS or composition.sampling.rank < FEWEST_DEGREES):
            note = FEW_HOUSEHOLDS if count < FEWEST_HOUSEHOLDS else FEW_CLUSTERS
        elif not alone:
            try:
                tables, facts, influence = _fit(composition, level)
                note = "" if "shares" in tables else FLAT
            except EstimationError as error:
                note = str(error)
        if "shares" in tables:
            scores.append(np.zeros((2, sample.sampling.rows, len(composition.types))))
            scores[-1][:, composition.rows] = influence
        else:
            tables["shares"] = typed_table(
                [(composition.name, name, *values) for name in composition.types], **_SHARES
            )
        per_person = tables["shares"]["estimate"] / composition.point(composition.counts)
        parts.append(
            tables | {"shares": tables["shares"].assign(per_person=per_person, identified=not note)}
        )
        summaries.append((composition.name, count, not note, *facts, note))
    of_shares, of_persons = np.concatenate(scores, axis=2)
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
        scores=of_shares,
        per_person_scores=of_persons,
    )


_SHARES: dict[str, type] = {"composition": str, "type": str} | dict.fromkeys(
    ["estimate", "std_error", "lower", "upper"], float
)
_POINTS: dict[str, type] = {
    "composition": str,
    "term": str,
    "value": float,
    "of_main_sample": bool,
    "moves_shares": bool,
}
_EMPTY = {
    "gaps": typed_table(
        [], composition=str, subject=str, estimate=float, std_error=float, lower=float, upper=float
    ),
    "per_person": typed_table([], **_SHARES),
    "points": typed_table([], **_POINTS),
    "coefficients": coefficient_table("", {}, np.empty(0), np.empty(0)),
    "tests": hypothesis_table("", []),
    "instrument_strength": typed_table([], fit=str, subject=str, classical_f=float, robust_f=float),
}


def _fit(
    composition: Composition, level: Level
) -> tuple[Tables, tuple[float, float, float], list[Matrix]]:
    """Return the tables, with no `shares` if the pre-test fails; the checks; and the scores of the
    shares and of one person's."""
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
    equations = dict.fromkeys(composition.types, stage.regressors.names)
    listed = coefficient_table(composition.name, equations, fit.coefficients, fit.std_errors)
    tables = {"coefficients": with_covariance(listed, fit.covariance)}
    to_shares = (np.eye(size) - shares[:, None]) / total
    slope_scores = stage.residuals(composition.goods) * stage.influence[:, [first]]
    scores = []
    if np.isfinite(ends).all():
        covariance = to_shares @ variance @ to_shares.T
        counts = composition.point(composition.counts)
        rows = zip(composition.types, shares, std_errors(covariance), *ends.T, strict=True)
        tables["shares"] = typed_table([(composition.name, *row) for row in rows], **_SHARES)
        tables["per_person"], of_persons = _per_person(
            composition, slopes, variance, slope_scores, level
        )
        tables["points"] = _points(composition)
        scores = [slope_scores @ to_shares.T, of_persons]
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
    return tables, checks, scores


def _per_person(
    composition: Composition, slopes: Vector, variance: Matrix, slope_scores: Matrix, level: Level
) -> tuple[pd.DataFrame, Matrix]:
    """Return one person's shares, and their scores. The sample's own mean counts have errors."""
    sampling, size = composition.sampling, len(slopes)
    counts, total = composition.point(composition.counts), slopes.sum()
    count_scores = sampling.weights[:, None] * (composition.counts.values - counts) / sampling.rows
    count_scores[:, composition.is_common(composition.counts)] = 0
    scores = np.hstack([slope_scores, count_scores])
    joint = sampling.score_covariance(scores)
    joint[:size, :size] = variance
    rows, gradients = [], []
    for name, slope, count, unit in zip(
        composition.types, slopes, counts, np.eye(size), strict=True
    ):
        # The derivatives of the ratio's two parts, by the slopes and by the counts.
        parts = np.block([[unit, np.zeros(size)], [np.full(size, count), total * unit]])
        estimate = slope / (total * count)
        gradient = (parts[0] - estimate * parts[1]) / (total * count)
        error = np.sqrt(max(gradient @ joint @ gradient, 0))
        pair = np.array([slope, total * count])
        ends = fieller_interval(pair, parts @ joint @ parts.T, level.normal)
        rows.append((composition.name, name, estimate, error, *ends))
        gradients.append(gradient)
    return typed_table(rows, **_SHARES), scores @ np.transpose(gradients)


def _points(composition: Composition) -> pd.DataFrame:
    terms = side_by_side(composition.counts, composition.share_terms)
    described = zip(
        terms.names, composition.point(terms), composition.is_common(terms), strict=True
    )
    rows = [
        (composition.name, name, value, is_common, name in composition.share_terms.names)
        for name, value, is_common in described
    ]
    return typed_table(rows, **_POINTS).drop_duplicates("term")
