"""Which columns and joins a study uses. This needs only its text, so the rules can plan by it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, TypedDict

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems, located, quoted, suggestion
from oikometrics.study.roles import Recipe
from oikometrics.study.surveys import SURVEYS
from oikometrics.survey.derived import refuse_derived_terms
from oikometrics.survey.language.syntax import Node, column_name, parse
from oikometrics.survey.language.terms import Term, begins_with

SOURCE_FILE = "source_file"
_MOST_TOLD = 5
_OF_OTHER_PROGRAMS = {
    "NA": "Write a missing value as a dot, and test for one with missing(x).",
    "_n": "Rows have no order here: choose them by their values.",
    "_N": "For the number of rows, write total(1), or total(1, by=g).",
}
_WILD = re.compile(r"[*?]")
# Gives the columns of the file of a join's entry, at its place.
HeaderOf = Callable[[Mapping[str, Any], str], Sequence[str]]


@dataclass
class Needs:
    """`columns` has, for each that must come from a file, the first key that uses it."""

    columns: dict[str, str] = field(default_factory=dict)
    wildcards: dict[str, str] = field(default_factory=dict)
    defined: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)

    def add(self, key: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.defined:
                self.columns.setdefault(name, key)

    def add_tree(self, key: str, tree: Node) -> None:
        self.add(key, tree.columns)
        for start in tree.wildcards:
            self.wildcards.setdefault(start, key)

    def add_listed(self, key: str, names: Iterable[str]) -> None:
        """Add columns, of which some may be wildcards."""
        for name in map(column_name, names):
            if wildcard := _WILD.search(name):
                self.wildcards.setdefault(name[: wildcard.start()], key)
            else:
                self.add(key, [name])

    def add_steps(self, key: str, steps: Mapping[str, Any], problems: Problems) -> None:
        """Add what a file's missing codes, its definitions and its conditions use."""
        if isinstance(steps["missing"], dict):
            self.add(f"{key}.missing", map(column_name, steps["missing"]))
        for name, text in steps["define"].items():
            with problems.collect(f"{key}.define.{name}"):
                self.add_tree(f"{key}.define.{name}", parse(text))
            self.defined.append(column_name(name))
        for text in steps["keep"]:
            with problems.collect(f"{key}.keep"):
                self.add_tree(f"{key}.keep", parse(text))

    def wanted(self, names: Iterable[str]) -> list[str]:
        folded, starts = {column.casefold() for column in self.columns}, list(self.wildcards)
        return [name for name in names if name.casefold() in folded or begins_with(name, starts)]

    def wants(self, name: str) -> bool:
        return bool(self.wanted([name]))


