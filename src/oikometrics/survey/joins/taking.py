"""Reduce a joined file to one row for each value of its keys."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from oikometrics.errors import OikometricsError, Problems
from oikometrics.numerics.arrays import Integers, Mask
from oikometrics.survey.codes import code_doubts
from oikometrics.survey.column import Column, Remarks, derived, grouped, merged, named
from oikometrics.survey.joins.matching import COUNT, KEY, attach, spelt_key
from oikometrics.survey.language.arithmetic import numbers
from oikometrics.survey.language.evaluation import condition, evaluate, finite, pointing_at
from oikometrics.survey.language.summaries import Groups
from oikometrics.survey.language.syntax import Node, parse
from oikometrics.survey.rows import Rows
from oikometrics.survey.tables import Table
from oikometrics.survey.usage import JoinPlan, check_names, join_needs, key_of, with_keys

_OF_CONDITIONS, _OF_VALUES = ("count", "any"), ("sum", "mean", "min", "max", "only")
# Past this share of the rows or keys, a note becomes a warning.
_MANY = 0.05


def take(table: Table, plan: JoinPlan, nested: list[Table]) -> Table:
    """Apply the entry's own joins, definitions and conditions, and then summarise by its keys."""
    key = key_of(plan["place"])
    problems = Problems()
    needs = with_keys(join_needs(plan, problems), plan["join"])
    check_names(needs, table.header, plan["join"], table.name, problems)
    problems.raise_any()
    table = attach(table, plan["join"], nested)
    rows = Rows(table, needs)
    rows.define(plan["define"], key)
    rows.keep(plan["keep"], key)
    keys = [rows.columns[name] for name in plan["by"].values()]
    taker = _Taker(rows, keys)
    columns = {
        f"{KEY}{at}": replace(column.rows(taker.firsts), remarks={})
        for at, column in enumerate(keys)
    }
    columns[COUNT] = derived(taker.sizes)
    for name, text in plan["take"].items():
        with problems.collect(f"{key}.take.{name}"):
            columns[name] = replace(
                taker.take(parse(text), name), name=name, remarks={}, true_anyway={}
            )
    problems.raise_any()
    for (_, before, _), (step, left, asked) in pairwise(rows.flow):
        if not asked:
            rows.remarks[f'{before - left:,} of its rows are left out at the step "{step}".'] = (
                False
            )
    rows_kept = int(rows.kept.sum())
    counts = {"file": table.name, "rows": table.rows, "rows_kept": rows_kept}
    if keyless := int((rows.kept & ~taker.usable).sum()):
        rows.remarks[f"{keyless:,} of its rows lack a key, and so match nothing."] = (
            keyless > _MANY * rows_kept
        )
    return Table(
        table.name,
        taker.count,
        table.header,
        columns,
        named(rows.remarks, table.name),
        [counts, *table.joins],
    )


