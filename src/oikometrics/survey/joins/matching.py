"""Match each row to its summary by the keys, and count what matched."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, located, quoted
from oikometrics.numerics.arrays import Integers
from oikometrics.survey.column import Column, Remarks, Texts, merged
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.tables import Table
from oikometrics.survey.usage import SOURCE_FILE, JoinPlan, Needs, key_of, matches

# A summary's columns beside the takes: its keys, and the rows behind each.
KEY, COUNT = "(key) ", "(rows)"
_ZERO_WITHOUT_A_ROW = ("count", "any", "sum")


def attach(table: Table, plans: Sequence[JoinPlan], summaries: Sequence[Table]) -> Table:
    for plan, summary in zip(plans, summaries, strict=True):
        with located(f"{key_of(plan['place'])}.by"):
            table = _attach(table, plan, summary)
    return table


def attach_to_part(
    table: Table, rows: Integers, plans: Sequence[JoinPlan], summaries: Sequence[Table]
) -> Table:
    """Count the matches in the whole table, but take the columns for these rows alone."""
    keys = Needs({name: "" for plan in plans for name in plan["by"]})
    only_keys = [plan.copy() for plan in plans]
    for plan in only_keys:
        plan["take"] = {name: plan["take"][name] for name in keys.wanted(plan["take"])}
    counted = attach(table, only_keys, summaries)
    part = attach(table.part(rows), plans, summaries)
    return replace(part, remarks=counted.remarks, joins=counted.joins)


def spelt_key(keys: Sequence[Column], row: int) -> str:
    return " and ".join(f'{key.name} = "{key.texts.at(row)}"' for key in keys)


def _attach(table: Table, plan: JoinPlan, summary: Table) -> Table:
    names = list(table.columns)
    if lacking := [name for name in plan["by"] if not matches(name, names)]:
        raise OikometricsError(f'"{lacking[0]}" comes from a later join. Move that one up.')
    here = [table.columns[names[matches(name, names)[0]]] for name in plan["by"]]
    there = [summary.columns[f"{KEY}{at}"].whole(summary.rows) for at in range(len(here))]
    places, remarks = _match(here, there, table, summary)
    is_matched = places >= 0
    used = np.zeros(summary.rows, bool)
    used[places[is_matched]] = True
    columns = dict(table.columns)
    keyless = {
        f"the key {key.name} is missing": ~key.known_in(table.rows)
        for key in here
        if not key.known.all()
    }
    for name, text in plan["take"].items():
        column = summary.columns[name].whole(summary.rows).rows(places).whole(table.rows)
        if text.endswith(")") and parse(text).calls(*_ZERO_WITHOUT_A_ROW):
            values = np.where(is_matched, column.values, 0.0)
            columns[name] = replace(column, values=values).with_faults(keyless)
        else:
            faults = [
                {f"no row in {summary.name}": ~is_matched},
                merged([column.faults], is_matched),
            ]
            codes = (
                None if column.missing_codes is None else np.where(is_matched, column.codes, np.nan)
            )
            columns[name] = replace(column, faults=merged(faults), missing_codes=codes)
    file_counts, *nested = summary.joins
    rows_used = int(summary.columns[COUNT].values[used].sum())
    counts = {
        "file": file_counts["file"],
        "rows": file_counts["rows"],
        "rows_used": rows_used,
        "rows_unmatched": file_counts["rows_kept"] - rows_used,
        "parents_without_a_row": int((~is_matched).sum()),
    }
    if (share := counts["rows_unmatched"] / file_counts["rows_kept"]) > 0.05:
        remarks[
            f"In {summary.name}: {share:.0%} of the rows match no row of {table.name}. Check the "
            "keys, unless that file is only part of the survey."
        ] = True
    remarks |= _many_to_many(table, plan, summary, here, places)
    remarks = table.remarks | summary.remarks | remarks
    return replace(table, columns=columns, remarks=remarks, joins=[*table.joins, counts, *nested])


def _many_to_many(
    table: Table, plan: JoinPlan, summary: Table, keys: list[Column], places: Integers
) -> Remarks:
    """Persons may well share their household's sum. But a key may also be only part of an id."""
    parents = np.bincount(places[places >= 0], minlength=summary.rows)
    repeats = (parents > 1) & (summary.columns[COUNT].values > 1)
    if not repeats.any() or summary.name == table.name:
        return {}
    row = int(np.flatnonzero((places >= 0) & repeats[places])[0])
    text = (
        f"In {summary.name}: the key repeats both here and in {table.name}, as with "
        f"{spelt_key(keys, row)}. Rows that share a key get one summary of all its rows."
    )
    used = {name.casefold() for pair in plan["by"].items() for name in pair}
    used |= {name.casefold() for take in plan["take"].values() for name in parse(take).columns}
    others = {name.casefold() for name in summary.header} - used - {"", SOURCE_FILE}
    if shared := [name for name in table.header if name.casefold() in others]:
        advice = f"Both files also have {quoted(shared[:5])}: add any part of the id under by."
        return {f"{text} {advice}": True}
    return {text: False}


