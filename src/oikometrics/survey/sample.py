"""The estimation sample, and its file: an ordinary table with a column for each term."""

from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Columns, Integers, Vector
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import Place, read_table, write_table

_WEIGHT, _CLUSTER = "(weight)", "(cluster)"
_CLUSTER_ID, _ALL_ROWS = "(cluster id)", "(in all rows) "
_SLOPE, _ROW = "(slope) ", "(row of the data)"
_PLACE, _REPLICATE = "(place in the design)", "(replicate) "
# Starts the name of a column that holds places among `categories`.
CODED = "(coded) "
_ABOUT = (
    *("labels", "categories", "remarks", "joins", "value_labels", "dummies"),
    *("paths", "defined_as", "mean_weight"),
)


@dataclass(frozen=True)
class Sample:
    """`flow` holds (step, rows left, whether the study asked for the step).

    `categories` holds the values of each column that a profile codes with `C()`. `in_all_rows`
    holds the terms that the model needs only in some rows, but that the data has in others too.
    `remarks` says what was skipped or converted, and marks the warnings among that as True.
    `dummies` gives, for each factor of a category's column, its variable, category and base.
    `cluster_ids` names each cluster among all the data's, so that groups know which they share.
    `defined_as` spells out the definitions behind each column that has any. `row_numbers` has each
    row's place in the data, from 0. The sampling's weights times `mean_weight` are the survey's.

    For each column that is built from the term that its role `moves_with`, `slopes` holds its
    derivative. `paths` holds values of that term, and the column's mean if every row had each.
    """

    roles: dict[str, Columns]
    sampling: Sampling
    flow: list[tuple[str, int, bool]]
    labels: dict[str, str]
    categories: dict[str, list[float | str]] = field(default_factory=dict)
    in_all_rows: dict[str, Vector] = field(default_factory=dict)
    remarks: dict[str, bool] = field(default_factory=dict)
    joins: list[dict[str, Any]] = field(default_factory=list)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    dummies: dict[str, list[tuple[str, str, str]]] = field(default_factory=dict)
    cluster_ids: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    defined_as: dict[str, str] = field(default_factory=dict)
    slopes: dict[str, Vector] = field(default_factory=dict)
    paths: dict[str, list[list[float]]] = field(default_factory=dict)
    row_numbers: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    mean_weight: float = 1.0

    def __getitem__(self, role: str) -> Columns:
        return self.roles[role]

    @property
    def unit_ids(self) -> Integers:
        """The place of each cluster, or else each row, among all the data's."""
        return self.cluster_ids if len(self.cluster_ids) else self.row_numbers

    def for_draws(self) -> "Sample":
        return replace(self, sampling=self.sampling.for_draws())

    def with_terms_of(self, other: "Sample", *roles: str) -> "Sample | None":
        """Return this sample with only the other's terms in these roles, if it has them all.

        A term that the two define differently, such as an age that one has centred, is another.
        """
        chosen = {}
        for role in roles:
            names = list(self.roles[role].names) if role in self.roles else None
            if names is None or not set(other[role].names) <= set(names):
                return None
            if any(self.defined_as.get(n) != other.defined_as.get(n) for n in other[role].names):
                return None
            chosen[role] = self[role].select([names.index(name) for name in other[role].names])
        return replace(self, roles=self.roles | chosen)

    @property
    def notes(self) -> list[str]:
        return [text for text, is_grave in self.remarks.items() if not is_grave]

    def loss_warning(self) -> str:
        """Warn if over 5% of the rows went for a cause that the study did not ask for."""
        lost = {
            step: before - left
            for (_, before, _), (step, left, asked) in pairwise(self.flow)
            if not asked
        }
        share = sum(lost.values()) / (sum(lost.values()) + self.sampling.rows)
        if share <= 0.05:
            return ""
        worst = max(lost, key=lost.__getitem__)
        return (
            f"{share:.0%} of the eligible rows were dropped for missing or impossible values, most "
            f'({lost[worst]:,}) at the step "{worst}". The results describe the rows that remain.'
        )

    def table(self) -> pd.DataFrame:
        columns: dict[str, Vector] = {}
        for block in self.roles.values():
            for name, values in zip(block.names, block.values.T, strict=True):
                # Two roles may share a term, and one of them need it in fewer rows.
                columns[name] = np.fmax(columns.get(name, values), values)
        return pd.DataFrame(columns)

    def described(self) -> pd.DataFrame:
        table = self.table().assign(**self.in_all_rows)
        return table[[name for name in table if not name.startswith(CODED)]]


