"""The tables that a paper would print: the sample, the effects, their differences, coefficients."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

from oikometrics.numerics.hypotheses import adjusted_wald_p_value
from oikometrics.report.answers.standing import WEAK_BELOW, weakest_first_stage
from oikometrics.report.design.words import errors_kind
from oikometrics.report.findings import Findings
from oikometrics.report.paper.description import (
    Cell,
    PaperTable,
    Row,
    figure,
    p_value,
    row_of,
    text,
)
from oikometrics.report.variants.reading import Variant
from oikometrics.report.variants.words import left_out
from oikometrics.report.words import column_decimals, is_exact, listing, percent
from oikometrics.results.tidy import FRAGILE, VOID, stacked
from oikometrics.study.roles import DESIGN_KEYS
from oikometrics.study.settings import Settings

_MARKS = {FRAGILE: "†", VOID: "‡"}
_MOST_REASONS = 3
_FIRST_STAGE = "First-stage F"
_STARS = {"***": 0.01, "**": 0.05, "*": 0.1}


def paper_tables(
    findings: Findings[Settings], variants: Sequence[Variant], more: Iterable[PaperTable] = ()
) -> list[PaperTable]:
    whole = Variant.of(findings, "All")
    groups = [variant for variant in variants if variant.is_group and not variant.failure]
    sample = _descriptives(findings, [whole, *groups])
    others = [
        _effects(findings, variants),
        _differences(findings, groups),
        *([_coefficients(findings, whole)] if findings.headline.shows_coefficients else []),
        *more,
    ]
    return [
        *(sample.across_pages(2) if sample.body else []),
        *(part for table in others if table.body for part in table.across_pages()),
    ]


def _descriptives(findings: Findings[Settings], samples: list[Variant]) -> PaperTable:
    body = []
    by_name = [sample.tables["descriptives"].set_index("variable") for sample in samples]
    for name, described in by_name[0].iterrows():
        (decimals,) = column_decimals([3 * described["sd"] / 10])
        if len(samples) == 1:
            values = (
                figure(described[key], decimals)
                for key in ("mean", "sd", "minimum", "median", "maximum")
            )
            body.append(row_of(findings.name(name), [*values, figure(described["rows"], 0)]))
            continue
        means = row_of(findings.name(name), [])
        spreads = [Cell()]
        for table in by_name:
            mean, sd, rows = table.reindex([name]).iloc[0][["mean", "sd", "rows"]]
            means += [figure(mean, decimals), figure(rows, 0)]
            spreads += [figure(sd, decimals, "(", ")"), Cell()]
        body += [means, spreads]
    header = ["Mean", "SD", "Minimum", "Median", "Maximum", "N"]
    note = "N counts the rows in which a variable is known."
    if len(samples) > 1:
        header = [heading for sample in samples for heading in (sample.label, "N")]
        note = f"Means, with standard deviations in parentheses. {note}"
    if findings.settings.data.weight:
        note += " Statistics are weighted."
    note += _credit(findings)
    return PaperTable("descriptives", "Descriptive statistics", ["", *header], body, [], note)


def _effects(findings: Findings[Settings], variants: Sequence[Variant]) -> PaperTable:
    columns = list(variants) or [Variant.of(findings, "Estimate")]
    tables = [column.effects.set_index(["quantity", "subject"]) for column in columns]
    keys = list(dict.fromkeys(key for table in tables for key in table.index))
    # One foot can count the rows only if all the effects above it rest on the same ones.
    has_one_count = all(table["rows"].nunique() <= 1 for table in tables)
    body = list[Row]()
    for quantity in dict.fromkeys(quantity for quantity, _ in keys):
        quantity_keys = [key for key in keys if key[0] == quantity]
        panels = [table.reindex(quantity_keys) for table in tables]
        places = _decimals([table["std_error"] for table in panels])
        body.append([text(_panel_title(findings, columns, quantity_keys))])
        by_key = zip(*(table.to_dict("records") for table in panels), strict=True)
        for key, decimals, (*rows,) in zip(quantity_keys, places, by_key, strict=True):
            pair = _estimates(findings, key[1], rows, decimals, findings.no_effect(quantity))
            if not variants:
                pair[0] += [figure(rows[0][end], decimals) for end in ("lower", "upper")]
                pair[1] += [Cell(), Cell()]
                if not has_one_count:
                    pair[0].append(figure(rows[0]["rows"], 0))
                    pair[1].append(Cell())
            elif not has_one_count:
                pair.append(row_of("", (figure(row["rows"], 0, "[", "]") for row in rows)))
            body += pair
    header = [column.label for column in columns]
    foot = [*_tests(columns), *_foot([_fit_of(column, has_one_count) for column in columns])]
    if variants:
        header = [f"({at})\n{label}" for at, label in enumerate(header, 1)]
    else:
        header += [f"{percent(findings.level)} {end} bound" for end in ("lower", "upper")]
        if not has_one_count:
            header.append("N")
        blanks = [Cell() for _ in header[1:]]
        foot = [[*row, *blanks] for row in foot]
    failed = [
        f" Column {at} could not be fitted."
        for at, column in enumerate(columns, 1)
        if column.failure
    ]
    note = (
        _errors_note(findings, foot, findings.headline.note)
        + (" Observations are in brackets." if variants and not has_one_count else "")
        + _flaws(columns)
        + "".join(failed)
        + _designs(findings, columns)
        + left_out(columns)
    )
    title = "Effects, by specification and group" if variants else "Effects"
    kinds = {column.is_group for column in columns[1:]}
    if len(kinds) == 1:
        title = f"Effects, by {'group' if True in kinds else 'specification'}"
    return PaperTable("effects", title, ["", *header], body, foot, note)


def _panel_title(
    findings: Findings[Settings], columns: Sequence[Variant], keys: list[tuple[str, str]]
) -> str:
    title = findings.name(keys[0][0])
    described = (column.about(key) for column in columns for key in keys)
    units = {about["unit"]["name"] for about in described if about}
    if len(units) == 1 and (unit := units.pop()) not in title.lower():
        return f"{title} ({unit})"
    return title


def _flaws(columns: Sequence[Variant]) -> str:
    """Explain the marks, with the first few reasons for each."""
    effects = stacked(column.effects for column in columns)
    notes = []
    for standing, mark in _MARKS.items():
        if reasons := list(effects.loc[effects["standing"] == standing, "reason"].unique()):
            if len(reasons) > _MOST_REASONS:
                reasons[_MOST_REASONS:] = ["for other reasons, which the table of effects gives"]
            meaning = "Void, and not to be quoted" if standing == VOID else "Fragile"
            notes.append(f" {mark} {meaning}: {'; or '.join(reasons)}.")
    return "".join(notes)


def _differences(findings: Findings[Settings], groups: list[Variant]) -> PaperTable:
    labels = {group.name: group.label for group in groups}
    body = list[Row]()
    table = findings.tables.get(
        "differences", pd.DataFrame(columns=["first", "second", "quantity"])
    )
    for (first, second, quantity), gaps in table.groupby(
        ["first", "second", "quantity"], sort=False
    ):
        pair = f": {labels[second]} less {labels[first]}" if len(groups) > 2 else ""
        body.append([text(findings.name(quantity) + pair)])
        for row, decimals in zip(
            gaps.itertuples(), column_decimals(gaps["std_error"]), strict=True
        ):
            cells = [figure(row.estimate, decimals), figure(row.std_error, decimals, "(", ")")]
            body.append(
                row_of(
                    findings.name(row.subject),
                    [*cells, p_value(row.p_value), p_value(row.p_adjusted)],
                )
            )
    joint = findings.rows("tests", fit="differences")["p_value"].dropna()
    foot = [
        row_of("No effect differs (joint test)", [Cell(), Cell(), p_value(joint_p), Cell()])
        for joint_p in joint
    ]
    title = "Differences between groups"
    title += f": {groups[1].label} less {groups[0].label}" if len(groups) == 2 else ""
    note = "Holm's p allows for all the differences in the table."
    left = (about for about in findings.record["effects"] if about["depends_on_who"])
    if foot and (names := dict.fromkeys(findings.name(about["quantity"]) for about in left)):
        note += (
            " The joint test leaves out what can differ between groups that behave alike: "
            f"{listing(name[0].lower() + name[1:] for name in names)}."
        )
    if findings.design:
        note += " Standard errors follow the survey's design, of which each group is a domain."
    elif findings.settings.data.cluster:
        note += " Standard errors allow for clusters, also those that groups share."
    return PaperTable(
        "differences", title, ["", "Difference", "Std. error", "p", "Holm's p"], body, foot, note
    )


def _coefficients(findings: Findings[Settings], whole: Variant) -> PaperTable:
    fit = findings.headline.fit
    table = findings.rows("coefficients", fit=fit)
    equations = findings.headline.equations or list(dict.fromkeys(table["equation"]))
    table = table[table["equation"].isin(equations)]
    terms = sorted(dict.fromkeys(table["term"]), key=lambda term: term == "constant")
    by_equation = [
        table[table["equation"] == equation].set_index("term").reindex(terms)
        for equation in equations
    ]
    body = []
    for term in terms:
        entries = [estimates.loc[term] for estimates in by_equation]
        decimals = _decimals([pd.Series([entry["std_error"]]) for entry in entries])[0]
        body += _estimates(findings, term, entries, decimals, 0.0, fit)
    foot = _foot([_equation_fit(findings, whole, equation) for equation in equations])
    title = f"{findings.name(fit)}: coefficients"
    names = findings.headline.names
    header = ["", *(names.get(f"equation {name}") or findings.name(name) for name in equations)]
    return PaperTable("coefficients", title, header, body, foot, _errors_note(findings, foot))


def side_by_side(
    findings: Findings[Settings], name: str, title: str, effects: pd.DataFrame
) -> PaperTable:
    """Set rows of `effects` in the column that their `column` names, with a panel by quantity."""
    columns = list(effects["column"].unique())
    counts = effects.groupby("column", sort=False)["rows"]
    has_one_count = counts.nunique().max() == 1
    body = list[Row]()
    panels: dict[str, dict[str, dict[str, Any]]] = {}
    for row in effects.to_dict("records"):
        panels.setdefault(row["quantity"], {}).setdefault(row["subject"], {})[row["column"]] = row
    blank = dict.fromkeys(["estimate", "std_error", "rows"], math.nan)
    for quantity, panel in panels.items():
        body.append([text(findings.name(quantity))])
        for subject, by_column in panel.items():
            rows = [by_column.get(column, blank) for column in columns]
            errors = [row["std_error"] for row in rows if row["std_error"] > 0]
            (decimals,) = column_decimals([median(errors or [math.nan])])
            body += _estimates(findings, subject, rows, decimals, findings.no_effect(quantity))
            if not has_one_count:
                body.append(row_of("", (figure(row["rows"], 0, "[", "]") for row in rows)))
    foot = [row_of("Observations", (figure(rows, 0) for rows in counts.max()))]
    note = _errors_note(findings, foot, findings.headline.note)
    if not has_one_count:
        foot, note = [], f"{note} Observations are in brackets."
    note += _flaws([Variant.of(findings, "")])
    return PaperTable(name, title, ["", *map(findings.name, columns)], body, foot, note)


def _decimals(columns: list[pd.Series]) -> list[int | None]:
    """Show a row's typical standard error to two digits."""
    return column_decimals(pd.concat(columns, axis=1, ignore_index=True).median(axis=1))


