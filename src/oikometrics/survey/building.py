"""Build the estimation sample from a typed table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.numerics.arrays import Columns, Integers, Mask, Matrix, Vector, side_by_side
from oikometrics.study.roles import Recipe
from oikometrics.survey.answers import ordered_answers
from oikometrics.survey.codes import code_doubts
from oikometrics.survey.column import Column, spell
from oikometrics.survey.derivatives import Derivative, differentiate, main_effects
from oikometrics.survey.derived import Lineage
from oikometrics.survey.design.columns import DesignColumns, unused_design
from oikometrics.survey.design.implicates import implicate_rows
from oikometrics.survey.joins.matching import attach, attach_to_part
from oikometrics.survey.language.arithmetic import numbers
from oikometrics.survey.language.coding import Parts, categories, code_terms
from oikometrics.survey.language.evaluation import Scope, evaluate, finite
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.language.terms import Term
from oikometrics.survey.rows import Rows
from oikometrics.survey.sample import CODED, Sample
from oikometrics.survey.tables import Files, Table, read_table
from oikometrics.survey.usage import (
    JoinPlan,
    Needs,
    add_survey_advice,
    check_names,
    file_needs,
    implicate_columns,
    recipe_needs,
    with_keys,
)

_RESERVED = ("constant", "joint", "(weight)", "(cluster)")


def build_sample(
    recipe: Recipe, files: Files, joins: Sequence[JoinPlan] = (), summaries: Sequence[Table] = ()
) -> Sample:
    """Read, type, join, define, select. `summaries` has the table that each join has taken."""
    table, needs = _read(recipe, files, joins, summaries)
    versions = implicate_columns(recipe, _names(table, needs))
    rows = _kept_rows(recipe, table, needs, versions[recipe["implicate"]] if versions else {})
    if recipe["group"]:
        by, value = recipe["group"]
        rows.drop(f"keep {by}={value}", _groups(by, rows)[0] != value, asked=True)
    first_keys = _keep_common_rows(rows, recipe, table, needs, versions) if versions else []
    selection = _Selection(rows, recipe, _names(table, needs, rows), table.name)
    rows.remarks |= unused_design(recipe, table.header)
    sample = selection.sample(selection.blocks(), first_keys)
    for name, (before, warning) in table.breaks.items():
        if needs.wants(name) and 0 < before[rows.kept].mean() < 1:
            rows.remarks[warning] = True
    return replace(sample, remarks=rows.remarks, joins=table.joins)


def built_columns(
    recipe: Recipe, files: Files, joins: Sequence[JoinPlan], summaries: Sequence[Table]
) -> tuple[dict[str, Column], Integers]:
    """Return every column that is read, taken or defined, and each row's place in the data."""
    table, needs = _read(recipe, files, joins, summaries)
    versions = implicate_columns(recipe, _names(table, needs))
    rows = _kept_rows(recipe, table, needs, versions[recipe["implicate"]] if versions else {})
    names = dict.fromkeys([*_names(table, needs, rows), *rows.columns])
    return {name: rows.columns[name] for name in names}, rows.numbers


def list_groups(
    recipe: Recipe, files: Files, joins: Sequence[JoinPlan], summaries: Sequence[Table]
) -> dict[str, str]:
    """Return the label of each value of the recipe's grouping, among the rows kept."""
    by = recipe["group"][0] if recipe["group"] else ""
    table, needs = _read(recipe, files, joins, summaries)
    first, *_ = implicate_columns(recipe, _names(table, needs)) or [{}]
    labels = _groups(by, _kept_rows(recipe, table, needs, first))[1]
    if not 2 <= len(labels) <= limits.GROUPS:
        raise OikometricsError(
            f'compare.by: "{by}" has {len(labels):,} values in the rows kept. Give it 2 to '
            f"{limits.GROUPS}; xtile(x, 4) cuts a number into quarters."
        )
    if len({value.casefold() for value in labels}) < len(labels):
        raise OikometricsError(
            f'compare.by: values of "{by}" differ only in case. Use lower({by}).'
        )
    return labels


