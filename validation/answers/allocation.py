"""Trials of what the opening of `allocation` says, on Mexican and US couples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.errors import EstimationError
from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.splines.shape_change import shape_changes
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.reporting.verdict import standing_shapes
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.smoothing.local_curve import span
from validation.answers import shared
from validation.groups import Compared
from validation.placebos.allocation import COUPLES, placebo, real_study
from validation.placebos.shared import survey_file
from validation.studies import Study, in_memory
from validation.trials import SIZE, Experiment, Measure

ENIGH = "enigh2010/concentrado.csv.gz"
# The effects need neither the shapes nor the paper's kernel fit, so those are the least there is.
EFFECTS_ONLY = {
    "splines": {"pieces": 1, "shapes": ["flat"]},
    "kernel": {"bandwidth": 0.2, "adaptors": 0},
    "bootstrap": {"replicates": 20},
    "calibration": {"draws": 0},
}
_FEW_SHAPES = ["flat", "slope", "flat-slope", "slope-flat", "flat-slope-flat", "slope-slope"]
_US_GOODS = ["food_home", "womens_clothing", "alcohol_tobacco"]
_US = {
    "model": "allocation",
    "outcomes": _US_GOODS,
    "factor": "wife_share",
    "exogenous": ["wife_age", "n_children"],
    "endogenous": ["log(nondurable_expenditure)"],
    "instruments": ["log(income_after_tax)"],
}


def mexican_couples() -> Study:
    """18,817 couples, with weights and clusters. Most wives have no income of their own."""
    household = ["folioviv", "foliohog"]
    incomes = {
        "path": str(survey_file("enigh2010/ingresos.csv.gz")),
        "by": [*household, "numren"],
        "take": {"income": 'sum(ing_tri, not inrange(clave, "P050", "P066"))'},
    }
    people = {
        "path": str(survey_file("enigh2010/poblacion.csv.gz")),
        "by": household,
        "join": [incomes],
        "define": {
            "wife": "parentesco in [101, 201] and sexo == 2",
            "husband": "parentesco in [101, 201] and sexo == 1",
        },
        "take": {
            "n_children": "count(edad < 18)",
            "n_wives": "count(wife)",
            "n_husbands": "count(husband)",
            "wife_age": "only(edad, wife)",
            "wife_income": "only(income, wife)",
            "husband_income": "only(income, husband)",
        },
    }
    data = {
        "path": str(survey_file(ENIGH)),
        "weight": "factor",
        "cluster": "upm",
        "join": [people],
        "define": {
            "wife_share": "wife_income / (wife_income + husband_income)",
            "food": "100 * alimentos / gasmon",
            "clothing": "100 * vestido_c / gasmon",
            "tobacco": "100 * tabaco / gasmon",
        },
        "keep": [
            "n_wives == 1 & n_husbands == 1",
            "gasmon > 0 & ingcor > 0 & wife_income + husband_income > 0",
        ],
    }
    return {
        "model": "allocation",
        "data": data,
        "outcomes": ["food", "clothing", "tobacco"],
        "factor": "wife_share",
        "exogenous": ["n_children", "wife_age", "I(tam_loc == 4)"],
        "endogenous": ["ln(gasmon)"],
        "instruments": ["ln(ingcor)"],
    }


def coverage(seed: int, clusters: int) -> Iterator[Measure]:
    yield from shared.coverage(seed, mexican_couples() | EFFECTS_ONLY, clusters)


def one_curve(seed: int, slope: float = 0, bend: float = 0) -> Iterator[Measure]:
    compared = groups_on_one_curve(seed, slope, bend)
    yield Measure(shared.DIFFER, compared.p_value <= 0.05, SIZE)
    yield compared.spot_check(seed)


def groups_on_one_curve(seed: int, slope: float = 0, bend: float = 0) -> Compared:
    """The wife's share is shuffled, and then given one curve in both groups.

    `slope`, and `bend` on either side of the median, are in standard deviations.
    """
    table = _us_couples()
    factor = random_stream(seed, "placebo").permutation(table["wife_share"].to_numpy())
    standard = (factor - np.median(factor)) / factor.std()
    curves = np.outer(slope * standard + bend * np.abs(standard), table[_US_GOODS].std())
    table[_US_GOODS] += curves
    table["wife_share"] = factor
    table = shared.tilted_groups(table, table["wife_share"], seed)
    return Compared.of(_US | EFFECTS_ONLY | {"seed": seed}, table)


def bent_curve(seed: int, bend: float, pieces: int) -> Iterator[Measure]:
    """The shape and its joins are chosen on the data, and the change along it must still hold."""
    sample, flat = placebo(seed, bend=bend), placebo(seed)
    study = real_study() | {"seed": seed, "calibration": {"draws": 39}}
    run = in_memory(study | {"splines": {"pieces": pieces, "shapes": _FEW_SHAPES}}, sample)
    shapes = run.stages("shape_tests").one("shape_tests", ShapeTests).shapes
    winner = next(iter(standing_shapes(shapes, "p_bootstrap", 0.05)), None)
    yield Measure("a bent shape is the simplest that fits", winner not in (None, "flat", "slope"))
    if winner is None or winner in ("flat", "slope"):
        return
    factor = factor_of(sample)
    ends, order = span(factor, sample.sampling, 0.1), factor.argsort()
    curves = (sample["outcomes"].values - flat["outcomes"].values)[order]
    truths = [np.diff(np.interp(ends, factor[order], curve))[0] for curve in curves.T]
    joins = np.array(shapes.set_index("shape")["join_values"][winner])
    try:
        changes = shape_changes(sample, Shape(winner), joins, ends)
    except EstimationError:  # The opening then quotes the local curve.
        return
    holds = np.abs(changes.estimates - truths) <= 1.96 * changes.std_errors
    yield Measure("the interval of `shape_change` holds the truth", holds.mean(), shared.COVERAGE)


def recoding(seed: int) -> Iterator[Measure]:
    study = _US | {
        "seed": seed,
        "exogenous": ["wife_age", "I(wife_age**2)", "n_children", "C(region)"],
        "splines": {"pieces": 5},
        "bootstrap": {"replicates": 20},
        "calibration": {"draws": 99},
    }
    define = {"wife_age": "(wife_age - 40) / 10", "n_children": "n_children - 1"}
    recoded = study | {"data": {"define": define | {"region": "5 - region"}}}
    table = _us_couples().sample(1000, random_state=random_stream(seed, "couples"))
    yield from shared.recoding(study, recoded, table)


def _us_couples() -> pd.DataFrame:
    table = pd.read_csv(survey_file(COUPLES))
    table = table.query("0 < wife_share < 1 and income_after_tax > 0").reset_index(drop=True)
    table[_US_GOODS] = 100 * table[_US_GOODS].div(table["nondurable_expenditure"], axis=0)
    return table


EXPERIMENTS = [
    Experiment(
        shared.COVERAGE_TITLE,
        "Mexican couples, 400 clusters",
        coverage,
        {"clusters": 400},
        150,
        150,
        ENIGH,
    ),
    *(
        Experiment(shared.GROUPS_TITLE, column, one_curve, curve, samples, 100, COUPLES)
        for column, curve, samples in (
            ("US couples, a straight line", {"slope": 0.2}, 300),
            ("US couples, a bent curve", {"bend": 0.3}, 1000),
        )
    ),
    *(
        Experiment(
            "The change along a chosen shape, on real couples with a bend of 0.15",
            f"{pieces} pieces",
            bent_curve,
            {"bend": 0.15, "pieces": pieces},
            100,
            50,
            COUPLES,
        )
        for pieces in (5, 20)
    ),
    Experiment(shared.RECODING_TITLE, "US couples", recoding, {}, 3, needs=COUPLES),
]