def _match(
    here: list[Column], there: list[Column], table: Table, summary: Table
) -> tuple[Integers, Remarks]:
    remarks = {}
    loose = [a.spelling is None or b.spelling is None for a, b in zip(here, there, strict=True)]
    for a, b, as_numbers in zip(here, there, loose, strict=True):
        if as_numbers and any(_padded(key) for key in (a, b)):
            remarks[
                f'In {summary.name}: the key "{b.name}" is matched as a number, so that 036 is 36, '
                "since one of the two files stores it as one."
            ] = False
    places, repeated = _places(here, there, loose)
    if repeated >= 0:
        raise OikometricsError(
            f"as numbers, {spelt_key(there, repeated)} in {summary.name} is also another row's "
            "key. Store the key as text in both files."
        )
    missed, example = 0, 0
    if any(_padded(key) for key in [*here, *there]) and (places < 0).any():
        near = (_places(here, there, [True] * len(here))[0] >= 0) & (places < 0)
        missed, example = int(near.sum()), int(near.argmax())
    advice = "Keys match exactly. To match as numbers, define the joined file's key with real()."
    if (places < 0).all():
        raise OikometricsError(
            f"no row matches: {table.name} has {spelt_key(here, example)}, and {summary.name} has "
            f"{spelt_key(there, 0)}. {advice if missed else 'Check the keys and the files.'}"
        )
    if missed:
        remarks[
            f"In {summary.name}: {missed:,} rows of {table.name}, such as "
            f"{spelt_key(here, example)}, "
            f"find no match only because of leading zeros. {advice}"
        ] = True
    return places, remarks


def _places(here: list[Column], there: list[Column], loose: list[bool]) -> tuple[Integers, int]:
    """Return each row's place in the summary, or -1; and a row of it whose key repeats, or -1."""
    rows = len(here[0].values)
    combined = np.zeros(1, np.int64)
    for a, b, as_numbers in zip(here, there, loose, strict=True):
        mine, theirs = (_ids(key, as_numbers, {a.kind, b.kind} == {"date"}) for key in (a, b))
        codes, words = pd.factorize(pd.concat([mine.words, theirs.words]))
        key_codes = np.concatenate([codes[mine.places], codes[len(mine.words) :][theirs.places]])
        combined = pd.factorize(combined * len(words) + key_codes)[0]
    lookup = np.full(len(combined), -1)
    every = np.arange(len(combined) - rows)
    lookup[combined[rows:]] = every
    known = np.all([key.known_in(rows) for key in here], axis=0)
    repeated = np.flatnonzero(lookup[combined[rows:]] != every)
    return np.where(known, lookup[combined[:rows]], -1), int(repeated[0]) if len(repeated) else -1


def _ids(key: Column, as_numbers: bool, as_dates: bool) -> Texts:
    if as_dates or (as_numbers and key.kind == "number"):
        return replace(key, spelling=None).ids()
    ids = key.ids()
    return (
        Texts(ids.places, ids.words.str.replace(r"^0+(\d+)$", r"\1", regex=True))
        if as_numbers
        else ids
    )


def _padded(key: Column) -> bool:
    return key.spelling is not None and bool(key.spelling.words.str.fullmatch(r"0\d+").any())
