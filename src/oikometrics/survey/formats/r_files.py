"""R's data frames, in .rds and .RData files."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd
import rdata
from numpy.typing import NDArray

from oikometrics.errors import OikometricsError, quoted
from oikometrics.survey.column import LETTERS, spell
from oikometrics.survey.formats.request import Request, chosen
from oikometrics.survey.source import Cells, Source, cells_of, check_rows, typed_cells

# R counts from 1970, and we from 1960.
_R_ZERO = 3653


@dataclass(frozen=True)
class _Frame:
    columns: Mapping[str, Any]


class _Converter(rdata.conversion.SimpleConverter):
    def _convert_next(self, data: Any) -> Any:
        """A saved workspace may hold functions and the like beside its data."""
        try:
            return super()._convert_next(data)
        except (NotImplementedError, AssertionError):
            return None


def open_r(request: Request) -> Source:
    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": lambda columns, _: _Frame(columns),
        "Date": lambda values, _: _dated(values, 1),
        "POSIXct": _moments,
        "integer64": _long,
        **dict.fromkeys(["haven_labelled_spss", "haven_labelled", "labelled"], _labelled),
    }
    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_file(request.path, extension=request.suffix)
        content = _Converter(classes, default_encoding=request.encoding or "utf-8").convert(parsed)
    frames = dict(_frames(content))
    # A fitted model beside the data holds a data frame too.
    outer = {name: frame for name, frame in frames.items() if "$" not in name}
    if outer and "$" not in (request.member or ""):
        frames = outer
    if not frames:
        raise OikometricsError(
            f"it holds {_described(content)}, and no data frame. Save one from R, with saveRDS()."
        )
    if request.member is None and len(frames) > 1:
        raise OikometricsError(
            f"it has the data frames {quoted(list(frames)[:20])}. Name one in data.member. If "
            'they are implicates, stack them with member: "*" and implicates: source_file.'
        )
    pattern = (request.member or "").casefold()
    matching = [name for name in frames if fnmatchcase(name.casefold(), pattern)]
    if matching and set(pattern) & set("*?"):
        parts = {name: _source(frames[name], request) for name in matching}
        return Source([], lambda _: [], parts=parts)
    return _source(frames[chosen(list(frames), request.member, "member", "data frame")], request)


def _frames(content: Any, name: str = "") -> Iterator[tuple[str, _Frame]]:
    """Yield the data frames, also those in lists, under R's names for them or their places."""
    if isinstance(content, _Frame):
        yield name or "data", content
    elif isinstance(content, dict | list):
        items = content.items() if isinstance(content, dict) else enumerate(content, 1)
        for key, item in items:
            yield from _frames(item, f"{name}${key}" if name else str(key))


def _described(content: Any) -> str:
    if isinstance(content, dict):
        return f"the objects {quoted(list(content)[:10])}"
    if isinstance(content, list):
        return f"a list of {len(content):,} items"
    dimensions = getattr(content, "ndim", 0)
    return {0: "an object of another kind", 1: "a vector"}.get(dimensions, "a matrix")


def _source(frame: _Frame, request: Request) -> Source:
    columns = frame.columns

    def read(positions: list[int]) -> list[Cells]:
        cells = [_cells(list(columns.values())[at]) for at in positions]
        check_rows(len(cells[0].places), request.most_rows)
        return cells

    return Source(list(map(str, columns)), read, is_typed=True)


def _cells(values: Any) -> Cells:
    if isinstance(values, Cells):
        return values
    if isinstance(values, pd.Categorical):
        return typed_cells(pd.Series(values))
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    cells = cells_of(pd.Series(_with_letters(np.asarray(values))))
    return cells.with_missing(np.zeros(1, bool))


def _with_letters(values: NDArray[Any]) -> NDArray[Any]:
    """haven keeps the letter of Stata's .a in the fifth byte of an NA."""
    if values.dtype.kind != "f" or values.itemsize != 8 or not np.isnan(values).any():
        return values
    values = values.astype(float)
    tags = np.where(np.isnan(values), (values.view(np.int64) >> 32) & 0xFF, 0)
    for tag in np.unique(tags[tags > 0]):
        values[tags == tag] = LETTERS.get(f".{chr(tag).lower()}", np.nan)
    return values


def _dated(values: Any, per_day: int) -> Cells:
    cells = _cells(values)
    return replace(cells, days=cells.numbers / per_day + _R_ZERO)


def _moments(values: Any, attributes: Mapping[str, Any]) -> Cells:
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    moments = pd.to_datetime(np.asarray(values, float), unit="s", utc=True)
    return cells_of(pd.Series(moments.tz_convert(zone).tz_localize(None)))


def _long(values: Any, _: Mapping[str, Any]) -> Cells:
    """bit64 keeps its integers in the bits of doubles."""
    whole = np.ascontiguousarray(values, float).view(np.int64)
    return cells_of(pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)))


def _labelled(values: Any, attributes: Mapping[str, Any]) -> Cells:
    cells = _cells(values)
    named = attributes.get("labels", "")
    labels = {}
    codes = cells.numbers
    low, high = attributes.get("na_range", (np.inf, np.inf))
    declared = np.isin(codes, attributes.get("na_values", [])) | ((low <= codes) & (codes <= high))
    cells = cells.with_missing(declared)
    if hasattr(named, "coords"):
        given = _with_letters(named.values).tolist()
        pairs = zip(given, named.coords[named.dims[0]].values.tolist(), strict=True)
        letters = {code: letter for letter, code in LETTERS.items()}
        labels = {
            code if isinstance(code, str) else letters.get(code) or spell(code): label
            for code, label in pairs
        }
    return replace(cells, labels=labels, title=str(np.ravel(attributes.get("label", ""))[0]))
