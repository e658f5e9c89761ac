"""Dates written as text."""

import re

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Vector

_NAMED = ("%d%b%Y", "%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y")
ORDERS = {
    "YMD": ("%Y-%m-%d", "%Y-%m", "%Y%m%d", *_NAMED),
    "DMY": ("%d-%m-%Y", "%d-%m-%y", "%d%m%Y", *_NAMED),
    "MDY": ("%m-%d-%Y", "%m-%d-%y", "%m%d%Y", *_NAMED),
}
_TIME = r"(?i)[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AP]M)? ?(?:Z|UTC|[-+]\d\d:?(?:\d\d)?)?$"
# With two dots and a short year, 01.1.11 is more likely an item's code than a date.
_DATE = (
    r"\d{4}[-/]\d\d?([-/]\d\d?)?|\d{4}\.\d\d?\.\d\d?|\d\d?[-/]\d\d?[-/](\d{4}|\d\d)|"
    r"\d\d?\. ?\d\d?\. ?\d{4}|\d\d?[- ]?[A-Za-z]{3,9}[- ]?(\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
# A date's day and month, and then a year of two digits.
_SHORT_YEAR = r"^(\d\d?(?:[-/. ]+\d\d?[-/. ]+|[- ]?[A-Za-z]{3,9}[- ]?))(\d\d)(?=$|[T ]\d\d?:)"
# Left to itself, 68 is 2068 and 69 is 1969. No survey has dates from the first of these years.
_IMPOSSIBLE_YEARS = (30, 68)


def century_doubt(words: pd.Series, name: str) -> tuple[str, bool]:
    """Return what to say of years of two digits, and whether they cannot be read as usual."""
    given = words.dropna()
    years = given.astype(object).str.extract(_SHORT_YEAR)[1].dropna().astype(int)
    if years.empty:
        return "", False
    impossible = years[years.between(*_IMPOSSIBLE_YEARS)]
    remedy = (
        f'Give the century, as in date({name}, "DM19Y"), or the last year that can occur, as in '
        f'date({name}, "MDY", 2024).'
    )
    if len(impossible):
        example = given[impossible.index[0]]
        return f'"{example}" would be in the year {2000 + impossible.iloc[0]}. {remedy}', True
    low, high = np.sort(years + np.where(years > _IMPOSSIBLE_YEARS[1], 1900, 2000))[[0, -1]]
    span = str(low) if low == high else f"{low} to {high}"
    return f'The years of "{name}" have two digits, and are read as {span}. {remedy}', False


def _with_centuries(words: pd.Series, last_year: int) -> pd.Series:
    def whole(match: re.Match[str]) -> str:
        return f"{match[1]}{last_year - (last_year - int(match[2])) % 100}"

    return words.astype(object).str.replace(_SHORT_YEAR, whole, regex=True).astype(words.dtype)


def looks_like_date(word: str) -> bool:
    return bool(re.fullmatch(_DATE, re.sub(_TIME, "", word)))


def days_of(moments: pd.Series) -> Vector:
    """Count from 1 January 1960, as Stata and SAS do."""
    since = moments.to_numpy("datetime64[ms]") - np.datetime64("1960-01-01", "ms")
    return np.asarray(since / np.timedelta64(1, "D"), float)


def read_dates(words: pd.Series, order: str, last_year: int | None = None) -> Vector:
    """Return each word's day, with its time as a fraction, or NaN. A time zone is left aside."""
    words = words.fillna("").reset_index(drop=True)
    if last_year is not None:
        words = _with_centuries(words, last_year)
    places, dates = pd.factorize(
        words.str.replace(_TIME, "", regex=True).str.replace(r"[/., ]+", "-", regex=True)
    )
    days = np.full(len(dates), np.nan)
    for layout in ORDERS[order]:
        # Without separators, only eight digits can be cut in one way.
        fits = "-" in layout or "%b" in layout or dates.str.len() == 8
        if (left := np.isnan(days) & np.asarray(fits, bool)).any():
            days[left] = days_of(pd.to_datetime(dates[left], format=layout, errors="coerce"))
    if not words.str.contains(":").any():
        return days[places]
    hour, minute, second, half = (part for _, part in words.str.extract(_TIME).items())
    hours, half = hour.fillna("0").astype(float), half.fillna("").str.upper()
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "PM").astype(float))
    rest = minute.fillna("0").astype(float) / 60 + second.fillna("0").astype(float) / 3600
    return days[places] + np.asarray(hours + rest, float) / 24


def find_dates(words: pd.Series) -> tuple[Vector | None, str, str]:
    """Return the days and their order if all words are dates in one way, or else any doubt."""
    given = words.dropna()
    if given.empty or not all(map(looks_like_date, given.head(200))):
        return None, "", ""
    is_dotted = given.str.contains(r"^\d\d?\.").any()
    orders = ["YMD", "DMY"] if is_dotted else ["YMD", "DMY", "MDY"]
    readings = {order: read_dates(words, order) for order in orders}
    unread = {order: np.isnan(days) & words.notna().to_numpy() for order, days in readings.items()}
    if not (fitting := [order for order in orders if not unread[order].any()]):
        stray = words[min(unread.values(), key=np.sum)].iloc[0]
        return (
            None,
            "",
            f'"{stray}" is not a date like the rest. Correct it, or list it under data.missing.',
        )
    days, other = readings[fitting[0]], readings[fitting[-1]]
    if np.array_equal(days, other, equal_nan=True):
        return days, fitting[0], ""
    example = words[(days != other) & words.notna().to_numpy()].iloc[0]
    return None, "", f'"{example}" can be read in two ways. Write date(x, "DMY") or date(x, "MDY").'
