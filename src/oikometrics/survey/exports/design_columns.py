"""Give an export the columns that another program needs to follow the survey's design."""

from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.study.settings import Data
from oikometrics.survey.exports.declarations import Design
from oikometrics.survey.exports.labelled import Labelled
from oikometrics.survey.language.syntax import column_name
from oikometrics.survey.sample import Sample

_KEYS = ("weight", "cluster", "stratum", "population")


def with_design(export: Labelled, data: Data, sample: Sample) -> Design:
    """The export's index holds the rows' places in the data."""
    named = {key: column_name(name) for key in _KEYS if isinstance(name := getattr(data, key), str)}
    if isinstance(replicates := sample.sampling.design, ReplicateWeights):
        names = _whole_weights(export, replicates, sample)
        design = Design(named.get("weight", ""), replicates=names, scales=[*replicates.roots**2])
    else:
        if isinstance(data.population, float):
            named["population"] = export.add(
                "population", "Clusters in the population", data.population
            )
        weight, cluster, stratum, population = (named.get(key, "") for key in _KEYS)
        design = Design(weight, cluster, stratum, population, data.lonely or "")
    used = filter(None, [design.weight, design.cluster, design.stratum, design.population])
    return replace(design, incomplete=[name for name in used if export.table[name].hasnans])


def _whole_weights(export: Labelled, design: ReplicateWeights, sample: Sample) -> list[str]:
    """Return the file's own columns, with 0 for a blank, if they are whole weights as they stand.

    If they had to be multiplied or rescaled, add the products. Only the sample's rows have those.
    """
    weights = design.factors * (sample.sampling.weights * sample.mean_weight)[:, None]
    table = export.table
    shipped = table.reindex(columns=design.names).apply(pd.to_numeric, errors="coerce").fillna(0)
    if np.allclose(shipped.loc[sample.row_numbers], weights, rtol=1e-9, atol=0):
        export.table = table.fillna(dict.fromkeys(design.names, 0))
        return design.names
    prefix = "whole_"
    while any(prefix + name in table for name in design.names):
        prefix += "_"
    names = [prefix + name for name in design.names]
    whole = pd.DataFrame(weights, sample.row_numbers, names).reindex(table.index, fill_value=0.0)
    export.table = pd.concat([table, whole], axis=1)
    export.labels |= dict.fromkeys(names, "Whole replicate weight, and 0 outside the sample")
    return names