def write_sample(sample: Sample, place: Place) -> None:
    design = {_WEIGHT: sample.sampling.weights, _CLUSTER: sample.sampling.clusters}
    if len(sample.cluster_ids):
        design[_CLUSTER_ID] = sample.cluster_ids[sample.sampling.clusters]
    if len(sample.row_numbers):
        design[_ROW] = sample.row_numbers
    roles = {role: list(block.names) for role, block in sample.roles.items()}
    about = {"roles": roles, "flow": sample.flow} | {key: getattr(sample, key) for key in _ABOUT}
    whole = {_ALL_ROWS + name: values for name, values in sample.in_all_rows.items()}
    whole |= {_SLOPE + name: values for name, values in sample.slopes.items()}
    of_design, about["design"] = _stored(sample.sampling)
    write_table(
        pd.concat([sample.table(), pd.DataFrame(design | of_design | whole)], axis=1), place, about
    )


def _stored(sampling: Sampling) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return the design's columns, and the rest of it."""
    if (design := sampling.design) is None:
        return {}, None
    rest = {each.name: getattr(design, each.name) for each in fields(design)}
    if isinstance(design, Strata):
        columns = {_PLACE: rest.pop("ids")[sampling.clusters]}
    else:
        names = [_REPLICATE + name for name in design.names]
        columns = dict(zip(names, rest.pop("factors").T, strict=True))
    return columns, {name: np.asarray(value).tolist() for name, value in rest.items()}


def _restored(table: pd.DataFrame, rest: dict[str, Any] | None) -> Strata | ReplicateWeights | None:
    if rest is None:
        return None
    restored: dict[str, Any] = rest | {
        key: np.array(rest[key]) for key in rest.keys() & {"sizes", "fractions", "scales"}
    }
    if _PLACE in table:
        return Strata(table[_PLACE].unique(), **restored)
    factors = table[[_REPLICATE + name for name in rest["names"]]].to_numpy()
    return ReplicateWeights(np.ascontiguousarray(factors), **restored)


def read_sample(place: Place) -> Sample:
    table, about = read_table(place)
    roles = {
        role: Columns(np.ascontiguousarray(table[names].to_numpy(float)), names)
        for role, names in about["roles"].items()
    }
    sampling = Sampling(
        table[_WEIGHT].to_numpy(copy=True),  # A view would keep the whole table alive.
        table[_CLUSTER].to_numpy(copy=True),
        design=_restored(table, about.get("design")),
    )
    flow = [tuple(step) for step in about["flow"]]
    whole, slopes = (
        {
            name.removeprefix(prefix): table[name].to_numpy(copy=True)
            for name in table
            if name.startswith(prefix)
        }
        for prefix in (_ALL_ROWS, _SLOPE)
    )
    known = {key: about[key] for key in _ABOUT if key in about}
    if _CLUSTER_ID in table:
        known["cluster_ids"] = table[_CLUSTER_ID].unique()
    if _ROW in table:
        known["row_numbers"] = table[_ROW].to_numpy(copy=True)
    return Sample(roles, sampling, flow, in_all_rows=whole, slopes=slopes, **known)


def main_sample(stages: StageFiles, sample: Sample) -> Sample:
    """Return the sample at whose points a variant's effects are given: the study's own."""
    places = stages.places.get("main_sample")
    return read_sample(places[0]) if places else sample
