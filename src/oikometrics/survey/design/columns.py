"""From a study's weights, clusters, strata and replicate weights to its `Sampling`.

The design is read from every row of the data, so that the rows kept are a domain of it.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.numerics.arrays import Integers, Mask, Matrix, Vector
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights, method_scale
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata
from oikometrics.study.roles import DESIGN_KEYS, Recipe
from oikometrics.study.surveys import fitting_surveys
from oikometrics.survey.column import Column, Remarks
from oikometrics.survey.design import replicates
from oikometrics.survey.language.arithmetic import numbers
from oikometrics.survey.language.syntax import column_name
from oikometrics.survey.rows import Rows

_LIKE_A_WEIGHT = re.compile(r"wt|wgt|weight|peso|poids|brr|bsw|jk|jack|repw", re.IGNORECASE)
_FEWEST_ALIKE = 10


def unused_design(recipe: Recipe, header: Sequence[str]) -> Remarks:
    if recipe["replicate_weights"] or recipe["stratum"]:
        return {}
    if texts := fitting_surveys(header):
        return dict.fromkeys(texts, False)
    stems = Counter(match[1] for name in header if (match := re.fullmatch(r"(.*\D)\d+", name)))
    texts = [
        f"{count} columns look like replicate weights, and the study does not use them. To follow "
        f'the design, give {replicates.KEY} the columns "{stem}*" and the agency\'s method.'
        for stem, count in stems.items()
        if count >= _FEWEST_ALIKE and _LIKE_A_WEIGHT.search(stem)
    ]
    return dict.fromkeys(texts, False)


class DesignColumns:
    def __init__(self, rows: Rows, recipe: Recipe, names: list[str], file: str) -> None:
        self.rows = rows
        self.recipe = recipe
        self.names = names
        self.file = file

    def drop_unusable(self) -> None:
        """Drop the rows without a weight, and refuse those that the design cannot place."""
        rows = self.rows
        problems = Problems()
        if weight := self._column("weight"):
            with located("data.weight"):
                weights = numbers(weight).floats
            with problems.collect("data.weight"):
                remedy = "Correct it, or list the code under data.missing."
                self._refuse(weight, (weights < 0) & weight.known, "negative", remedy)
            rows.drop_unknown(weight)
            rows.drop("the weight is zero", weights == 0)
        for key in ("cluster", "stratum", "population"):
            if column := self._column(key):
                remedy = f"Give every row a {key}, or drop these rows."
                with problems.collect(f"data.{key}"):
                    self._refuse(column, _lacks(column), "missing", remedy)
        problems.raise_any()

    def sort_keys(self) -> list[np.ndarray]:
        """Return what breaks ties between equal rows."""
        kept = self.rows.kept
        stratum = self._column("stratum")
        strata = [stratum.ids().places[kept]] if stratum else []
        return [self._weights()[kept], *strata, self._cluster_ids()[kept]]

    def unimputed_keys(self) -> list[np.ndarray]:
        """Return those of the sort keys that are neither imputed nor the file's order."""
        keys = self.sort_keys()
        return keys if self.recipe["cluster"] else keys[:-1]

    def mean_weight(self) -> float:
        return float(self._weights()[self.rows.kept].mean())

    def sampling(self, order: Integers) -> tuple[Sampling, Integers]:
        """Return that of the rows kept, in this order, and its clusters' ids in the whole data."""
        chosen = np.flatnonzero(self.rows.kept)[order]
        ids = self._cluster_ids()
        self.rows.remarks |= self._recurring_clusters(chosen, ids)
        if not any(self.recipe.get(key) for key in DESIGN_KEYS):
            known = pd.unique(ids[chosen] if self.recipe["cluster"] else ids[:0]).astype(np.int64)
            return Sampling.of(len(chosen), self._weights()[chosen], ids[chosen]), known
        ids, strata = self._strata(chosen)
        design: Strata | ReplicateWeights = strata
        if settings := self.recipe["replicate_weights"]:
            with located(replicates.KEY):
                design = self._replicate_weights(settings, chosen, ids, strata)
        elif strata.alone.any() and not strata.lonely:
            raise OikometricsError(self._lonely(ids, strata))
        if (strata.fractions[strata.present] >= 1).all():
            raise OikometricsError(
                "data.population: every stratum of the rows kept was sampled whole, so nothing has "
                "a sampling error and nothing can be tested. To treat the rows as draws from a "
                "model, remove data.population."
            )
        if design.degrees < 1:
            raise OikometricsError(
                "data: the design leaves the rows kept no degrees of freedom. They must lie in two "
                "clusters of some stratum, or differ between replicate weights."
            )
        sampling = Sampling.of(len(chosen), self._weights()[chosen], ids[chosen])
        return replace(sampling, design=design), strata.ids

    def _recurring_clusters(self, chosen: Integers, ids: np.ndarray) -> Remarks:
        """Rounds of a survey number their clusters afresh. A panel's ids have a row a wave."""
        if (origins := self.rows.origins) is None or not self.recipe["cluster"]:
            return {}
        stratum = self._column("stratum")
        strata = stratum.ids().places[chosen] if stratum else 0
        cells = pd.DataFrame({"stratum": strata, "id": ids[chosen], "file": origins[chosen]})
        files = cells.drop_duplicates().value_counts(["stratum", "id"])
        if files.max() == 1 or not cells.duplicated().any():
            return {}
        keys = {key: self.recipe.get(key) for key in ("stratum", "cluster") if self.recipe.get(key)}
        defined = " and ".join(f"group(source_file, {name})" for name in keys.values())
        return {
            f'{(files > 1).sum():,} ids of "{keys["cluster"]}" recur in the stacked files, and '
            f"count as one cluster each: {len(files):,} in all. That is right if the rounds "
            f"went back to the same places. If each drew its own, there are {files.sum():,}: "
            f"define {defined}, for {' and '.join(f'data.{key}' for key in keys)}.": True
        }

    def _column(self, key: str) -> Column | None:
        name = self.recipe.get(key)
        return self.rows.columns[column_name(name)] if isinstance(name, str) else None

    def _refuse(self, column: Column, bad: Mask, what: str, remedy: str) -> None:
        bad_rows = np.flatnonzero(bad & self.rows.kept)
        if len(bad_rows):
            others = f" and {len(bad_rows) - 1:,} more" if len(bad_rows) > 1 else ""
            raise OikometricsError(
                f'"{column.name}" is {what} in row {self.rows.numbers[bad_rows[0]] + 1}{others} of '
                f"{self.file}. {remedy}"
            )

    def _weights(self) -> Vector:
        weight = self._column("weight")
        return numbers(weight).floats if weight else np.ones(self.rows.count)

    def _cluster_ids(self) -> np.ndarray:
        """Their order breaks ties of equal rows. A file's ids sort as text, others as numbers."""
        if (cluster := self._column("cluster")) is None:
            return np.arange(self.rows.count)
        is_defined = cluster.name in map(column_name, self.recipe["define"])
        if is_defined and cluster.spelling is None:
            return pd.factorize(cluster.values, sort=True)[0]
        return cluster.ids().places

    def _strata(self, chosen: Integers) -> tuple[Integers, Strata]:
        """Number the clusters by stratum and id together. A row that lacks either gets -1."""
        stratum = self._column("stratum")
        placed = np.ones(self.rows.count, bool)
        for column in filter(None, [stratum, self._column("cluster")]):
            placed &= ~_lacks(column)
        strata = stratum.ids().places[placed] if stratum else np.zeros(placed.sum(), np.int64)
        strata = np.unique(strata, return_inverse=True)[1]
        clusters = self._cluster_ids()[placed]
        ids = np.full(self.rows.count, -1)
        _, first, ids[placed] = np.unique(
            strata * (int(clusters.max()) + 1) + clusters, return_index=True, return_inverse=True
        )
        sizes = np.bincount(strata[first])
        design = Strata(
            pd.unique(ids[chosen]), sizes, np.zeros(len(sizes)), self.recipe["lonely"] or ""
        )
        if self.recipe["population"] is None:
            return ids, design
        if self._method == "jk1":  # Its clusters may not be shipped, but each has a replicate.
            with located(replicates.KEY):
                settings, weight = self.recipe["replicate_weights"] or {}, self._column("weight")
                sizes = np.array([len(replicates.replicate_names(settings, self.names, weight))])
        of_rows = np.full(self.rows.count, -1)
        of_rows[placed] = strata
        with located("data.population"):
            return ids, replace(design, fractions=self._fractions(of_rows, sizes))

    def _fractions(self, strata: Integers, sizes: Integers) -> Vector:
        if column := self._column("population"):
            given = pd.Series(np.where(column.known, numbers(column).floats, np.nan))
        else:
            given = pd.Series(np.full(len(strata), self.recipe["population"], float))
        ends = given[strata >= 0].groupby(strata[strata >= 0]).agg(["min", "max"])
        low, high = ends.to_numpy().T
        units = "clusters" if self.recipe["cluster"] or self._method == "jk1" else "rows"
        for at in np.flatnonzero(low < high)[:1]:
            raise OikometricsError(
                f"it runs from {low[at]:,g} to {high[at]:,g} in {self._named(strata == at)}. Give "
                "one number for each stratum."
            )
        for at in np.flatnonzero(low < sizes)[:1]:
            raise OikometricsError(
                f"{self._named(strata == at)} has {sizes[at]:,} {units}, more than its population "
                f"of {low[at]:,g}. Give the number of {units} in the population, not a fraction."
            )
        return np.nan_to_num(sizes / low)

    def _named(self, rows: Mask) -> str:
        stratum = self._column("stratum")
        return f'stratum "{stratum.texts.at(int(rows.argmax()))}"' if stratum else "the data"

    def _lonely(self, ids: Integers, strata: Strata) -> str:
        alone = strata.ids[strata.alone[strata.of_clusters]]
        others = f", like {len(alone) - 1:,} more," if len(alone) > 1 else ""
        return (
            f"data.stratum: {self._named(ids == alone.min())}{others} has only one "
            f"{'cluster' if self.recipe['cluster'] else 'row'}, which gives no variance. If rows "
            "were dropped from the file, use the whole file and data.keep. Otherwise set "
            "data.lonely to certainty, adjust or average."
        )

    @property
    def _method(self) -> str:
        return str((self.recipe["replicate_weights"] or {}).get("method", ""))

    def _replicate_weights(
        self, settings: dict[str, Any], chosen: Integers, ids: Integers, strata: Strata
    ) -> ReplicateWeights:
        weight = self._column("weight")
        usable = (self._weights() > 0) & (ids >= 0) & getattr(weight, "known", True)
        read = replicates.read_factors(settings, self.rows, self.names, weight, usable)
        factors, names, usable = read.values, read.names, read.usable
        count = len(names)
        scale = settings["scale"]
        scales = None
        fractions = np.full(count, strata.fractions[0])
        degrees = count - 1
        if settings["method"] == "jkn" and self.recipe["stratum"]:
            of_rows = np.repeat(np.arange(len(strata.sizes)), strata.sizes)[ids[usable]]
            jackknifed = _jackknifed_strata(factors[usable], of_rows, names)
            sizes = np.bincount(jackknifed)[jackknifed]
            scales = (sizes - 1) / sizes
            degrees = count - len(np.unique(jackknifed))
            fractions = strata.fractions[jackknifed] * sizes / strata.sizes[jackknifed]
        if isinstance(scale, list) and len(scale) != count:
            raise OikometricsError(
                f"scale has {len(scale)} numbers for {count} columns. Give one each."
            )
        if scale is not None or scales is None:
            usual = scale or method_scale(settings["method"], count, settings["fay"] or 0.0)
            scales = np.full(count, usual, float)
        self.rows.remarks |= read.remarks | replicates.method_doubts(read, scales, settings)
        kept = np.ascontiguousarray(factors[chosen])
        return ReplicateWeights(kept, names, scales, fractions, degrees)


def _lacks(column: Column) -> Mask:
    # An id such as 12e456 is no infinity.
    return ~column.known & ~(np.isinf(column.floats) & (column.spelling is not None))


def _jackknifed_strata(factors: Matrix, strata: Integers, names: list[str]) -> Integers:
    """Return the stratum from which each replicate drops a cluster."""
    dropped = [np.unique(strata[replicate == 0]) for replicate in factors.T]
    for name, hit_strata in zip(names, dropped, strict=True):
        if len(hit_strata) != 1:
            raise OikometricsError(
                f'"{name}" drops rows of {len(hit_strata)} strata, and a jkn replicate drops '
                "those of one. Check the method, or give the agency's coefficients as scale and no "
                "stratum."
            )
    return np.concatenate(dropped)
