"""The page, its methods, and what a paper's tables need."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.poverty.estimation.curves import MULTIPLE
from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.measures import POVERTY_LINE, WITHOUT_A_LINE
from oikometrics.models.poverty.estimation.reforms import DECILES
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.answer import answer, order_along
from oikometrics.models.poverty.reporting.cautions import cautions, warnings
from oikometrics.models.poverty.reporting.effects import (
    Behind,
    Key,
    cells,
    chosen,
    effects,
    keyed_rows,
    sensitivity,
)
from oikometrics.models.poverty.reporting.figures import MOST_CURVES, figures
from oikometrics.models.poverty.reporting.methods import methods, references
from oikometrics.models.poverty.reporting.names import (
    MEASURES,
    group_name,
    leading_line,
    line_name,
    subject_of,
    welfare_name,
    welfare_per_person,
)
from oikometrics.models.poverty.reporting.reform_answer import verdict
from oikometrics.models.poverty.reporting.tables import FIT, gather
from oikometrics.models.poverty.settings import ModelSettings
from oikometrics.report.headline import Headline
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.words import percent
from oikometrics.results.tidy import FRAGILE, VOID
from oikometrics.survey.sample import Sample

# Past this many rows a table is folded, and past this many columns it is turned.
_LONG, _WIDE = 30, 8


def _pictures(findings: Findings) -> dict[str, Picture]:
    level, welfare = percent(findings.level), welfare_per_person(findings)
    groups = findings.tables["groups"]["group"]
    is_crowded = any(
        groups.str.startswith(f"{by}=").sum() > MOST_CURVES for by in findings.settings.groups
    )
    rest = f" Sets of over {MOST_CURVES} groups are in the table alone." if is_crowded else ""
    captions = {
        "burden": (
            f"What each tenth of the people loses, as a share of its {welfare_name(findings)}, "
            f"with {level} intervals. People are ranked by {welfare} before any reform. Below "
            "zero is a gain."
        ),
        "headcount": f"The share of people who are poor, with {level} intervals.",
        "poverty_curves": (
            f"The share of people who would be poor at other lines. Each {level} band holds its "
            f"whole curve.{rest}"
        ),
        "scale_sensitivity": (
            "The share of people who would be poor if needs rose as a power of the household's "
            f"size, with {level} intervals. The line stays as it is for a household of the median "
            f"person's size, and any differences in it between households stay too.{rest}"
        ),
        "gini": f"The Gini index of {welfare}, with {level} intervals.",
        "lorenz": f"Lorenz curves. On the diagonal, everyone would have the same.{rest}",
    }
    drawn = figures(findings)
    return {name: Picture(name, caption) for name, caption in captions.items() if name in drawn}


def page(findings: Findings) -> Page:
    settings, pictures = findings.settings, _pictures(findings)
    if not settings.groups and len(settings.lines) == 1:
        del pictures["headcount"]  # It would be a single dot.
    lead = pictures.pop(next(iter(pictures)))

    def shown(*names: str) -> list[Picture]:
        return [pictures[name] for name in names if name in pictures]

    measures = findings.tables["measures"]
    is_inequality = measures["measure"].isin(WITHOUT_A_LINE)
    question = (
        "Who is poor, and how unequal are people?" if settings.lines else "How unequal are people?"
    )
    return Page(
        question="Who pays for a reform, and what does it do to poverty?"
        if settings.reforms
        else question,
        picture=lead,
        cautions=list(cautions(findings)),
        effects=findings.headline.note,
        sections=[
            Section("Reforms", list(_reforms(findings))),
            Section(
                "Poverty",
                [
                    *shown("headcount"),
                    *_side_by_side(findings, measures[~is_inequality], "Poverty"),
                ],
            ),
            Section(
                "Other lines and scales",
                [*shown("poverty_curves", "scale_sensitivity"), *_dominance(findings)],
            ),
            Section(
                "Inequality",
                [
                    *shown("gini", "lorenz"),
                    *_side_by_side(findings, measures[is_inequality], "Welfare and its spread"),
                ],
            ),
            Section("Groups", list(_groups(findings))),
            Section("Estimates from other studies", list(_linked(findings))),
        ],
        methods=list(methods(findings)),
        references=references(findings),
    )


def _measure_name(findings: Findings, measure: str, line: str) -> str:
    if line and len(findings.settings.lines) > 1:
        if measure == POVERTY_LINE:
            return line_name(findings, line).capitalize()
        return f"{MEASURES[measure]}, by {line_name(findings, line)}"
    return MEASURES[measure]


def _side_by_side(findings: Findings, table: pd.DataFrame, caption: str) -> list[Table]:
    """Lay the measures out, with a column for each group or reform and errors underneath."""
    if table.empty:
        return []
    names = [
        _measure_name(findings, *key) for key in zip(table["measure"], table["line"], strict=True)
    ]
    groups = [group_name(findings, group) for group in table["group"]]
    headings = groups
    if "reform" in table:
        headings = [findings.label(reform) for reform in table["reform"]]
        places = zip(names, groups, table["group"], strict=True)
        names = [name if key == EVERYONE else f"{name}: {group}" for name, group, key in places]
    if len(set(headings)) > max(_WIDE, len(set(names))):
        names, headings = headings, names
    laid_out = pd.DataFrame({"fit": FIT, "equation": headings, "term": names}, table.index)
    (shown,) = coefficient_displays(laid_out.join(table[["estimate", "std_error"]]), str)
    caption += ". Standard errors are in brackets"
    if _has_flawed_figures(findings, table):
        caption += ". Some figures rest on few rows: see their standing among the effects"
    return [Table(shown, caption, len(set(names)) > _LONG)]


def _has_flawed_figures(findings: Findings, table: pd.DataFrame) -> bool:
    flawed = findings.rows("effects", standing=[FRAGILE, VOID])
    shown = {
        (key.measure, subject_of(key.reform, key.line, key.group)) for key, _ in keyed_rows(table)
    }
    return not shown.isdisjoint(zip(flawed["quantity"], flawed["subject"], strict=True))


def _reforms(findings: Findings) -> Iterator[str | Table]:
    if not findings.settings.reforms:
        return
    table, welfare = findings.tables["reforms"], welfare_name(findings)
    yield (
        f"Changes are after less before. Burdens are fractions of {welfare}, and the shares made "
        "poor, lifted out, losing and winning are fractions of all people. For a tax, a negative "
        "Kakwani index means that the poor pay a larger share; for a subsidy, that they gain one."
    )
    is_decile = table["group"].isin(DECILES)
    is_whole = (table["group"] == EVERYONE) | (table["measure"] == "transfer_per_person")
    for rows, caption, in_paper in (
        (is_whole, "The reforms side by side", "reforms"),
        (is_decile, "The burden by decile", "burden"),
        (~is_whole & ~is_decile, "The reforms by group", ""),
    ):
        for shown in _side_by_side(findings, table[rows], caption):
            yield shown.for_paper(in_paper)
    if "taxed_goods" in findings.tables:
        goods = findings.tables["taxed_goods"].assign(
            reform=lambda table: table["reform"].map(findings.label),
            column=lambda table: table["column"].map(findings.label),
        )
        headings = {
            "reform": "Reform",
            "column": "Good",
            "rate": "Mean change in price",
            "share_of_welfare": f"Its share of {welfare}",
            "share_buying": "Share of households who buy",
        }
        yield Table(display(goods, str, **headings), "The goods whose price changes")


def _dominance(findings: Findings) -> list[Table]:
    if "curve_differences" not in findings.tables:
        return []
    pairs = findings.tables["curve_differences"][["first", "second"]].drop_duplicates()
    rows = []
    for first, second in pairs.itertuples(index=False):
        verdicts = {1: group_name(findings, second), -1: group_name(findings, first)}
        orders = order_along(findings, first, second)
        said = {
            "Poorer at every line" if along == MULTIPLE else "Poorer at every scale": (
                verdicts.get(signs.iloc[0], "neither") if signs.nunique() == 1 else "neither"
            )
            for along, signs in orders.items()
        }
        rows.append({"Groups": f"{verdicts[-1]} and {verdicts[1]}", **said})
    caption = f"Which group is poorer throughout, at {percent(findings.level)} confidence"
    table = Table(display(pd.DataFrame(rows), str), caption, len(rows) > _LONG)
    return [table if findings.settings.reforms else table.for_paper("order_of_groups", keys=1)]


def _named(findings: Findings, table: pd.DataFrame) -> pd.DataFrame:
    pairs = zip(table["measure"], table["line"], strict=True)
    groups = table.columns.intersection(["group", "first", "second"])
    return table.assign(
        measure=[_measure_name(findings, *pair) for pair in pairs],
        **{name: [group_name(findings, group) for group in table[name]] for name in groups},
    )


def _groups(findings: Findings) -> Iterator[Table]:
    figures = {
        "estimate": "Estimate",
        "std_error": "Std. error",
        "lower": "Lower",
        "upper": "Upper",
    }
    if "group_differences" in findings.tables:
        table = _named(findings, findings.tables["group_differences"])
        table["p_value_adjusted"] = table["p_adjusted"]
        tested = {"p_value": "p", "p_value_adjusted": "Holm's p"}
        shown = display(
            table, str, measure="Measure", second="Group", first="Less", **figures, **tested
        )
        gaps = Table(shown, "Differences between groups", len(table) > _LONG)
        yield gaps if findings.settings.reforms else gaps.for_paper("group_differences")
    if "decomposition" in findings.tables:
        table = _named(findings, findings.tables["decomposition"])
        shown = display(table, str, measure="Measure", group="Group", **figures)
        yield Table(shown, "Where the poor live, and where inequality lies", len(table) > _LONG)


def _linked(findings: Findings) -> Iterator[str | Table]:
    if "linked_studies" not in findings.tables:
        return
    for link in findings.tables["linked_studies"].drop_duplicates("study").itertuples():
        what = "the scale" if link.reference else "elasticities"
        if link.same_data:
            yield (
                f"{link.study} gives {what}. It has the same main file, weight and clusters, so "
                "the two studies' influence values are added, under this study's design."
            )
        else:
            yield (
                f"{link.study} gives {what}. It has another main file, weight or clusters, so its "
                "errors are taken as independent of this study's."
            )
    rows = [
        (
            _subject_name(findings, key),
            _measure_name(findings, key.measure, ""),
            row.std_error,
            row.std_error_if_known,
        )
        for key, row in chosen(findings).items()
        if row.std_error != row.std_error_if_known and row.std_error > 0
    ]
    table = pd.DataFrame(rows, columns=["of", "measure", "std_error", "std_error_if_known"])
    table["added"] = 1 - (table["std_error_if_known"] / table["std_error"]) ** 2
    headings = {"measure": "Measure", "of": "Of", "std_error": "Std. error"}
    headings |= {"std_error_if_known": "Were they known", "added": "Share of the variance added"}
    caption = "What the other studies add to the errors. A negative share means that they cancel"
    yield Table(display(table, str, **headings), caption, len(table) > _LONG)


def _subject_name(findings: Findings, key: Key) -> str:
    parts = [findings.label(key.reform)] if key.reform else []
    if key.group != EVERYONE or not key.reform:
        parts.append(group_name(findings, key.group))
    if key.line and len(findings.settings.lines) > 1 and not key.reform:
        parts.append(f"by {line_name(findings, key.line)}")
    return ", ".join(parts)


def headline(findings: Findings, sample: Sample) -> Headline:
    settings, behind = findings.settings, Behind(findings)
    groups = list(findings.tables["groups"]["group"])
    subjects = {
        subject_of(key.reform, key.line, key.group): _subject_name(findings, key)
        for key in chosen(findings)
    }
    terms = {
        f"{FIT} {term}": _measure_name(findings, *term.partition(", ")[::2])
        for term in findings.tables["coefficients"]["term"]
    }
    equations = {f"equation {group}": group_name(findings, group) for group in groups}
    note = f"Every measure counts people, by their {welfare_per_person(findings)}."
    if settings.reforms:
        note += " Changes are after less before, at the lines and deciles of before."
    if settings.reforms and len(settings.lines) > 1:
        note += f" Those in poverty are by {line_name(findings, leading_line(findings))}."
    return Headline(
        fit=FIT,
        verdict=verdict(findings),
        names={FIT: "Poverty and inequality", **MEASURES, **subjects, **terms, **equations},
        no_effect=dict.fromkeys(["headcount", "poor", "gap", "mean", "gini"]),
        note=note,
        supports={group: behind.support(Key("", "", "", group)) for group in groups},
    )


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
