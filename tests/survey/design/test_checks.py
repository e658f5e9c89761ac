"""`check` refuses what a fit would fail on, and passes its neighbour that fits."""

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.commands.check import check
from oikometrics.numerics.arrays import Columns
from oikometrics.survey.design.checks import check_not_separating
from tests.helpers import SMALL, couples, write_study
from tests.survey.agencies import ENGEL, factors_of, households, with_replicates

ROWS = np.arange(120)
REPLICATES = {"weight": "w", "replicate_weights": {"columns": "rw*", "method": "brr"}}


def agree(file, message):
    with pytest.raises(OikometricsError, match=message):
        check([str(file)])
    with pytest.raises(OikometricsError):
        fit(file)


def test_a_category_that_a_replicate_weight_loses(tmp_path):
    table = with_replicates(households(), factors_of("brr"))
    table["zone"] = np.where(ROWS % 62 == 0, 0, 1 + ROWS % 3)
    file = write_study(tmp_path, table=table, base=ENGEL, data=REPLICATES, exogenous="C(zone)")
    agree(file, r'under the replicate weight "rw\d+": "C\(zone\)\[T.3\]" is collinear')
    table["zone"] = np.where(ROWS < 2, 0, 1 + ROWS % 3)
    check(
        [str(write_study(tmp_path, table=table, base=ENGEL, data=REPLICATES, exogenous="C(zone)"))]
    )


def test_more_instruments_than_degrees_of_freedom(tmp_path):
    noise = pd.DataFrame(np.random.default_rng(3).normal(size=(120, 3)), columns=["z1", "z2", "z3"])
    table = pd.concat([households().assign(psu=ROWS % 3), noise], axis=1)
    data = {"cluster": "psu", "lonely": "adjust"}
    file = write_study(tmp_path, table=table, base=ENGEL, data=data, instruments="z*")
    agree(file, "it has 3 restrictions, and the design only 2")


@pytest.mark.parametrize(
    ("term", "message"), [("lone", '"lone" is 1 in only one row'), ("C(zone)", "base category")]
)
def test_a_dummy_of_one_row_in_overidentified_gmm(tmp_path, term, message):
    table = couples().assign(lone=lambda t: 1 * (t.index == 7))
    table["zone"] = np.where(table["lone"], 0, 1 + table.index % 2)
    terms = {"exogenous": [term], "instruments": ["log_income", "I(log_income**2)"]}
    agree(write_study(tmp_path, table=table, base=SMALL, **terms), message)
    check([str(write_study(tmp_path, table=table, base=SMALL, exogenous=[term]))])


def test_a_dummy_that_predicts_a_choice():
    terms = Columns(np.array([[0, 0, 0, 1, 1.0], [1, 2, 3, 4, 5]]).T, ["twins", "age"])
    check_not_separating(terms, np.array([1, 0, 1, 0, 1], bool))
    with pytest.raises(OikometricsError, match='by "twins": where it is 1'):
        check_not_separating(terms, np.array([1, 0, 1, 0, 0], bool))


def test_strata_that_were_sampled_whole_give_no_degrees_of_freedom(tmp_path):
    table = households().assign(psu=ROWS // 4, h=ROWS >= 8, size=np.where(ROWS >= 8, 28, 50))
    data = {"cluster": "psu", "stratum": "h", "population": "size"}
    results = fit(write_study(tmp_path, table=table, base=ENGEL, data=data))
    assert results.tables["design"]["degrees_of_freedom"].item() == 1
