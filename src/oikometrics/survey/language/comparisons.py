"""Comparisons. Text meets a number or a date as a label or as a date, never by the alphabet."""

import operator
from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics.errors import DataError, OikometricsError, suggestion
from oikometrics.survey.cells.dates import looks_like_date, read_dates
from oikometrics.survey.column import LETTERS, Column, Remarks, Texts, derived, one_width
from oikometrics.survey.language.arithmetic import literal, numbers
from oikometrics.survey.language.dates import numbers_as_dates
from oikometrics.survey.language.terms import written

_TESTS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def compare(sign: str, left: Column, right: Column, must_occur: bool) -> Column:
    """With `must_occur`, text that no row holds is refused: it would keep all rows or none."""
    if left.is_literal and not right.is_literal:
        return compare(_MIRRORED.get(sign, sign), right, left, must_occur)
    test = _TESTS[sign]
    kinds = {left.kind, right.kind}
    if right.kind == "text" and right.is_literal and not left.is_literal:
        return _with_word(sign, left, right.texts.at(0), must_occur)
    if kinds == {"text"}:
        for side in (left, right) if sign in _MIRRORED else ():
            _check_alphabetical(side, side.texts.words.dropna().head(1).sum() or "")
        return derived(test(*_ranks(left.texts, right.texts)), left, right)
    if kinds == {"date"}:
        # A moment on a day is neither before that day nor after it.
        whole_days = [not (side.floats % 1 > 0).any() for side in (left, right)]
        sides = [
            np.floor(side.values) if any(whole_days) else side.values for side in (left, right)
        ]
        return derived(test(*sides), left, right)
    remarks = {}
    for date, other in ((left, right), (right, left)):
        if date.kind == "date" and other.kind == "number":
            advice = 'Compare it with a date in quotes, such as "2014-03-01", or use year().'
            if date.stored is None:
                raise OikometricsError(f'"{date.name}" is a date. {advice}')
            doubt = f'"{date.name}" is compared with a number, and counts {date.stored_as}.'
            remarks[f"{doubt} {advice}"] = True
    if sign == "==" and right.is_literal and right.kind == "number":
        remarks |= _declared_missing(left, right.floats[0], right.name)
    left, right = numbers(left), numbers(right)
    holds = derived(test(left.values, right.values).astype(bool), left, right)
    return replace(holds, remarks=holds.remarks | remarks)


def compare_with_missing(sign: str, column: Column, missing: str) -> Column:
    """To Stata, numbers < . < .a < .b. To us, as documented, . is any missing value."""
    is_lettered = np.isin(column.codes, [*LETTERS.values()])
    remarks = dict(column.remarks)
    if missing in LETTERS:
        ranks = np.where(is_lettered, column.codes, np.where(column.known, -1, 0))
        holds = _TESTS[sign](ranks, LETTERS[missing])
        if not is_lettered.any() and not column.known.all():
            remarks[
                f'No missing value of "{column.name}" has a letter, so none is {missing}. For any '
                f"missing value, write missing({column.name})."
            ] = True
    else:
        holds = column.known == (sign in ("!=", "<"))
        if missing == "." and sign in ("==", "!=") and is_lettered.any():
            remarks[
                f'"{column.name} {sign} ." counts .a to .z as missing, where Stata would not. '
                f"Write missing({column.name}) for all, or missing({column.name}) & "
                f"{column.name} < .a for the plain one."
            ] = True
    return derived(holds, remarks=remarks)


def _declared_missing(column: Column, code: float, spelt: str) -> Remarks:
    if not (column.codes == code).any():
        return {}
    name = written(column.name)
    return {
        f'"{name} == {spelt}" is never true: that code is declared missing, so its rows are '
        f"missing here too. To ask for it, write value({name}) == {code:g}.": True
    }


def among(column: Column, matches: list[Column]) -> Column:
    return derived(sum(match.values for match in matches) > 0, column, *matches)