def _estimates(
    findings: Findings[Settings],
    name: str,
    rows: list[Any],
    decimals: int | None,
    none: float | None,
    fit: str = "",
) -> list[Row]:
    def stars(row: Any) -> str:
        if row.get("standing") == VOID:
            return ""
        if not findings.settings.tables.stars or none is None or not row["std_error"] > 0:
            return ""
        ratio = (row["estimate"] - none) / row["std_error"]
        degrees = max(1.0, row.get("degrees_of_freedom", findings.degrees))
        chance = adjusted_wald_p_value(ratio**2, 1, degrees)
        return next((mark for mark, level in _STARS.items() if chance < level), "")

    def marks(row: Any) -> str:
        return stars(row) + _MARKS.get(row.get("standing"), "")

    errors = (
        Cell()
        if is_exact(row["estimate"], row["std_error"])
        else figure(row["std_error"], decimals, "(", ")")
        for row in rows
    )
    return [
        row_of(
            findings.name(name, fit),
            (figure(row["estimate"], decimals, after=marks(row)) for row in rows),
        ),
        row_of("", errors),
    ]


class _Fit(NamedTuple):
    """What a column's foot says of its fit. A figure that it lacks is NaN."""

    first_stage_f: float = math.nan
    rows: float = math.nan
    clusters: float = math.nan


