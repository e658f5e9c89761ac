"""Numbers written as text: booleans, decimal marks, thousands separators and units."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oikometrics.numerics.arrays import Vector
from oikometrics.survey.column import EXACT, TEXT, as_words

WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0", "wahr": "1", "falsch": "0"}
_SPACERS = " '\u2019\u00a0\u202f"
_SYMBOL = r"(?:us|r|mx|c|a)?\$|[€£¥₹₩₱₦%]|eur|usd|gbp|chf|mxn"
_SPACE = "[ \u00a0\u202f]?"


@dataclass(frozen=True)
class Marks:
    """How many cells need a decimal point, and a comma; and a cell of each mark that fits both."""

    points: int
    commas: int
    either: list[str]


def _pattern(decimal: str) -> str:
    thousands = f"[{',' if decimal == '.' else '.'}{_SPACERS}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+)"
    return rf"[-+]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf|infinity)"


def _plain(words: pd.Series) -> pd.Series:
    return words.fillna("").str.lower().str.replace("\u2212", "-")


def is_number(words: Iterable[str]) -> list[bool]:
    """Tell which cells are numbers with either decimal mark, with or without a unit."""
    plain = _bare(_plain(pd.Series(list(words), dtype=TEXT).str.strip()))
    return plain.str.fullmatch(f"(?:{_pattern('.')}|{_pattern(',')})").tolist()


def without_unit(words: pd.Series) -> tuple[pd.Series, str]:
    """Take a currency or percent sign off, if it is the only one. Return it too."""
    if not (
        signed := (plain := _plain(words)).str.contains(_SYMBOL) & plain.str.contains(r"\d")
    ).any():
        return words, ""
    units = plain[signed].str.extract(f"({_SYMBOL})")[0].unique()
    # Beside 24.9%, a bare 0.31 may be a fraction or a percentage.
    if len(units) > 1 or (units[0] == "%" and plain[~signed].str.contains("[1-9]").any()):
        return words, ""
    return words.mask(signed, _bare(plain)), str(units[0]).upper()


def _bare(plain: pd.Series) -> pd.Series:
    bare = plain.str.replace(f"{_SPACE}(?:{_SYMBOL}){_SPACE}", "", regex=True)
    return bare.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # Accountants bracket a loss.


def plain_numbers(words: pd.Series, counts: NDArray[Any]) -> tuple[Vector, pd.Series, Marks] | None:
    """Read words such as -12.5 with a decimal point, unless there are others but blanks and dots.

    Files with a thousand weights are all of this kind, and need none of the slower work.
    The words come back with those that are blank or unused missing.
    """
    cells = pa.array(words.array).fill_null("")
    if not pc.all(pc.match_substring_regex(cells, r"^(-?\d{1,15}(\.\d+)?|\.|)$")).as_py():
        return None
    is_blank = pc.is_in(cells, pa.array(["", "."], cells.type))
    values = pc.if_else(is_blank, "nan", cells).cast(pa.float64()).to_numpy(zero_copy_only=False)
    used = ~np.isnan(values) & (counts > 0)
    has_point, fits_both = (
        used & pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
        for pattern in (r"\.", r"^-?[1-9]\d{0,2}\.\d{3}$")
    )
    either = [cells[int(at)].as_py() for at in np.flatnonzero(fits_both)[:1]]
    marks = Marks(int(counts[has_point & ~fits_both].sum()), 0, either)
    return np.where(used, values, np.nan), as_words(pc.if_else(used, cells, None)), marks


def count_marks(words: pd.Series, counts: NDArray[Any]) -> Marks:
    has_mark = words.str.contains("[.,]").fillna(False).to_numpy(bool)
    marked = _plain(words[has_mark])
    counts = counts[has_mark]
    as_point, as_comma = (marked.str.fullmatch(_pattern(mark)).to_numpy(bool) for mark in ".,")
    both = marked[as_point & as_comma]
    either = [cell for mark in ",." for cell in both[both.str.contains(mark, regex=False)].head(1)]
    points = counts[as_point & ~as_comma].sum()
    commas = counts[as_comma & ~as_point].sum()
    return Marks(int(points), int(commas), either)


def decimal_mark(used: list[Marks], hints: Marks, usual: str | None) -> str | None:
    """Tell the decimal mark from cells that can be read in only one way, or else do not guess.

    `hints` are cells of any column, which count only if the columns in use leave it open.
    """
    points = sum(marks.points for marks in used)
    commas = sum(marks.commas for marks in used)
    either = [cell for marks in used for cell in marks.either]
    if points or commas or not either:
        return "," if commas > points else "."
    if usual is None and (hints.points or hints.commas):
        return "," if hints.commas > hints.points else "."
    # Where points are usual, 1.234 is in doubt only if other cells have decimal commas.
    in_doubt = usual is None or "," in "".join(either) or hints.commas > hints.points
    return None if in_doubt and hints.points <= hints.commas else "."


def read_numbers(words: pd.Series, decimal: str) -> NDArray[Any]:
    """Return each word's number, or NaN. Whole numbers too long for a float come back exact."""
    plain = _plain(words)
    if (spelt_out := plain.isin(WORDS)).any():
        plain[spelt_out] = plain[spelt_out].map(WORDS)
    valid = plain.str.fullmatch(_pattern(decimal)).to_numpy(bool)
    values = np.full(len(plain), np.nan)
    separators = f"[{',' if decimal == '.' else '.'}{_SPACERS}]"
    digits = plain[valid].str.replace(separators, "", regex=True).str.replace(",", ".")
    values[valid] = pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False)
    if not (np.abs(values[np.isfinite(values)]) >= EXACT).any():
        return values
    is_whole = digits.str.fullmatch(r"[-+]?\d{1,40}(\.0*)?").to_numpy(bool)
    if not is_whole.all():
        return values
    exact = values.astype(object)
    exact[valid] = [int(number.partition(".")[0]) for number in digits]
    return exact