def codes_of(column: Column, word: str) -> list[str]:
    """Return the codes that have this value label, in any letter case if none has it exactly."""
    labels = column.labels.items()
    return [code for code, label in labels if label == word] or [
        code for code, label in labels if label.casefold() == word.casefold()
    ]


def _with_word(sign: str, column: Column, word: str, must_occur: bool) -> Column:
    if column.kind == "date" and (sign in _MIRRORED or looks_like_date(word)):
        return compare(sign, column, _date(word, column.date_order), must_occur)
    codes = codes_of(column, word)
    if sign not in _MIRRORED and len(codes) == 1 and codes[0] in LETTERS:
        return compare_with_missing(sign, column, codes[0])
    if sign not in _MIRRORED:
        spelt = (
            column.texts.where(column.texts.words.isin([word.lstrip(), one_width(word)]))
            & column.known
        )
        if codes and not spelt.any():
            spelt = column.ids().where(column.ids().words.isin(codes))
        elif must_occur and not spelt.any():
            raise OikometricsError(f'"{column.name}" is never "{word}". {_instead(column, word)}')
        holds = derived(spelt == (sign == "=="), column)
        if sign == "==" and codes and column.missing_codes is not None and _is_number(codes[0]):
            remarks = _declared_missing(column, float(codes[0]), f"'{word}'")
            return replace(holds, remarks=holds.remarks | remarks)
        return holds
    if column.kind == "text":
        _check_alphabetical(column, word)
        return derived(_TESTS[sign](*_ranks(column.texts, Texts.of(word))), column)
    if len(codes) == 1 or (not codes and _is_number(word)):
        return compare(sign, column, literal(float(codes[0] if codes else word)), must_occur)
    advice = suggestion(word, column.labels.values()) if column.labels else "Give a number."
    if looks_like_date(word):
        advice = numbers_as_dates(column)
    raise OikometricsError(f'"{column.name}" holds numbers, and "{word}" is not one. {advice}')


def _instead(column: Column, word: str) -> str:
    if column.kind == "number" and not column.labels and not _has_words(column):
        return "It holds numbers without value labels: compare it with a number."
    known = [*column.labels.values()] or sorted(column.texts.words.dropna().head(10_000))
    doubts = [text for text in column.remarks if "data.encoding" in text or "not_missing" in text]
    return " ".join([suggestion(word, known), *doubts])


def _has_words(column: Column) -> bool:
    return column.spelling is not None and bool(column.spelling.words.str.isalpha().any())


def _check_alphabetical(column: Column, word: str) -> None:
    """Codes of one width, such as 050 and A12, sort by the alphabet. Amounts and dates do not."""
    one_width = (column.texts.words.dropna().str.len() == len(word)).all()
    if looks_like_date(word) or (_is_number(word) and not one_width):
        if column.not_numbers:
            raise DataError(column.not_numbers)
        if not one_width or not word[:4].isdigit():
            raise OikometricsError(f"{column.name} is text. Read it with real() or date() first.")


def _date(word: str, order: str) -> Column:
    one = pd.Series([word], dtype="string[pyarrow]")
    readings = {candidate: read_dates(one, candidate)[0] for candidate in ("YMD", "DMY", "MDY")}
    days = {day for day in readings.values() if np.isfinite(day)}
    if np.isfinite(readings.get(order, np.nan)):
        days = {readings[order]}
    if len(days) != 1:
        problem = "can be read in two ways" if days else "is not a date"
        raise OikometricsError(f'"{word}" {problem}. Write it like "2014-03-01".')
    return Column("date", np.array([*days]), is_literal=True)


def _is_number(word: str) -> bool:
    return bool(np.isfinite(pd.to_numeric(pd.Series([word]), errors="coerce").astype(float)[0]))


def _ranks(left: Texts, right: Texts) -> tuple[np.ndarray, np.ndarray]:
    ranks = pd.factorize(pd.concat([left.words, right.words]).fillna(""), sort=True)[0]
    return ranks[left.places], ranks[len(left.words) :][right.places]
