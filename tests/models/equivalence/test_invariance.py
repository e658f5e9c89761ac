import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oikometrics.models.equivalence.estimation.fitting import (
    bootstrap_chunk,
)
from oikometrics.numerics.resampling.replicates import Replicates
from tests.models.equivalence.samples import DESIGN, SHORT, all_fits, drawn


@settings(max_examples=3)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 12.0, 100.0]))
def test_units_and_row_order_change_no_scale(seed, unit):
    table = drawn(500, seed)
    changed = table.assign(
        income=unit * table["income"],
        satisfaction=2 * table["satisfaction"] + 1,
        east=unit * table["east"],
    )
    assert_allclose(
        all_fits(changed.sample(frac=1, random_state=seed), SHORT)[2],
        all_fits(table, SHORT)[2],
        atol=1e-4,
        equal_nan=False,
    )


def test_a_weight_is_copies_of_a_row_within_its_cluster():
    table = drawn(1500)
    copies = table.loc[table.index.repeat(table["weight"])]
    weighted, repeated = (
        all_fits(rows, SHORT, 0.3, data=data)[2]
        for rows, data in ((table, DESIGN), (copies, {"cluster": "cluster"}))
    )
    # The pull on the local likelihoods is worth one row, so it alone sees how many there are.
    pulled = "generalized_partially_linear"
    assert_allclose(weighted.drop(pulled), repeated.drop(pulled), atol=1e-5, equal_nan=False)
    assert_allclose(weighted.loc[pulled], repeated.loc[pulled], atol=1e-3, equal_nan=False)


def test_chunks_and_threads_change_no_replicate_and_a_rare_level_may_drop_out():
    table = drawn(300).query("satisfaction > 0").reset_index(drop=True)
    table.loc[0, "satisfaction"] = 0
    people, fits, _ = all_fits(table, SHORT)
    for fit in fits.values():
        whole = bootstrap_chunk(people, fit, 5, (0, 6))
        parts = [
            bootstrap_chunk(people, fit, 5, numbers, threads=2) for numbers in ((0, 2), (2, 6))
        ]
        assert_allclose(Replicates.first(6, parts).values, whole.values, rtol=0)
        assert whole.succeeded.all()
        if fit.name == "ordered_probit":
            assert 0 < np.isnan(whole.values[:, 3]).sum() < 6
