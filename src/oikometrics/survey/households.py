"""The households that a study lists, in the composition terms of its sample."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, located, suggestion
from oikometrics.numerics.arrays import Mask, Matrix, Vector, side_by_side
from oikometrics.results.handover import ScaleLayout
from oikometrics.survey.column import NO_NUMBERS, TEXT, Column, Texts
from oikometrics.survey.language.coding import code_terms
from oikometrics.survey.language.evaluation import Scope
from oikometrics.survey.language.terms import Term
from oikometrics.survey.sample import Sample

Listed = Mapping[str, Mapping[str, Any]]
# The readers turn these words into numbers, so a household may use them too.
_YES_NO = {"yes": 1.0, "no": 0.0}

# A term with more values is a measurement, such as an age, which no row need match exactly.
_MOST_VALUES_OF_A_COUNT = 25
# How near to such a term a row of the same type is, in standard deviations.
_NEAR = 0.25


@dataclass(frozen=True)
class Households:
    """`terms` has a row for each household, in the columns of the sample's composition."""

    names: list[str]
    terms: Matrix

    def beyond(self, sample: Sample) -> list[str]:
        """Return the households that have a term outside the range of the sample."""
        seen = sample["composition"].values
        inside = np.clip(self.terms, seen.min(axis=0), seen.max(axis=0))
        return np.array(self.names)[~np.isclose(inside, self.terms).all(axis=1)].tolist()

    def layout(self, sample: Sample, method: str, grid: Vector) -> ScaleLayout:
        """Describe a scale that is 1 for the first of these households, to another study."""
        seen = sample["composition"]
        return ScaleLayout(
            method,
            self.names[0],
            list(seen.names),
            self.terms[0].tolist(),
            seen.values.min(axis=0).tolist(),
            seen.values.max(axis=0).tolist(),
            sample.categories,
            grid.tolist(),
        )

    def members(self, sample: Sample) -> dict[str, Mask]:
        """Return the sample's rows of each type. One that is beyond the sample has none."""
        seen = sample["composition"].values
        is_count = [len(np.unique(term)) <= _MOST_VALUES_OF_A_COUNT for term in seen.T]
        reach = np.where(is_count, 1e-9, _NEAR * sample.sampling.sd(seen))
        members = {
            name: np.asarray(np.isclose(seen, terms, rtol=1e-6, atol=reach).all(axis=1))
            for name, terms in zip(self.names, self.terms, strict=True)
        }
        return members | {name: np.zeros(len(seen), bool) for name in self.beyond(sample)}


def describe_households(sample: Sample, composition: list[str], households: Listed) -> Households:
    terms = [Term.parse(text) for text in composition]
    rows = []
    for name, values in households.items():
        with located(f"households.{name}"):
            rows.append(_composition_terms(sample, terms, values))
    return Households(list(households), np.array(rows))


def _composition_terms(sample: Sample, terms: list[Term], values: Mapping[str, Any]) -> Vector:
    worded = {name for name, known in sample.categories.items() if isinstance(known[0], str)}
    values = {
        name: value if name in worded else _as_code(value, sample.value_labels.get(name, {}))
        for name, value in values.items()
    }
    # Rows that hold each of the sample's categories follow the household's, so it is coded alike.
    others = [
        {**values, name: category}
        for name, known in sample.categories.items()
        for category in known
    ]
    for name, known in sample.categories.items():
        if isinstance(known[0], str) != isinstance(values[name], str):
            raise _unknown(name, values[name], known)
    frame = pd.DataFrame([values, *others])
    scope = scope_of(frame, sample.value_labels)
    columns = side_by_side(*code_terms(terms, scope).blocks)
    wanted = list(sample["composition"].names)
    if list(columns.names) != wanted:
        for name, known in sample.categories.items():
            if values[name] not in known:
                raise _unknown(name, values[name], known)
    if not set(wanted) <= set(columns.names):
        raise OikometricsError("its categories cannot be coded. Define each as one column.")
    coded = columns.values[0, [list(columns.names).index(name) for name in wanted]]
    for at in np.flatnonzero(~np.isfinite(coded)).tolist():
        raise OikometricsError(
            f'"{wanted[at]}" has no value for it. Check the numbers that it sets.'
        )
    return coded


def _as_code(value: Any, labels: Mapping[str, str]) -> Any:
    codes = {label.casefold(): code for code, label in labels.items()}
    if isinstance(value, str) and re.fullmatch(r"-?[\d.]+", codes.get(value.casefold(), "")):
        return float(codes[value.casefold()])
    return _YES_NO.get(str(value).casefold(), value)


def scope_of(frame: pd.DataFrame, labels: Mapping[str, dict[str, str]]) -> Scope:
    columns = {}
    for name, values in frame.items():
        if values.dtype.kind in "fi":
            columns[name] = Column("number", values.to_numpy(float), labels=labels.get(name, {}))
        else:
            spelling = Texts(np.arange(len(frame)), values.astype(TEXT))
            why = f'{name} is "{values.iloc[0]}", but it must be a number.'
            columns[name] = Column("text", NO_NUMBERS, spelling=spelling, not_numbers=why)
    return Scope(columns, np.ones(len(frame), bool), is_survey=False)


def _unknown(name: str, value: Any, known: list[float | str]) -> OikometricsError:
    spelt = [
        category if isinstance(category, str) else f"{category:g}" for category in [value, *known]
    ]
    return OikometricsError(
        f'no row of the sample has {name} = "{spelt[0]}". {suggestion(spelt[0], spelt[1:])}'
    )
