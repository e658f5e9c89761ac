"""Differences between groups that are drawn at random, so that there are none."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream
from validation.studies import Study, result_tables
from validation.trials import SIZE, Measure

TITLE = "Differences between groups: true equalities rejected at the 5% level"


def equal_groups(study: Study, table: pd.DataFrame) -> Iterator[Measure]:
    """Rows are shared out one by one, so the two groups share most clusters."""
    is_second = random_stream(study["seed"], "groups").random(len(table)) < 0.5
    tables = result_tables(
        study | {"compare": {"by": "half"}}, table.assign(half=is_second.astype(int))
    )
    differences = tables["differences"]
    for quantity, rows in differences.groupby("quantity", sort=False):
        yield Measure(f"one difference in `{quantity}`", (rows["p_value"] <= 0.05).mean(), SIZE)
    compared = tables["comparison"].set_index(["variant", "quantity", "subject"])["std_error"]
    first, second = (
        differences.join(compared.rename("of_group"), on=[group, "quantity", "subject"])["of_group"]
        for group in ("first", "second")
    )
    yield Measure(
        "one difference, were the groups taken as independent",
        (differences["estimate"].abs() > 1.96 * np.hypot(first, second)).mean(),
    )
    any_differs = (differences["p_adjusted"] <= 0.05).any()
    yield Measure("any difference, by Holm's rule", any_differs, (0, 0.08))
    joint = tables["tests"].query("test == 'equal_effects'")
    yield Measure("the joint test", joint["p_value"].item() <= 0.05, SIZE)