def _read(
    recipe: Recipe, files: Files, joins: Sequence[JoinPlan], summaries: Sequence[Table]
) -> tuple[Table, Needs]:
    problems = Problems()
    needs = with_keys(recipe_needs(recipe, problems), joins)
    check_names(needs, files.header, joins, files.name, problems)
    add_survey_advice(recipe, problems)
    problems.raise_any()
    table = read_table(files, file_needs(recipe, joins), recipe)
    if not isinstance(recipe["implicates"], str):
        return attach(table, joins, summaries), needs
    implicates, remarks = implicate_rows(recipe["implicates"], table)
    table = attach_to_part(table, implicates[recipe["implicate"]], joins, summaries)
    return replace(table, remarks=table.remarks | remarks), needs


def _names(table: Table, needs: Needs, rows: Rows | None = None) -> list[str]:
    """A wildcard stands for the file's columns in their order, and then for the study's own."""
    names = dict.fromkeys([*table.header, *table.columns, *needs.defined])
    return [name for name in names if name in (rows or table).columns]


def _kept_rows(recipe: Recipe, table: Table, needs: Needs, implicate: dict[str, str]) -> Rows:
    rows = Rows(table, needs)
    rows.columns |= {
        name: replace(rows.columns[version], name=name, title="")
        for name, version in implicate.items()
    }
    rows.define(recipe["define"], "data")
    rows.keep(recipe["keep"], "data")
    return rows


def _keep_common_rows(
    rows: Rows, recipe: Recipe, table: Table, needs: Needs, versions: list[dict[str, str]]
) -> list[Vector]:
    """Drop the rows that another implicate lacks a value for. Conditions hold in each by itself.

    Return the first implicate's columns. Sorted by those, all implicates share their draws.
    """
    others, first_keys = list[tuple[Mask, Mask]](), list[Vector]()
    for implicate in versions:
        other = _kept_rows(recipe, table, needs, implicate)
        whole: Recipe = {**recipe, "group": None}
        blocks = _Selection(other, whole, _names(table, needs, other), table.name).blocks()
        if not others:
            first_keys = [c for role in blocks.values() for block in role for c in block.values.T]
        others.append((other.kept, other.lost))
    lost = np.any([lost for _, lost in others], axis=0)
    # Those that this implicate loses too are dropped later, under their own cause.
    rows.drop("dropped in another implicate", others[recipe["implicate"]][0] & lost)
    sizes = [int((kept & ~lost).sum()) for kept, _ in others]
    if min(sizes) < max(sizes):
        rows.remarks[
            f"data.keep rests on imputed values, so each implicate has its own rows: {min(sizes):,}"
            f" to {max(sizes):,}. Rows are counted in the first."
        ] = False
    return first_keys if recipe["implicate"] else []


def _groups(by: str, rows: Rows) -> tuple[np.ndarray, dict[str, str]]:
    """Return each kept row's group, and the groups' labels in their order."""
    with located("compare.by"):
        column = finite(evaluate(parse(by), rows.scope(), by), by)
    known = rows.kept & column.known
    row_groups = np.full(rows.count, None)
    places, labels = _places(column, known)
    row_groups[known] = np.array(list(labels), object)[places]
    return row_groups, labels


def _places(column: Column, rows: Mask) -> tuple[Integers, dict[str, str]]:
    """Return these rows' places among their sorted values, and each value's label."""
    places, values = pd.factorize(categories(replace(column, stored=None), rows), sort=True)
    spelt = [value if isinstance(value, str) else spell(value) for value in values]
    return places, {value: column.labels.get(value, value) for value in spelt}


