"""A typed column: what a file holds once it is read, and what every expression gives."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from string import ascii_lowercase
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from oikometrics.numerics.arrays import Mask, Vector

# The rows in which a value cannot be had, by cause.
Faults: TypeAlias = dict[str, Mask]
# What was skipped, converted or doubted. True marks a warning, and False a mere note.
Remarks: TypeAlias = dict[str, bool]
# Past this, a float no longer holds every whole number.
EXACT = 2**53
TEXT = "string[pyarrow]"
NO_NUMBERS = np.full(1, np.nan)
# As in Stata, .a to .z are numbers past any real one. Single precision holds these exactly.
LETTERS = {f".{letter}": 2.0**120 * (32 + at) for at, letter in enumerate(ascii_lowercase)}


def as_words(cells: pa.Array) -> pd.Series:
    return pd.Series(pd.arrays.ArrowStringArray(cells.cast(pa.large_string())), copy=False)


@dataclass(frozen=True)
class Texts:
    """Each row's place among the words, so that work on text is done once a word.

    Words are trimmed. `blanks` counts those that each had in front, if any did.
    """

    places: NDArray[Any]
    words: pd.Series
    blanks: NDArray[Any] | None = None

    @classmethod
    def of(cls, word: str) -> "Texts":
        return cls(np.zeros(1, np.int32), pd.Series([word], dtype=TEXT))

    def as_in(self, untrimmed: pd.Series) -> "Texts":
        blanks = (untrimmed.str.len() - untrimmed.str.lstrip().str.len()).fillna(0)
        return replace(self, blanks=blanks.to_numpy(np.int32) if blanks.any() else None)

    def padded(self) -> pd.Series:
        if self.blanks is None:
            return self.words
        return pd.Series(" ", self.words.index, TEXT).str.repeat(self.blanks) + self.words

    def distinct(self, sort: bool = False) -> "Texts":
        places, words = pd.factorize(self.words.fillna(""), sort=sort)
        return Texts(places.astype(np.int32)[self.places], pd.Series(words, dtype=TEXT))

    def where(self, holds: Any) -> Mask:
        return np.asarray(pd.Series(holds).fillna(False), bool)[self.places]

    def at(self, row: int) -> str:
        return str(self.words.iloc[self.places[row]])


@dataclass(frozen=True)
class Column:
    """Arrays have an entry for each row, or one for all. Rows with a fault hold anything.

    `values` are floats, or Python's exact numbers where floats would lose digits. A date's are
    days from 1 January 1960. `spelling` is the text, which numbers and dates keep if the file
    wrote them as text: only that tells the id 1.1 from 1.10.
    """

    kind: Literal["number", "text", "date"]
    values: NDArray[Any]
    faults: Faults = field(default_factory=dict)
    spelling: Texts | None = None
    remarks: Remarks = field(default_factory=dict)
    name: str = ""
    title: str = ""
    # Value labels, by the spelling of their code.
    labels: dict[str, str] = field(default_factory=dict)
    is_literal: bool = False
    # Why text is not numbers, as a refusal.
    not_numbers: str = ""
    # Its categories are its spellings, such as "20%", and not its values.
    is_worded: bool = False
    # Of a date: the order of its parts in the file, or the number that the file stores for it.
    date_order: str = ""
    stored: Vector | None = None
    stored_as: str = ""
    # Which missing value each row has, if the file tells them apart: its code, or one of LETTERS.
    missing_codes: Vector | None = None
    # It was a factor in R, or a categorical in pandas.
    is_factor: bool = False
    # Rows that a missing side of `or` cost although another side is true, by the remedy.
    true_anyway: Faults = field(default_factory=dict)

    @cached_property
    def known(self) -> Mask:
        return ~reduce(np.logical_or, self.faults.values(), np.zeros(1, bool))

    @property
    def is_exact(self) -> bool:
        return bool(self.values.dtype == object)

    @property
    def floats(self) -> Vector:
        return np.asarray(self.values, float)

    @cached_property
    def texts(self) -> Texts:
        if self.spelling is not None:
            return self.spelling
        places, values = pd.factorize(self.values, use_na_sentinel=False)
        if self.kind == "date":
            return Texts(places, pd.Series(spell_dates(values), dtype=TEXT))
        return Texts(places, pd.Series(list(map(spell, values)), dtype=TEXT))

    def ids(self) -> Texts:
        """Return the values as ids: exact, except that 1.0 is 1. In 1.000 the dot may group."""
        words = self.texts.words.str.replace(r"^(-?\d+)[.,](0|00|0{4,})$", r"\1", regex=True)
        return Texts(self.texts.places, words).distinct(sort=True)

    def rows(self, chosen: NDArray[Any]) -> "Column":
        def pick(array: NDArray[Any]) -> NDArray[Any]:
            return array if len(array) == 1 else array[chosen]

        texts = self.spelling
        return replace(
            self,
            values=pick(self.values),
            faults=merged([{cause: pick(rows) for cause, rows in self.faults.items()}]),
            spelling=texts and replace(texts, places=pick(texts.places)),
            missing_codes=None if self.missing_codes is None else pick(self.missing_codes),
            stored=None if self.stored is None else pick(self.stored),
            true_anyway={},
        )

    def whole(self, rows: int) -> "Column":
        """Return it with an entry for each row."""

        def spread(array: NDArray[Any]) -> NDArray[Any]:
            return np.broadcast_to(array, rows)

        texts = self.spelling
        return replace(
            self,
            values=spread(self.values),
            faults={cause: spread(affected) for cause, affected in self.faults.items()},
            spelling=texts and replace(texts, places=spread(texts.places)),
            missing_codes=None if self.missing_codes is None else spread(self.missing_codes),
            is_literal=False,
        )

    @property
    def codes(self) -> Vector:
        """Return `missing_codes`, with NaN in the rows that are known or plainly missing."""
        if self.missing_codes is None:
            return NO_NUMBERS
        return np.where(self.known, np.nan, self.missing_codes)

    def known_in(self, rows: int) -> Mask:
        return np.broadcast_to(self.known, rows)

    def with_faults(self, faults: Faults) -> "Column":
        return replace(self, faults=merged([faults, self.faults]))


def derived(values: Any, *sources: Column, **fields: Any) -> Column:
    """Return numbers that are missing wherever one of their sources is."""
    array = np.atleast_1d(values)
    return Column(
        **{
            "kind": "number",
            "values": array if array.dtype == object else array.astype(float, copy=False),
            "faults": merged(source.faults for source in sources),
            "remarks": {
                text: grave for source in sources for text, grave in source.remarks.items()
            },
            "true_anyway": merged(source.true_anyway for source in sources),
            **fields,
        }
    )


def merged(faults: Iterable[Faults], within: Mask | None = None) -> Faults:
    every: Faults = {}
    for cause, rows in (item for by_cause in faults for item in by_cause.items()):
        if within is not None:
            rows = rows & within
        if rows.any():
            every[cause] = every[cause] | rows if cause in every else rows
    return every


def spell(number: Any) -> str:
    if isinstance(number, int) or float(number).is_integer():
        return str(int(number))
    return repr(float(number))


def one_width(word: str) -> str:
    """East Asian keyboards also give Latin letters and digits in full width, and kana in half."""
    return re.sub(
        "[\u3000\uff01-\uffee]+", lambda match: unicodedata.normalize("NFKC", match[0]), word
    )


def spell_dates(days: Vector) -> list[str]:
    seconds = np.round(np.nan_to_num(days).clip(-7e5, 2.9e6) * 86400).astype("timedelta64[s]")
    moments = np.datetime_as_string(np.datetime64("1960-01-01", "s") + seconds)
    return [moment.removesuffix("T00:00:00").replace("T", " ") for moment in moments.tolist()]


def grouped(keys: list[Column], rows: int) -> NDArray[Any]:
    """Number the distinct combinations of keys from 0. A row that lacks a key gets -1."""
    groups = np.zeros(rows, np.int64)
    known = np.ones(rows, bool)
    for key in keys:
        ids = key.ids()
        known = known & key.known
        groups = pd.factorize(groups * len(ids.words) + ids.places)[0]
    numbered = np.full(rows, -1)
    numbered[known] = pd.factorize(groups[known])[0]
    return numbered


def named(remarks: Remarks, file: str) -> Remarks:
    """Say which file the remarks are about, unless they do."""
    return {
        text if text.startswith("In ") else f"In {file}: {text}": grave
        for text, grave in remarks.items()
    }
