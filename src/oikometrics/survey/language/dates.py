"""The functions of dates."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.survey.cells.dates import (
    ORDERS,
    century_doubt,
    days_of,
    find_dates,
    read_dates,
)
from oikometrics.survey.column import Column, derived
from oikometrics.survey.language.arithmetic import constant, numbers
from oikometrics.survey.language.terms import written

# Excel's numbers for 1955 and 2064. Stata's days reach the first of them only in 2014.
_EXCEL_DAYS = (20_000, 60_000)
_STATA_DAYS_IN_2036 = 28_000


def numbers_as_dates(column: Column) -> str:
    """Say how a column of numbers is made into dates, by what they look like."""
    values = np.broadcast_to(column.floats, len(column.values))
    values = values[np.isfinite(values)]
    name = written(column.name)
    typical = float(np.median(values)) if len(values) else np.inf
    excel = f'For Excel\'s serial dates, write date("1899-12-30") + {name}.'
    stata = f'For days since 1960, as in Stata and SAS, write date("1960-01-01") + {name}.'
    if _STATA_DAYS_IN_2036 < typical < _EXCEL_DAYS[1]:
        return excel
    if _EXCEL_DAYS[0] < typical < _EXCEL_DAYS[1]:
        return f"{stata} {excel}"
    if 2_200 < typical < _EXCEL_DAYS[0]:
        return stata
    return f'For dates like 20140301, write date({name}, "YMD").'


def _date(column: Column, order: Column | None = None, last_year: Column | None = None) -> Column:
    """As in Stata, a year of two digits takes the century in "DM19Y", or ends by `last_year`."""
    if column.kind == "date" and (order is None or column.spelling is None):
        return derived(column.values, column, kind="date")
    words = column.texts.words
    latest = None if last_year is None else int(np.clip(constant(last_year), 1000, 9999))
    if order is None:
        days, _, doubt = find_dates(words)
        if days is None and column.kind == "number":
            raise OikometricsError(f'"{column.name}" holds numbers. {numbers_as_dates(column)}')
        if days is None:
            raise OikometricsError(doubt or 'give the order of its parts, as in date(x, "DMY").')
    else:
        mask = constant(order, "text").upper()
        if century := re.search(r"(\d\d)Y", mask):
            mask, latest = mask.replace(century[1], ""), int(century[1]) * 100 + 99
        if mask not in ORDERS:
            raise OikometricsError('the order must be "YMD", "DMY" or "MDY".')
        days = read_dates(words, mask, latest)
        if column.kind == "number" and column.known.any() and np.isnan(days).all():
            raise OikometricsError(f'"{column.name}" has no such date. {numbers_as_dates(column)}')
    # The century of a column that was read as dates is settled here, or else doubted again.
    remarks = {text: grave for text, grave in column.remarks.items() if "two digits" not in text}
    if latest is None and not column.is_literal:
        doubt, is_refused = century_doubt(words, written(column.name))
        if is_refused:
            raise OikometricsError(doubt)
        remarks |= {doubt: True} if doubt else {}
    dates = derived(days[column.texts.places], column, kind="date", is_literal=column.is_literal)
    return replace(dates, remarks=remarks).with_faults(
        {f"{column.name} is not a date": np.isnan(dates.values) & column.known}
    )


def _mdy(month: Column, day: Column, year: Column) -> Column:
    parts = {"year": year, "month": month, "day": day}
    values = np.broadcast_arrays(*(numbers(part).floats for part in parts.values()))
    frame = pd.DataFrame(dict(zip(parts, values, strict=True)))
    frame = frame.where(frame.ge(1) & frame.le(9999) & frame.mod(1).eq(0))
    dates = derived(days_of(pd.to_datetime(frame, errors="coerce")), month, day, year, kind="date")
    return dates.with_faults({"no such date": np.isnan(dates.values) & dates.known})


def _calendar(part: str, column: Column) -> Column:
    if column.kind == "text":
        column = _date(column)
    if column.kind != "date":
        raise OikometricsError(f'"{column.name}" holds numbers. {numbers_as_dates(column)}')
    days = np.floor(np.nan_to_num(column.floats).clip(-7e5, 2.9e6)).astype("timedelta64[D]")
    moments = pd.DatetimeIndex(np.datetime64("1960-01-01", "s") + days)
    return derived(getattr(moments, part).to_numpy(float), column)


OF_DATES: dict[str, Callable[..., Column]] = {
    **{part: partial(_calendar, part) for part in ("year", "quarter", "month", "day")},
    "date": _date,
    "mdy": _mdy,
}