class _Selection:
    def __init__(self, rows: Rows, recipe: Recipe, columns: list[str], file: str) -> None:
        self.rows = rows
        self.recipe = recipe
        self.roles = recipe["roles"]
        self.terms: dict[str, list[Term]] = {}
        for key, role in self.roles.items():
            with located(key):
                self.terms[key] = [Term.parse(text, columns) for text in role["terms"]]
        self.dummies: dict[str, Parts] = {}
        self.coded: dict[str, list[float | str]] = {}
        self.design = DesignColumns(rows, recipe, columns, file)

    def blocks(self) -> dict[str, list[Columns]]:
        """Drop the rows in which a term that is needed cannot be had, and evaluate on the rest."""
        rows = self.rows
        roles = self.roles
        everywhere = np.ones(self.rows.count, dtype=bool)
        needed = {key: everywhere for key in roles if not roles[key]["only_where"]}
        for key in needed:
            if roles[key].get("is_optional"):
                needed[key] = self._known(key)
            else:
                self._drop_unknown(key, everywhere)
        self.design.drop_unusable()
        for key in [key for key in roles if key not in needed]:
            flags = self._evaluate(dict.fromkeys(roles[key]["only_where"], everywhere))
            needed[key] = np.all([block.values[:, 0] > 0 for (block,) in flags.values()], axis=0)
            if not needed[key].any():
                names = " and ".join(flags)
                raise OikometricsError(
                    f"{names}: no row has {names} above zero. Check that, and data.keep."
                )
            self._drop_unknown(key, needed[key])
        before = rows.kept
        blocks = self._evaluate(needed)
        for key, role_blocks in blocks.items():
            for term, block in zip(self.terms[key], role_blocks, strict=True):
                rows.drop(
                    f"{term.name} is not finite",
                    needed[key] & ~np.isfinite(block.values).all(axis=1),
                )
                if roles[key]["kind"] == "price":
                    _check_not_logged(key, term, block.values[rows.kept])
                if roles[key]["kind"] in ("positive", "price"):
                    rows.drop(f"{term.name} is zero or less", block.values[:, 0] <= 0)
        return blocks if rows.kept is before else self._evaluate(needed)

    def _known(self, key: str) -> Mask:
        known = np.ones(self.rows.count, dtype=bool)
        for term in self.terms[key]:
            for factor in term.factors:
                with located(key):
                    column = evaluate(factor.subject, self.rows.scope(), term.name)
                    column = finite(column, term.name).whole(self.rows.count)
                    if not (known := known & column.known)[self.rows.kept].any():
                        raise OikometricsError(
                            f'"{term.name}" is missing in every row kept. Check the data.'
                        )
                self.rows.remarks |= column.remarks
        return known

    def _drop_unknown(self, key: str, needed: Mask) -> None:
        for term in self.terms[key]:
            for factor in term.factors:
                with located(key):
                    column = evaluate(
                        factor.subject, self.rows.scope(self.rows.kept & needed), term.name
                    )
                self.rows.drop_unknown(
                    finite(column, term.name) if factor.is_category else column, needed
                )

    def _evaluate(self, needed: dict[str, Mask]) -> dict[str, list[Columns]]:
        """Evaluate roles on the rows now kept, so that an empty category gets no column."""
        problems = Problems()
        results = dict[str, list[Columns]]()
        for key in needed:
            used = self.rows.kept & needed[key]
            results[key] = []
            with problems.collect(key):
                for term, block in zip(self.terms[key], self._coded(key, used), strict=True):
                    if self.recipe["group"] and self.roles[key]["kind"] == "regressors":
                        block = self._varying(
                            term, block, [earlier.values[used] for earlier in results[key]]
                        )
                    else:
                        _check_width(term, block, self.roles[key]["kind"])
                    values = np.full((self.rows.count, len(block)), np.nan)
                    values[used] = block.values
                    results[key].append(Columns(values, block.names))
        problems.raise_any()
        return results

    def _varying(self, term: Term, block: Columns, earlier: list[Matrix]) -> Columns:
        """Within a group, its own dummy is constant, and a product with that repeats a column."""
        others = [column for matrix in earlier for column in matrix.T]
        kept = [
            at
            for at, column in enumerate(block.values.T)
            if np.ptp(column) != 0 and not any(np.array_equal(column, other) for other in others)
        ]
        for name in (
            [name for at, name in enumerate(block.names) if at not in kept]
            if len(block)
            else [term.name]
        ):
            self.rows.remarks[f'"{name}" adds nothing in this group, and is left out.'] = False
        return block.select(kept)

    def _categories(self, term: Term, used: Mask) -> Columns:
        if len(term.factors) > 1:
            raise OikometricsError(
                f'"{term.text}" is not one column. Define one under data.define.'
            )
        column = evaluate(term.factors[0].subject, self.rows.scope(used), term.name)
        places, labels = _places(column.whole(self.rows.count), used)
        self.coded[CODED + term.name] = list(labels.values())
        return Columns(places[:, None].astype(float), [CODED + term.name])

    def _coded(self, key: str, used: Mask) -> list[Columns]:
        terms = self.terms[key]
        role = self.roles[key]
        scope = self.rows.scope(used)
        if role["kind"] == "category":
            return [self._categories(term, used) for term in terms]
        if role["kind"] == "described":
            (term,) = terms
            kind = evaluate(term.factors[0].subject, scope, term.name).kind
            if term.has_categories or kind == "text":
                return [self._categories(term, used)]
            if kind == "date":
                return [Columns(np.empty((int(used.sum()), 0)), [])]
        if role["kind"] == "ordered":
            (term,) = terms
            if len(term.factors) > 1 or term.factors[0].subject is not term.factors[0].tree:
                _check_width(term, Columns(np.empty((0, 0)), []), "ordered")
            answers = evaluate(term.factors[0].tree, scope, term.name)
            return [
                Columns(
                    ordered_answers(answers, used, term.name, role["levels"])[:, None], [term.name]
                )
            ]
        beside = role["beside"] if any(term.has_categories for term in terms) else []
        others = [
            term for other_key in beside for term in self.terms[other_key] if term not in terms
        ]
        if not terms:
            return []
        others += self._implied(key, scope)
        coded = code_terms(others + terms, scope)
        self.dummies |= coded.dummies
        self.rows.remarks |= coded.remarks
        return coded.blocks[len(others) :]

    def _implied(self, key: str, scope: Scope) -> list[Term]:
        """The model itself fits the term that a role moves with: in logs, if it is positive."""
        if not (subject_key := self.roles[key]["moves_with"]):
            return []
        is_logged = self.roles[subject_key]["kind"] == "positive"
        return main_effects(self.terms[key], self.terms[subject_key][0], is_logged, scope)

    def sample(self, blocks: dict[str, list[Columns]], first_keys: list[Vector]) -> Sample:
        """`first_keys` sort the rows before their own content does."""
        rows, kept = self.rows, self.rows.kept
        count = int(kept.sum())
        nothing = Columns(np.empty((rows.count, 0)), [])
        roles = {key: side_by_side(nothing, *blocks[key]).rows(kept) for key in self.terms}
        if (width := sum(map(len, roles.values()))) > limits.COLUMNS_IN_USE:
            raise OikometricsError(
                f"the terms make {width:,} columns, past the limit of {limits.COLUMNS_IN_USE}. Use "
                f"fewer."
            )
        keys = [key[kept] for key in first_keys]
        if isinstance(self.recipe["implicates"], str):
            keys = self.design.unimputed_keys()
        elif keys:
            keys += self.design.sort_keys()
        keys += [column for block in roles.values() for column in block.values.T]
        order = _canonical_order([*keys, *self.design.sort_keys()])
        sampling, cluster_ids = self.design.sampling(order)
        names = {name for block in roles.values() for name in block.names}
        profiled = [
            term
            for key, terms in self.terms.items()
            if self.roles[key]["kind"] == "profile"
            for term in terms
        ]
        self._doubt_labelled_numbers()
        self._doubt_codes(blocks)
        derivatives = dict(self._derivatives(roles, sampling.weights[np.argsort(order)]))
        return Sample(
            {key: Columns(block.values[order], block.names) for key, block in roles.items()},
            sampling,
            [*rows.flow, ("estimation sample", count, True)],
            {name: column.title for name, column in rows.columns.items() if column.title},
            {
                name: sorted(categories(rows.columns[name], kept).unique().tolist())
                for term in profiled
                for name in term.categories
            }
            | self.coded,
            {name: values[order] for name, values in self._in_all_rows(roles)},
            cluster_ids=cluster_ids,
            value_labels={
                name: column.labels for name, column in rows.columns.items() if column.labels
            },
            dummies={name: parts for name, parts in self.dummies.items() if name in names},
            defined_as=dict(self._definitions(blocks)),
            slopes={name: derivative.slopes[order] for name, derivative in derivatives.items()},
            paths={name: derivative.path for name, derivative in derivatives.items()},
            row_numbers=rows.numbers[kept][order],
            mean_weight=self.design.mean_weight(),
        )

    def _definitions(self, blocks: dict[str, list[Columns]]) -> Iterator[tuple[str, str]]:
        lineage = Lineage(self.recipe["define"])
        for key, terms in self.terms.items():
            for term, block in zip(terms, blocks[key], strict=True):
                if definitions := lineage.spelt_out(term):
                    yield from ((name, definitions) for name in block.names)

    def _derivatives(
        self, roles: dict[str, Columns], weights: Vector
    ) -> Iterator[tuple[str, Derivative]]:
        for key, role in self.roles.items():
            if role["moves_with"] and self.terms[key]:
                (subject,) = self.terms[role["moves_with"]]
                terms = [term for other in [*role["beside"], key] for term in self.terms[other]]
                with located(key):
                    terms = self._implied(key, self.rows.scope()) + terms
                    moving = differentiate(terms, subject, self.rows, weights)
                yield from ((name, moving[name]) for name in roles[key].names if name in moving)

    def _plain_columns(self, *kinds: str) -> Iterator[tuple[str, Term, Column]]:
        for key, terms in self.terms.items():
            for term in terms if self.roles[key]["kind"] in kinds else []:
                if term.is_column:
                    yield key, term, self.rows.columns[term.name]

    def _doubt_labelled_numbers(self) -> None:
        for _, term, column in self._plain_columns("regressors", "profile"):
            codes = np.unique(column.floats[self.rows.kept & column.known & bool(column.labels)])
            labels = [column.labels.get(spell(code), "0") for code in codes]
            if len(labels) > 2 and not any(label[:1].isdigit() for label in labels):
                self.rows.remarks[
                    f'"{term.name}" has labelled categories, such as "{labels[0]}" and '
                    f'"{labels[1]}", but '
                    f"enters as a number. For a dummy each, write "
                    f"C({term.text.removeprefix('c.')})."
                ] = not term.text.startswith("c.")
            elif column.is_factor and column.kind == "number" and not term.text.startswith("c."):
                levels = len(np.unique(column.floats[self.rows.kept & column.known]))
                if levels > 2:
                    self.rows.remarks[
                        f'"{term.name}" is a factor with {levels:,} levels, but enters as a '
                        f"number. For a dummy each, write C({term.text}); for a number, "
                        f"c.{term.text}."
                    ] = True

    def _doubt_codes(self, blocks: dict[str, list[Columns]]) -> None:
        for key, terms in self.terms.items():
            if self.roles[key]["kind"] == "category" or self.roles[key]["levels"]:
                continue
            for term, block in zip(terms, blocks[key], strict=True):
                used = self.rows.kept & ~np.isnan(block.values).any(axis=1)
                for factor in term.factors:
                    self.rows.remarks |= code_doubts(factor.tree, self.rows, used)

    def _in_all_rows(self, roles: dict[str, Columns]) -> Iterator[tuple[str, Vector]]:
        """Yield columns in the rows where the model ignores them, unless one filler is there."""
        for key, term, column in self._plain_columns(
            "variables", "positive", "price", "regressors"
        ):
            ignored = np.isnan(roles[key].values).any(axis=1)
            if ignored.any() and term.name in roles[key].names:
                values = np.where(column.known, numbers(column).floats, np.nan)[self.rows.kept]
                if pd.Series(values[ignored]).nunique() > 1:
                    yield term.name, values


