"""Ordered answers, which a survey may hold as text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, quoted
from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.survey.cells.numbers import read_numbers
from oikometrics.survey.column import TEXT, Column, spell
from oikometrics.survey.language.syntax import clean_name


def ordered_answers(column: Column, rows: Mask, name: str, levels: Sequence[str]) -> Vector:
    """Return each answer's position among the levels, from 0. Without levels, numbers stand.

    A level is an answer's text, its code, or its value label.
    """
    column = column.whole(len(rows)).rows(rows)
    if not levels and not np.isnan(column.floats).any():
        return np.array(column.floats)  # Any text was in rows that have been dropped.
    texts = column.texts
    if not levels:
        raise _no_order(texts.words.iloc[texts.places].set_axis(np.flatnonzero(rows)), name)
    words = [clean_name(level).casefold() for level in levels]
    codes = read_numbers(pd.Series(words, dtype=TEXT), ".").tolist()
    positions = np.full(len(texts.words), np.nan)
    for place, row in zip(*np.unique(texts.places, return_index=True), strict=True):
        word = clean_name(texts.at(row))
        value = column.floats[row]
        label = column.labels.get(word if np.isnan(value) else spell(value), "")
        matching = [
            words.index(spelling)
            for spelling in (word.casefold(), label.casefold())
            if spelling in words
        ]
        if not matching:
            matching = [at for at, code in enumerate(codes) if code == value]
        if not matching:
            shown = f'"{word[:40]}"' if np.isnan(value) else f"the number {value:g}"
            if label:
                shown += f' ("{label}")'
            unlabelled = column.kind == "number" and not column.labels and np.isnan(codes).all()
            remedy = "Add it to them, or list it under data.missing."
            raise OikometricsError(
                f'"{name}" has {shown} in row {np.flatnonzero(rows)[row] + 1}, which is not among '
                f"the "
                f"levels. {'It has no value labels, so list its codes.' if unlabelled else remedy}"
            )
        positions[place] = matching[0]
    return positions[texts.places]


def _no_order(answers: pd.Series, name: str) -> OikometricsError:
    is_text = pd.to_numeric(answers.astype(object), errors="coerce").isna()
    if not is_text.all():
        stray = answers[is_text]
        return OikometricsError(
            f'"{name}" has the text "{clean_name(stray.iloc[0])[:40]}" in row '
            f"{stray.index[0] + 1}. List it under data.missing, or give all the answers under "
            "levels, from the least satisfied up."
        )
    examples = quoted(clean_name(answer)[:40] for answer in sorted(answers.unique())[:12])
    return OikometricsError(
        f'"{name}" holds text, which has no order: {examples}. List the answers under levels, from '
        "the least satisfied up."
    )
