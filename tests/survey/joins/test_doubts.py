"""Joins and stacks whose result may not be what was meant."""

import numpy as np
import pandas as pd
import pyreadstat

from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from tests.survey.agencies import households, study_file, warnings_of

TABLE = households(12).assign(village=np.arange(12) // 4, no=np.arange(12) % 4)
ITEMS = pd.concat([TABLE[["hh", "village", "no"]].assign(amount=amount) for amount in (10.0, 5.0)])


def joined(folder, table=TABLE, items=ITEMS, by="hh", take="sum(amount)"):
    items.to_csv(folder / "items.csv", index=False)
    join = {"path": "items.csv", "by": by, "take": {"x": take}}
    return study_sample(OpenStudy.of(study_file(folder, table, {"exogenous": "x"}, join=join)))


def test_a_row_without_a_key_has_no_sum_and_items_without_one_are_counted(tmp_path):
    sample = joined(tmp_path, TABLE.assign(hh=TABLE["hh"].mask(TABLE["hh"] < 3)), ITEMS[:-1])
    assert sample.flow[1] == ("the key hh is missing", 10, False)
    assert sorted(sample.table()["x"]) == [10, *[15] * 9]
    keyless = joined(tmp_path, items=ITEMS.assign(hh=ITEMS["hh"].mask(ITEMS["hh"] == 1)))
    assert "In items.csv: 2 of its rows lack a key" in warnings_of(keyless)[0]


def test_a_key_that_repeats_in_both_files_is_doubted_if_they_share_another(tmp_path):
    (warning,) = warnings_of(joined(tmp_path, by="no"))
    assert 'Both files also have "hh", "village"' in warning
    assert not joined(tmp_path, by=["village", "no"]).remarks
    shared = joined(tmp_path, items=ITEMS[["village", "amount"]], by="village")
    assert not warnings_of(shared) and "the key repeats" in shared.notes[0]


def test_a_sum_of_nothing_but_missing_values_and_a_sum_of_codes_are_doubted(tmp_path):
    items = ITEMS.assign(amount=ITEMS["amount"].mask(ITEMS["hh"] < 4))
    (warning,) = warnings_of(joined(tmp_path, items=items))
    assert 'For 3 of the keys, every value that "x" would sum is missing' in warning
    assert not joined(tmp_path, items=items, take="sum(fill(amount, 0))").remarks
    (warning,) = warnings_of(joined(tmp_path, items=items.fillna(9998)))
    assert '"amount" is 9998 in 6 rows' in warning


def stacked(folder, second, labels=None):
    first = TABLE.assign(region=[1, 2, 3] * 4)
    known = {"region": {1: "north", 2: "south", 3: "west"}}
    pyreadstat.write_dta(first, str(folder / "a.dta"), variable_value_labels=known)
    own = {"region": labels} if labels else {}
    pyreadstat.write_dta(
        TABLE.assign(region=second * 4), str(folder / "b.dta"), variable_value_labels=own
    )
    return study_sample(
        OpenStudy.of(study_file(folder, None, {"exogenous": "C(region)"}, path="?.dta"))
    )


def test_labels_as_text_take_the_other_waves_codes(tmp_path):
    sample = stacked(tmp_path, ["North", "south", "south"])
    assert sample["exogenous"].values.sum(axis=0).tolist() == [12, 4]
    assert not warnings_of(sample)
    (warning,) = warnings_of(stacked(tmp_path, ["north", "south", "east"]))
    assert '"east" is not the label of one code' in warning


def test_one_label_with_two_codes_is_doubted(tmp_path):
    (warning,) = warnings_of(stacked(tmp_path, [1, 2, 4], {1: "north", 2: "south", 4: "west"}))
    assert 'code "west" as region = 3 and as 4' in warning
