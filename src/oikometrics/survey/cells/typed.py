"""Type each column by what it holds: numbers if all its cells are, or dates, or else text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from oikometrics.errors import CONTROLS, without_controls
from oikometrics.study.roles import Reading
from oikometrics.survey.cells.dates import century_doubt, find_dates
from oikometrics.survey.cells.encodings import encoding_doubt
from oikometrics.survey.cells.numbers import (
    WORDS,
    Marks,
    count_marks,
    decimal_mark,
    is_number,
    plain_numbers,
    read_numbers,
    without_unit,
)
from oikometrics.survey.column import (
    EXACT,
    LETTERS,
    TEXT,
    Column,
    Remarks,
    Texts,
    merged,
    one_width,
    spell,
)
from oikometrics.survey.language.syntax import clean_name, column_name
from oikometrics.survey.language.terms import written
from oikometrics.survey.source import Cells, Source

_SPELT_MISSING = ["na", "n/a", "nan", "null"]
MISSING = ["", ".", *_SPELT_MISSING, "#n/a", "<na>", "#null!", "#nv"]
MISSING += LETTERS
ERRORS = ["#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!"]


@dataclass(frozen=True)
class _Distinct:
    """A column's distinct cells. `words` lacks those that mean missing, and `bare` their units."""

    name: str
    cells: Cells
    counts: NDArray[Any]
    spelt: pd.Series
    words: pd.Series
    bare: pd.Series
    unit: str
    marks: Marks
    codes: Sequence[float | str]
    # Their values with a decimal point, if all are plain numbers and none is a code for missing.
    plain: NDArray[Any] | None = None

    @property
    def has_text(self) -> bool:
        return not self.cells.words.array.isna().all()

    def first_row(self, chosen: NDArray[np.bool_]) -> tuple[int, str]:
        row = int(chosen[self.cells.places].argmax())
        return row + 1, clean_name(self.words.iloc[self.cells.places[row]])[:40]


def typed_columns(
    cells: dict[str, Cells], source: Source, reading: Reading, ids: Sequence[str], file: str
) -> dict[str, Column]:
    """`ids` have no say in the decimal mark: 1.10 is no sign of a decimal point."""
    columns = [_distinct(name, stored, reading) for name, stored in cells.items()]
    first = pd.Series(source.first_cells, dtype=TEXT).str.strip()
    hints = count_marks(first, np.ones(len(first)))
    used = [distinct.marks for distinct in columns if distinct.name not in ids]
    decimal = reading["decimal"] or decimal_mark(used, hints, source.decimal)
    only_whole = not reading["decimal"] and not sum(marks.points for marks in [hints, *used])
    typed = {}
    for distinct in columns:
        column = _column(distinct, decimal, file)
        if decimal is None and distinct.marks.either:
            column = replace(column, not_numbers=_two_ways(columns))
        remarks = _remarks(distinct, column, source, only_whole and decimal == ".")
        typed[distinct.name] = replace(
            column,
            spelling=column.spelling and _with_blanks(column.spelling, distinct, source),
            remarks=column.remarks | remarks,
            name=distinct.name,
            title=without_controls(distinct.cells.title),
            labels={code: without_controls(label) for code, label in column.labels.items()},
            is_factor=distinct.cells.is_factor,
        )
    return typed


def _with_blanks(spelling: Texts, distinct: _Distinct, source: Source) -> Texts:
    """In a text file, blanks are part of a cell only if they pad a column's ids to one width."""
    if distinct.plain is not None:
        return spelling
    untrimmed = distinct.cells.words.where(spelling.words.notna())
    texts = spelling.as_in(untrimmed)
    if texts.blanks is None or source.is_typed:
        return texts
    is_padded = untrimmed.str.len().nunique() == 1
    return texts if is_padded and np.ptp(texts.blanks[untrimmed.notna().to_numpy()]) else spelling


