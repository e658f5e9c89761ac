"""What a Stata file can hold, and the writing of one."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from oikometrics.errors import OikometricsError, quoted
from oikometrics.survey.column import EXACT
from oikometrics.survey.exports.labelled import Labelled

_LONGEST_NAME, _LONGEST_LABEL = 32, 80
_LARGEST = 2.0**1023
_CODES = range(-2_147_483_647, 2_147_483_621)
# Stata's reserved words, and Mata's, which pandas would rename without a word to us.
_RESERVED = re.compile(
    r"_(all|b|coef|cons|n|N|pi|pred|rc|se|skip|r_[a-z_]+)|str(\d+|L)|aggregate|array|boolean|break"
    r"|byte|case|catch|class|colvector|complex|const|continue|default|delegate|delete|do|double"
    r"|else|eltypedef|end|enum|explicit|export|external|float|for|friend|function|global|goto|if"
    r"|in|inline|int|local|long|NULL|pragma|protected|quad|rowvector|short|typedef|typename|using"
    r"|virtual|with"
)


def stata_names(names: Iterable[str]) -> dict[str, str]:
    """A name that Stata can hold stays as it is. Any other gets the nearest that is free."""
    nearest = {name: _nearest(name) for name in names}
    taken = {name for name in nearest if nearest[name] == name}
    for name, stem in nearest.items():
        if name == stem:
            continue
        count = 1
        while nearest[name] in taken:
            count += 1
            nearest[name] = f"{stem[: _LONGEST_NAME - len(str(count)) - 1]}_{count}"
        taken.add(nearest[name])
    return nearest


def _nearest(name: str) -> str:
    def is_letter(char: str) -> bool:
        return char.isalnum() if char.isascii() else char.isalpha() and char >= "À"

    plain = "".join(char if is_letter(char) else "_" for char in name)
    if plain != name:
        plain = re.sub("_+", "_", plain).strip("_") or "v"
    if plain[0].isdigit():
        plain = f"v{plain}"
    return f"{plain}_" if _RESERVED.fullmatch(plain) else plain[:_LONGEST_NAME]


def write_stata(data: Labelled, path: Path) -> list[str]:
    """Return what had to be changed."""
    names, table = stata_names(data.table), data.table
    for name in table.select_dtypes(float):
        if (largest := table[name].abs().max()) >= _LARGEST:
            raise OikometricsError(
                f'"{name}" reaches {largest:.3g}, which Stata cannot hold. If that is a code for '
                "missing, list it under data.missing."
            )
    labels = {name: data.labels.get(name, name if names[name] != name else "") for name in table}
    codes = {
        name: {int(code): label for code, label in of_column.items() if _is_code(code)}
        for name, of_column in data.value_labels.items()
        if name in table and table[name].dtype.kind in "if" and not _is_too_long(table[name])
    }
    dates = {
        names[name]: "td" if (column.dropna() == column.dropna().dt.normalize()).all() else "tc"
        for name, column in table.items()
        if column.dtype.kind == "M"
    }
    rows = table.reset_index(drop=True)
    pd.DataFrame({names[name]: _storable(column) for name, column in rows.items()}).to_stata(
        path,
        version=118,
        write_index=False,
        convert_dates=dates,
        variable_labels={names[name]: label[:_LONGEST_LABEL] for name, label in labels.items()},
        value_labels={names[name]: of_column for name, of_column in codes.items() if of_column},
    )
    return list(_changes(data, names, labels, codes))


def _changes(
    data: Labelled, names: dict[str, str], labels: dict[str, str], codes: dict[str, dict[int, str]]
) -> Iterator[str]:
    if renamed := [f'"{old}" is {new}' for old, new in names.items() if old != new]:
        yield f"Stata cannot hold some names, so {', '.join(renamed)}."
    if long := [names[name] for name, column in data.table.items() if _is_too_long(column)]:
        yield f"Stata's numbers cannot hold every digit of {quoted(long)}, which is saved as text."
    if cut := [names[name] for name, label in labels.items() if len(label) > _LONGEST_LABEL]:
        yield f"Labels are cut to Stata's {_LONGEST_LABEL} characters for {quoted(cut)}."
    if lost := [
        names[name]
        for name, of_column in data.value_labels.items()
        if name in names and len(codes.get(name, {})) < len(of_column)
    ]:
        yield f"Stata labels only whole numbers, so some value labels of {quoted(lost)} are lost."


def _is_code(spelling: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+", spelling)) and int(spelling) in _CODES


def _is_too_long(column: pd.Series) -> bool:
    return column.dtype.kind == "i" and bool((column.abs() >= EXACT).any())


def _storable(column: pd.Series) -> pd.Series:
    """Stata's missing text is the empty one."""
    if column.dtype.kind == "O" or _is_too_long(column):
        return column.astype("string").fillna("").astype(object)
    is_large = column.dtype.kind == "i" and (column.hasnans or column.abs().max() > _CODES[-1])
    return column.astype(float) if is_large else column