class _Taker:
    def __init__(self, rows: Rows, keys: list[Column]) -> None:
        self.rows = rows
        self.keys = keys
        dropped = {"": ~rows.kept}
        self.groups = grouped([keys[0].with_faults(dropped), *keys[1:]], rows.count)
        self.usable = self.groups >= 0
        self.count = int(self.groups.max()) + 1
        if not self.count:
            raise OikometricsError(
                f'no row has all of the keys: "{keys[0].name}" or another is missing.'
            )
        self.firsts = self._firsts(self.usable)
        self.sizes = np.bincount(self.groups[self.usable])

    def take(self, tree: Node, name: str) -> Column:
        is_summary = tree.calls(*_OF_CONDITIONS, *_OF_VALUES)
        nodes = list(tree.walk())
        for node in nodes[1:] if is_summary else nodes:
            if node.calls("count", "any", "sum", "only", "mean"):
                node.refuse("take each summary alone, and combine them under define.")
        if not is_summary:
            return self._plain(tree, name)
        has_value = tree.value in _OF_VALUES
        conditions = tree.parts[1:] if has_value else tree.parts
        if (has_value and not tree.parts) or len(conditions) > 1:
            arguments = "value, condition" if has_value else "condition"
            tree.refuse(f"write {tree.value}({arguments}); the condition is optional.")
        chosen = self.usable
        for test in conditions:
            holds = condition(test, self.rows.scope(), test.text)
            chosen = self._known(holds, chosen, name, "its condition") & (holds.floats == 1)
        counts = np.bincount(self.groups[chosen], minlength=self.count)
        if not has_value:
            return derived(counts if tree.value == "count" else counts > 0)
        if tree.value == "only":
            first_values = self._value(tree.parts[0], name).rows(self._firsts(chosen))
            return _absent(
                first_values,
                {f"no row gives {name}": counts == 0, f"several rows give {name}": counts > 1},
            )
        return self._summary(tree, name, chosen)

    def _summary(self, tree: Node, name: str, chosen: Mask) -> Column:
        value = self._value(tree.parts[0], name)
        is_date = value.kind == "date" and tree.value != "sum"
        if not is_date:
            with pointing_at(tree.parts[0]):
                value = numbers(value)
        matching, chosen = chosen, self._known(value, chosen, name, "its value")
        self.rows.remarks |= code_doubts(tree.parts[0], self.rows, chosen)
        by_parent = Groups(
            value.floats[chosen], np.ones(chosen.sum()), self.groups[chosen], self.count
        )
        if tree.value == "sum":
            if empty := len(np.setdiff1d(self.groups[matching], self.groups[chosen])):
                amount = tree.parts[0].text
                self.rows.remarks[
                    f'For {empty:,} of the keys, every value that "{name}" would sum is missing, '
                    f"and the sum is 0. If that is right, sum fill({amount}, 0). If not, also take "
                    f"count(missing({amount})), and keep the rows where that is 0."
                ] = empty > _MANY * self.count
            return derived(by_parent.total())
        with np.errstate(all="ignore"):
            summaries = getattr(by_parent, tree.value)()
        kind = "date" if is_date else "number"
        labels = {} if tree.value == "mean" else value.labels
        return _absent(
            derived(summaries, kind=kind, labels=labels),
            {f"no row gives {name}": np.isnan(summaries)},
        )

    def _plain(self, tree: Node, name: str) -> Column:
        counts = self.sizes
        if counts.max() > 1:
            raise OikometricsError(
                f"{counts.max():,} rows have "
                f"{spelt_key(self.keys, int(self.firsts[counts.argmax()]))}, "
                f"so a plain column has no one value. Take a summary, such as sum({tree.text}) or "
                f"only({tree.text}, condition), or add a key under by."
            )
        return self._value(tree, name).rows(self.firsts)

    def _value(self, tree: Node, name: str) -> Column:
        column = finite(evaluate(tree, self.rows.scope(), name), name).whole(self.rows.count)
        self.rows.remarks |= column.remarks
        return column

    def _known(self, column: Column, chosen: Mask, name: str, part: str) -> Mask:
        remarks: Remarks = dict(column.remarks)
        if lost := int((chosen & ~column.known).sum()):
            remarks[f'"{name}" skips {lost:,} of the rows, where {part} is missing.'] = False
        for remedy, rows in column.true_anyway.items():
            if (rows & chosen & ~column.known).any():
                remarks[f'"{name}" skips rows for a missing value, though {remedy}.'] = True
        self.rows.remarks |= remarks
        return chosen & column.known

    def _firsts(self, chosen: Mask) -> Integers:
        """Return each group's first chosen row, or any row if it has none."""
        firsts = np.zeros(self.count, np.int64)
        rows = np.flatnonzero(chosen)[::-1]
        firsts[self.groups[rows]] = rows
        return firsts


def _absent(column: Column, causes: dict[str, Mask]) -> Column:
    column = column.whole(len(next(iter(causes.values()))))
    others = merged([column.faults], ~np.any(list(causes.values()), axis=0))
    return replace(column, faults=merged([causes, others]))