def _distinct(name: str, cells: Cells, reading: Reading) -> _Distinct:
    codes = reading["missing"]
    if isinstance(codes, dict):
        by_name = {column_name(key).casefold(): listed for key, listed in codes.items()}
        codes = by_name.get(name.casefold(), [])
    counts = np.bincount(cells.places, minlength=len(cells.words))
    if cells.words.array.isna().all():  # Most columns hold only numbers, and work on text is slow.
        return _Distinct(
            name, cells, counts, cells.words, cells.words, cells.words, "", Marks(0, 0, []), codes
        )
    is_all_text = cells.days is None and np.isnan(cells.numbers.astype(float)).all()
    is_as_usual = is_all_text and not codes and not reading["not_missing"]
    if is_as_usual and (plain := plain_numbers(cells.words, counts)):
        values, words, marks = plain
        return _Distinct(name, cells, counts, words, words, words, "", marks, codes, values)
    spelt = cells.words.str.strip().where(counts > 0)
    if (unusual := spelt.str.contains(r"[^\t-\r -~]").fillna(False)).any():
        spelt[unusual] = _respelt(spelt[unusual], spelt)
    blank = spelt.str.lower().isin(MISSING) & ~spelt.isin(reading["not_missing"])
    words = spelt.mask(blank | spelt.isin([*ERRORS, *(c for c in codes if isinstance(c, str))]))
    bare, unit = without_unit(words)
    return _Distinct(
        name, cells, counts, spelt, words, bare, unit, count_marks(bare, counts), codes
    )


def _respelt(unusual: pd.Series, every: pd.Series) -> list[str]:
    """Give each word one spelling. Control characters are spelt out, so that ids stay apart."""
    words = [
        re.sub(CONTROLS, lambda match: ascii(match[0])[1:-1], unicodedata.normalize("NFC", word))
        for word in unusual
    ]
    narrow = list(map(one_width, words))
    if narrow == words:
        return words
    # A word that is only ever written in full width stays as it is written, unless it is a number.
    others = {*every.dropna()}
    twins = Counter(narrow)
    return [
        plain if is_numeric or plain in others or twins[plain] > 1 else word
        for word, plain, is_numeric in zip(words, narrow, is_number(narrow), strict=True)
    ]


def _column(distinct: _Distinct, decimal: str | None, file: str) -> Column:
    cells, name = distinct.cells, distinct.name
    is_usual = cells.days is None and cells.missing_codes is None and not distinct.codes
    if is_usual and not distinct.has_text and cells.numbers.dtype == float:
        values = cells.numbers[cells.places]
        causes = {f"{name} is missing": np.isnan(values), f"{name} is infinite": np.isinf(values)}
        return Column("number", values, merged([causes]), labels=cells.labels)
    if distinct.plain is not None and decimal == ".":
        values = distinct.plain[cells.places]
        faults = merged([{f"{name} is missing": np.isnan(values)}])
        spelling = Texts(cells.places, distinct.words) if not np.isnan(values).all() else None
        return Column("number", values, faults, spelling, labels=cells.labels)
    is_word = ~distinct.words.array.isna()
    values = cells.numbers if cells.days is None or cells.stored_as else cells.days
    if is_word.any():
        values = np.where(is_word, read_numbers(distinct.bare, decimal or "."), values)
    floats = values.astype(float)
    stray = is_word & np.isnan(floats)
    if decimal is None and distinct.marks.either:
        stray |= distinct.bare.str.contains("[.,]").fillna(False).to_numpy(bool)
    is_text = bool(stray.any())
    labelled = [code for code, label in cells.labels.items() if label in distinct.codes]
    coded = np.isin(floats, [code for code in distinct.codes if not isinstance(code, str)])
    if labelled:
        coded |= np.isin(floats, read_numbers(pd.Series(labelled, dtype=TEXT), ".").astype(float))
    if is_text:
        coded &= ~distinct.words.str.lower().isin(WORDS).to_numpy(bool)
    spelt = distinct.spelt.dropna() if distinct.has_text else distinct.spelt[:0]
    errors = {
        e: distinct.spelt.isin([e]).to_numpy(bool)
        for e in ERRORS
        if len(spelt) and (spelt == e).any()
    }
    causes = {
        **{f"{name} holds the error {error}": has_error for error, has_error in errors.items()},
        f"{name} is missing": (coded | (np.isnan(floats) & ~is_word))
        & ~np.any([*errors.values()], 0),
        f"{name} is infinite": np.isinf(floats) & (not is_text),
    }
    faults = merged([{cause: at[cells.places] for cause, at in causes.items() if at.any()}])
    column = Column("number", np.where(coded, np.nan, values)[cells.places], faults)
    column = replace(
        column,
        labels={c: label for c, label in cells.labels.items() if c not in labelled},
        missing_codes=_missing_codes(distinct, np.where(coded, floats, np.nan)),
    )
    if cells.days is not None:
        stored = column.floats if cells.stored_as else None
        days = cells.days[cells.places]
        return replace(column, kind="date", values=days, stored=stored, stored_as=cells.stored_as)
    if not is_word.any():
        return column
    words = distinct.words.copy()
    stored_numbers = ~is_word & ~np.isnan(floats) & (distinct.counts > 0)
    words[stored_numbers] = [spell(value) for value in values[stored_numbers]]
    words = words.mask(coded)
    column = replace(column, spelling=Texts(cells.places, words))
    if not is_text:
        return replace(column, is_worded=bool(distinct.unit))
    days, order, doubt = find_dates(words)
    if days is not None:
        doubt, is_refused = century_doubt(words, written(name))
        if not is_refused:
            remarks = {doubt: True} if doubt else {}
            days = days[cells.places]
            return replace(column, kind="date", values=days, date_order=order, remarks=remarks)
    if doubt:
        why = f'column "{name}" of {file}: {doubt.replace("(x,", f"({written(name)},")}'
    else:
        why = _not_numbers(distinct, stray, file, np.isfinite(floats[~stray & ~coded]).any())
    return replace(column, kind="text", values=column.floats, not_numbers=why)