class Header:
    """A file's names, each found at once however many there are."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._folded: dict[str, list[int]] = {}
        for at, name in enumerate(names):
            self._folded.setdefault(name.casefold(), []).append(at)

    def places(self, name: str) -> list[int]:
        """Return the positions of a name, in any letter case if none has it exactly."""
        alike = self._folded.get(name.casefold(), [])
        return [at for at in alike if self.names[at] == name] or alike


class JoinPlan(TypedDict):
    """An entry of `join`, cut down to what the study uses. `place` is like 1.2."""

    place: str
    by: dict[str, str]
    missing: Any
    define: dict[str, str]
    keep: list[str]
    take: dict[str, str]
    join: list["JoinPlan"]


def key_of(place: str) -> str:
    return "data" + "".join(f".join.{number}" for number in place.split(".") if number)


def recipe_needs(recipe: Recipe, problems: Problems) -> Needs:
    needs = Needs()
    if isinstance(implicates := recipe["implicates"], str):
        with problems.collect("data.implicates"):
            needs.add("data.implicates", parse(implicates).columns)
    else:
        for name, versions in implicates.items():
            needs.add_listed(f"data.implicates.{name}", versions)
        needs.defined += map(column_name, implicates)
    needs.add_steps("data", recipe, problems)
    for key in ("weight", "cluster", "stratum", "population"):
        text = recipe.get(key)
        if isinstance(text, str):
            needs.add(f"data.{key}", [column_name(text)])
            if key in ("cluster", "stratum"):
                needs.ids.append(column_name(text))
    with problems.collect("compare.by"):
        if recipe["group"]:
            needs.add_tree("compare.by", parse(recipe["group"][0]))
    for key, role in recipe["roles"].items():
        for text in role["terms"]:
            with problems.collect(key):
                term = Term.parse(text)
                needs.add(key, term.columns)
                needs.wildcards |= dict.fromkeys(term.wildcards, key)
    if not problems.found:
        refuse_derived_terms(recipe, problems)
    if len(needs.columns) > limits.COLUMNS_IN_USE:
        raise OikometricsError(
            f"the study uses {len(needs.columns):,} columns, past the limit of "
            f"{limits.COLUMNS_IN_USE}. Use fewer terms."
        )
    if replicates := recipe["replicate_weights"]:
        for key in ("columns", "multipliers"):
            needs.add_listed(f"data.replicate_weights.{key}", replicates[key])
    return needs


def add_survey_advice(recipe: Recipe, problems: Problems) -> None:
    """A missing column may be one that the study never named."""
    if not (name := recipe["survey"]):
        return
    keys = tuple(f"data.{key}" for key in SURVEYS[name].keys)
    if any(problem.startswith(keys) for problem in problems.found):
        advice = SURVEYS[name].files or "Give any key that differs in this file."
        problems.add(f"data.survey: {name} names these columns, unless the study does. {advice}")


def file_needs(recipe: Recipe, joins: Sequence[JoinPlan]) -> Needs:
    """Return what is needed of the main file itself."""
    needs = with_keys(recipe_needs(recipe, Problems()), joins)
    taken = {name for plan in joins for name in plan["take"]}
    return replace(needs, columns={n: key for n, key in needs.columns.items() if n not in taken})


def join_needs(plan: Mapping[str, Any], problems: Problems) -> Needs:
    key = key_of(plan["place"])
    needs = Needs(ids=list(plan["by"].values()))
    needs.add_steps(key, plan, problems)
    needs.add(f"{key}.by", plan["by"].values())
    for name, text in plan["take"].items():
        with problems.collect(f"{key}.take.{name}"):
            needs.add_tree(f"{key}.take.{name}", parse(text))
    return needs


def with_keys(needs: Needs, joins: Sequence[Mapping[str, Any]]) -> Needs:
    """Add the keys of these joins. They come before any definition."""
    for plan in joins:
        needs.columns = dict.fromkeys(plan["by"], f"{key_of(plan['place'])}.by") | needs.columns
        needs.ids += plan["by"]
    return needs


def whole_join(entry: Mapping[str, Any], place: str, header_of: HeaderOf) -> JoinPlan:
    """`header_of` is asked only where `take` has a wildcard."""
    given = entry["by"] if isinstance(entry["by"], dict) else {name: name for name in entry["by"]}
    by = {column_name(here): column_name(there) for here, there in given.items()}
    take = dict[str, str]()
    for name, text in entry["take"].items():
        if is_wildcard(name) and text == f"`{name}`":
            names = [*header_of(entry, place), *map(column_name, entry["define"])]
            with located(f"{key_of(place)}.take"):
                take |= {each: f"`{each}`" for each in _taken(name, names, by.values())}
        else:
            take[column_name(name)] = text
    return JoinPlan(
        place=place,
        by=by,
        missing=entry["missing"],
        define=entry["define"],
        keep=entry["keep"],
        take=take,
        join=whole_joins(entry["join"], header_of, f"{place}."),
    )


def _taken(pattern: str, names: list[str], keys: Iterable[str]) -> list[str]:
    if pattern in names:  # A spreadsheet's column may be a question.
        return [pattern]
    folded_keys = {key.casefold() for key in keys}
    wanted = pattern.casefold().replace("[", "[[]")
    taken = [
        n for n in names if fnmatchcase(n.casefold(), wanted) and n.casefold() not in folded_keys
    ]
    if not taken:
        raise OikometricsError(f'no column matches "{pattern}". {suggestion(pattern, names)}')
    return taken


def whole_joins(
    entries: Sequence[Mapping[str, Any]], header_of: HeaderOf, above: str = ""
) -> list[JoinPlan]:
    return [whole_join(entry, f"{above}{at}", header_of) for at, entry in enumerate(entries, 1)]


def used_joins(joins: Sequence[JoinPlan], needs: Needs, problems: Problems) -> list[JoinPlan]:
    """Drop the joins, summaries and definitions that nothing uses. A key may be an earlier take."""
    used: list[JoinPlan] = []
    for plan in reversed(joins):
        join_needs(plan, problems)
        if not (take := {name: plan["take"][name] for name in needs.wanted(plan["take"])}):
            continue
        cut = plan.copy()
        cut["take"] = take
        cut["define"] = {}
        for name, text in reversed(plan["define"].items()):
            if join_needs(cut, Problems()).wants(column_name(name)):
                cut["define"] = {name: text, **cut["define"]}
        cut["join"] = used_joins(plan["join"], join_needs(cut, Problems()), problems)
        used.insert(0, cut)
        with_keys(needs, [cut])
    return used


def matches(name: str, columns: Sequence[str]) -> list[int]:
    return Header(columns).places(name)


def is_wildcard(name: str) -> bool:
    return bool(_WILD.search(name))


def listed_columns(names: Iterable[str], columns: Sequence[str]) -> list[str]:
    """Expand wildcards, in the order of their numbers.

    A wildcard stands for digits where it can, so that `income*` leaves out a mean or a flag.
    """
    expanded = []
    for name in map(column_name, names):
        if not _WILD.search(name):
            expanded.append(name)
            continue
        for one in (r"\d", "."):
            pattern = re.escape(name).replace(r"\*", f"{one}+").replace(r"\?", one)
            if matching := [
                column for column in columns if re.fullmatch(pattern, column, re.IGNORECASE)
            ]:
                break
        else:
            raise OikometricsError(f'no column matches "{name}". {suggestion(name, columns)}')
        expanded += sorted(
            matching, key=lambda column: [int(n) for n in re.findall(r"\d+", column)]
        )
    if len({name.casefold() for name in expanded}) < len(expanded):
        raise OikometricsError("a column is listed twice. List each once.")
    return expanded


def implicate_columns(recipe: Recipe, columns: Sequence[str]) -> list[dict[str, str]]:
    """Return, for each implicate, the column that stands for each new name."""
    if isinstance(recipe["implicates"], str):
        return []
    versions = {}
    for name, listed in recipe["implicates"].items():
        with located(f"data.implicates.{name}"):
            versions[column_name(name)] = listed_columns(listed, columns)
    counts = {len(names) for names in versions.values()}
    if len(counts) > 1 or not all(2 <= count <= limits.IMPLICATES for count in counts):
        described = ", ".join(f'{len(names)} for "{name}"' for name, names in versions.items())
        raise OikometricsError(
            f"data.implicates: found {described}. Give each name as many versions as the others, "
            f"from 2 to {limits.IMPLICATES}."
        )
    return [
        dict(zip(versions, names, strict=True)) for names in zip(*versions.values(), strict=True)
    ]


def check_names(
    needs: Needs, header: Sequence[str], joins: Sequence[JoinPlan], file: str, problems: Problems
) -> None:
    """Refuse a name that is neither among the file's columns nor taken by a join."""
    columns = list(header)
    for plan in joins:
        key = key_of(plan["place"])
        present = set(columns)
        for name in needs.wanted(name for name in plan["take"] if name in present)[:_MOST_TOLD]:
            problems.add(f'{key}.take: {file} has "{name}" already. Take it under another name.')
        columns += [name for name in plan["take"] if name not in present]
    index = Header(columns)
    for name, key in needs.columns.items():
        with problems.collect(key):
            _check_name(name, index, needs.defined, file)
    for start, key in needs.wildcards.items():
        if not any(begins_with(name, [start]) for name in [*columns, *needs.defined]):
            advice = suggestion(start, columns)
            problems.add(f'{key}: no column of {file} begins with "{start}". {advice}')


def _check_name(name: str, header: Header, defined: list[str], file: str) -> None:
    columns, places = header.names, header.places(name)
    if len(places) > 1:
        names = quoted(columns[at] for at in places)
        raise OikometricsError(f'"{name}" matches several columns of {file}: {names}. Rename one.')
    respelt = [defined[at] for at in matches(name, defined) if name not in defined]
    if respelt and name not in columns:
        raise OikometricsError(f'"{name}" is defined as "{respelt[0]}". Spell it that way.')
    if not places and name in defined:
        raise OikometricsError(
            f'"{name}" is used before it is defined. Move its definition up; a key under by must '
            "be in the file."
        )
    if not places:
        advice = suggestion(name, [column for column in [*columns, *defined] if column])
        if name in _OF_OTHER_PROGRAMS:
            advice = _OF_OTHER_PROGRAMS[name]
        if not name.isascii() and not all(map(str.isascii, columns)):
            advice += " If its accents are garbled, set data.encoding."
        raise OikometricsError(f'no column "{name}" in {file}. {advice}')