def _fit_of(column: Variant, has_one_count: bool) -> _Fit:
    effects = column.effects
    if effects.empty or not has_one_count:
        return _Fit()
    strengths = [about["first_stage_f"] for about in column.record["effects"]]
    lowest = min((strength for strength in strengths if strength is not None), default=math.nan)
    clusters = math.nan if math.isnan(column.clusters) else effects["clusters"].iloc[0]
    return _Fit(lowest, effects["rows"].iloc[0], clusters)


def _equation_fit(findings: Findings[Settings], whole: Variant, equation: str) -> _Fit:
    headline = findings.headline
    first_stages = headline.first_stages_of.get(equation, headline.first_stages)
    rows, clusters, *_ = headline.supports.get(equation, (whole.rows, whole.clusters))
    return _Fit(
        weakest_first_stage(findings, first_stages)[1],
        rows,
        math.nan if math.isnan(whole.clusters) else clusters,
    )


def _tests(columns: Sequence[Variant]) -> list[Row]:
    def cell(column: Variant, label: str) -> Cell:
        if label not in column.tests:
            return Cell()
        return p_value(column.tests[label], column.record["headline"]["floors"].get(label, 0.0))

    labels = dict.fromkeys(label for column in columns for label in column.tests)
    return [row_of(label, (cell(column, label) for column in columns)) for label in labels]