def _missing_codes(distinct: _Distinct, listed: NDArray[Any]) -> NDArray[Any] | None:
    """Return each row's code: one of `listed`, one that the file declares, or a letter."""
    codes = listed
    if distinct.cells.missing_codes is not None:
        codes = np.fmax(codes, distinct.cells.missing_codes)
    if distinct.has_text and len(blank := distinct.spelt[distinct.words.isna()].dropna()):
        codes[blank.index] = np.fmax(
            codes[blank.index], [LETTERS.get(w.lower(), np.nan) for w in blank]
        )
    return None if np.isnan(codes).all() else codes[distinct.cells.places]


def _two_ways(columns: list[_Distinct]) -> str:
    ambiguous = next(column for column in columns if column.marks.either)
    row, cell = ambiguous.first_row(ambiguous.bare.isin(ambiguous.marks.either[:1]).to_numpy(bool))
    return (
        f'column "{ambiguous.name}", row {row}: "{cell}" can be read in two ways. Set '
        'data.decimal to "." or ",", whichever is this file\'s decimal mark.'
    )


def _not_numbers(
    distinct: _Distinct, stray: NDArray[np.bool_], file: str, has_numbers: bool
) -> str:
    row, cell = distinct.first_row(stray)
    name = distinct.name
    more = int(distinct.counts[stray].sum()) - 1
    remedy = f"If it holds categories, write C({written(name)}) or compare it with text in quotes."
    if re.fullmatch(r"[-+]?[\d.,]+", cell):
        remedy = "Give the whole file one decimal mark, and name it in data.decimal."
    elif without_unit(pd.Series([cell], dtype=TEXT))[1]:
        remedy = "Give the whole column one unit."
    elif has_numbers:
        remedy = "Correct it, or list it under data.missing."
    others = f", and text in {more:,} more" if more else ""
    return f'column "{name}" of {file} has the text "{cell}" in row {row}{others}. {remedy}'


def _remarks(distinct: _Distinct, column: Column, source: Source, only_whole: bool) -> Remarks:
    remarks = {}
    name = distinct.name
    if column.kind == "number" and distinct.unit:
        example = distinct.words[distinct.words != distinct.bare].dropna().iloc[0]
        remarks[f'"{name}" is read without its {distinct.unit} sign, as in "{example}".'] = False
    if column.kind == "number" and only_whole and distinct.marks.either:
        cell = distinct.marks.either[-1]
        remarks[
            f'"{name}" has {cell}, which is read with a decimal point, though no cell of the file '
            f'needs one. If it means {cell.replace(".", "")}, set data.decimal to ","; if not, to '
            f'".".'
        ] = True
    stored = distinct.cells.numbers
    if stored.dtype == float and (np.abs(stored[np.isfinite(stored)]) >= EXACT).any():
        remarks[
            f'"{name}" is stored with more digits than its file can hold. If it is an id, some '
            "may have run together: save it as text."
        ] = True
    if column.kind != "text":
        return remarks
    lost = (
        distinct.spelt.str.lower().isin(_SPELT_MISSING).to_numpy(bool)
        & distinct.words.isna().to_numpy()
    )
    if lost.any() and (word := distinct.spelt[lost].iloc[0]) not in distinct.codes:
        # Among other codes of its length, NA is as likely to be Namibia.
        is_doubtful = source.is_typed or (distinct.words.dropna().str.len() == len(word)).all()
        remarks[
            f'"{name}" has "{word}" in {distinct.counts[lost].sum():,} of its rows, which is '
            f"read as missing. If it is a category, add it to data.not_missing."
        ] = bool(is_doubtful)
    if source.is_guessed and (doubt := encoding_doubt(distinct.words.dropna())):
        remarks[doubt] = True
    return remarks