def _check_not_logged(key: str, term: Term, values: Matrix) -> None:
    """One negative value is a code for missing, and drops its rows."""
    if len(np.unique(values[values < 0])) > 1:
        raise OikometricsError(
            f'{key}: "{term.name}" is negative in {np.sum(values < 0):,} rows. If it is a log, '
            "give it as log_price. If those are codes, list them under data.missing."
        )


def _check_width(term: Term, block: Columns, kind: str) -> None:
    if kind not in ("regressors", "profile", "category", "described") and list(block.names) != [
        term.name
    ]:
        raise OikometricsError(
            f'"{term.text}" is not one column of numbers. Name a numeric column.'
        )
    if term.name in _RESERVED:
        raise OikometricsError(
            f'the results use the name "{term.name}". Define a copy under another name.'
        )
    if not len(block) and term.has_categories:
        raise OikometricsError(f'"{term.text}" does not vary in the rows kept. Leave it out.')


def _canonical_order(columns: Iterable[np.ndarray]) -> np.ndarray:
    """Sort the rows by their content, so that even the bootstrap ignores the file's order."""
    ranks = []
    for column in columns:
        distinct, codes = np.unique(column, return_inverse=True)
        # A change of units can split a tie in the last digit.
        apart = ~(np.diff(distinct) <= 1e-11 * np.abs(distinct[1:]))
        ranks.append(np.append(0, np.cumsum(apart))[codes])
    return np.lexsort(ranks[::-1])