def _foot(fits: Sequence[_Fit]) -> list[Row]:
    strengths = (figure(fit.first_stage_f, _places(fit.first_stage_f)) for fit in fits)
    lines = [
        row_of(_FIRST_STAGE, strengths),
        row_of("Observations", (figure(fit.rows, 0) for fit in fits)),
        row_of("Clusters", (figure(fit.clusters, 0) for fit in fits)),
    ]
    return [row for row in lines if any(cell.text for cell in row[1:])]


def _places(strength: float) -> int:
    """An F just under the limit must not round up to it."""
    if strength < WEAK_BELOW:
        return 2
    return 1 if strength < 100 else 0


def _errors_note(findings: Findings[Settings], foot: list[Row], more: str = "") -> str:
    data = findings.settings.data
    kind = (
        f"clustered by {findings.label(data.cluster)}"
        if data.cluster
        else "robust to heteroscedasticity"
    )
    kind = errors_kind(findings) or kind
    if more and any(about["is_resampled"] for about in findings.record["effects"]):
        kind = kind.removeprefix("linearised ")
    parts = [f"Standard errors, {kind}, are in parentheses."]
    if data.weight:
        parts.append("Estimates are weighted.")
    parts.append(more)
    if any(row[0].text == _FIRST_STAGE for row in foot):
        parts.append("First-stage F is the lowest conditional F (Sanderson and Windmeijer 2016).")
    if findings.settings.tables.stars:
        levels = ", ".join(f"{mark} p < {level:.2f}" for mark, level in reversed(_STARS.items()))
        ones = [findings.name(q).lower() for q, none in findings.headline.no_effect.items() if none]
        parts.append(f"{levels}{f', against 1 for the {ones[0]}' if ones and more else ''}.")
    if findings.simulated:
        parts.append("The data is simulated.")
    return " ".join(filter(None, parts))


def _designs(findings: Findings[Settings], columns: Sequence[Variant]) -> str:
    """The note describes the main column's errors, so say where a specification has others."""
    data = findings.settings.data
    notes = []
    for at, column in enumerate(columns, 1):
        column_data = column.record.get("settings", {}).get("data", {})
        if not column_data:
            continue
        weight, cluster = column_data["weight"], column_data["cluster"]
        if weight != data.weight:
            notes.append(f" Column {at} is {'weighted by ' + weight if weight else 'unweighted'}.")
        if cluster != data.cluster:
            clustering = f"clustered by {cluster}" if cluster else "not clustered"
            notes.append(f" Column {at} is {clustering}.")
        if any(column_data[key] != findings.record["settings"]["data"][key] for key in DESIGN_KEYS):
            other = "another" if "design" in column.record["sample"] else "no"
            notes.append(f" Column {at} has {other} survey design beyond weights and clusters.")
    return "".join(notes)


def _credit(findings: Findings[Settings]) -> str:
    if findings.simulated:
        return " The data is simulated."
    credit = findings.settings.data.credit
    return f" Data: {credit.rstrip('.')}." if credit else ""
