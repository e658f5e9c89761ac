"""Differences between groups that are drawn at random, so that there are none."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.report.variants.reading import Variant
from oikometrics.report.variants.tables import differences
from oikometrics.survey.sample import Sample
from validation.trials import SIZE, Measure

TITLE = "Differences between groups: true equalities rejected at the 5% level"


def equal_groups(
    sample: Sample, seed: int, fit: Callable[[Sample], tuple[pd.DataFrame, Deviations]]
) -> Iterator[Measure]:
    """Rows are shared out one by one, so the two groups share most clusters."""
    second, groups = (
        random_stream(seed, "groups").random(sample.sampling.rows) < 0.5,
        list[Variant](),
    )
    for rows in (~second, second):
        own = replace(
            sample,
            roles={role: columns.rows(rows) for role, columns in sample.roles.items()},
            sampling=sample.sampling.subset(rows),
            cluster_ids=pd.unique(sample.sampling.clusters[rows]),
        )
        effects, deviations = fit(own)
        groups.append(
            Variant(str(len(groups)), "", tables={"effects": effects}, deviations=deviations)
        )
    table, joint = differences(groups)
    for quantity, rows_of in table.groupby("quantity", sort=False):
        yield Measure(f"one difference in `{quantity}`", (rows_of["p_value"] <= 0.05).mean(), SIZE)
    keys = ["quantity", "subject"]
    apart = np.hypot(*(table[keys].merge(each.effects)["std_error"] for each in groups))
    yield Measure(
        "one difference, were the groups taken as independent",
        (table["estimate"].abs() > 1.96 * apart).mean(),
    )
    yield Measure("any difference, by Holm's rule", (table["p_adjusted"] <= 0.05).any(), (0, 0.08))
    yield Measure("the joint test", joint.p_value <= 0.05, SIZE)
