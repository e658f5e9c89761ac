"""Trials of what the opening of `allocation` says, on Mexican and US couples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream
from validation.answers import shared
from validation.placebos.allocation import COUPLES
from validation.placebos.shared import survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

ENIGH = "enigh2010/concentrado.csv.gz"
# The effects need neither the shapes nor the paper's kernel fit, so those are the least there is.
EFFECTS_ONLY = {
    "splines": {"pieces": 1, "shapes": ["flat"]},
    "kernel": {"bandwidth": 0.2, "adaptors": 0},
    "bootstrap": {"replicates": 20},
    "calibration": {"draws": 0},
}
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
    yield from shared.groups_differ(_US | EFFECTS_ONLY | {"seed": seed}, table)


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
        Experiment(shared.GROUPS_TITLE, column, one_curve, curve, 30, 30, COUPLES)
        for column, curve in {
            "US couples, a straight line": {"slope": 0.2},
            "US couples, a bent curve": {"bend": 0.3},
        }.items()
    ),
    Experiment(shared.RECODING_TITLE, "US couples", recoding, {}, 3, needs=COUPLES),
]
