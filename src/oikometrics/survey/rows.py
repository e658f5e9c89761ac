"""Define columns and drop rows, with an account of every row that is lost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.numerics.arrays import Mask
from oikometrics.survey.column import Column, Faults, Remarks
from oikometrics.survey.language.evaluation import Scope, condition, evaluate, finite
from oikometrics.survey.language.syntax import Node, column_name, parse
from oikometrics.survey.tables import Table
from oikometrics.survey.usage import Needs, matches


class Rows:
    """The columns, the rows still kept, and the steps that dropped the others."""

    def __init__(self, table: Table, needs: Needs) -> None:
        self.columns = dict(table.columns)
        self.count = table.rows
        self.numbers = np.arange(table.rows) if table.numbers is None else table.numbers
        self.origins = table.origins
        taken = list(self.columns)
        for name in needs.columns.keys() - self.columns.keys():
            self.columns[name] = self.columns[taken[matches(name, taken)[0]]]
        self.kept = np.ones(self.count, dtype=bool)
        # The rows that went for a cause that the study did not ask for.
        self.lost = np.zeros(self.count, dtype=bool)
        self.flow = [("rows in the data", self.count, True)]
        self.remarks: Remarks = dict(table.remarks)
        # Each defined column, with its expression and the columns as they were then.
        self.definitions: list[tuple[Column, Node, Scope]] = []
        for name, column in self.columns.items():
            if column.remarks and needs.wants(name):
                self.remarks |= column.remarks

    def scope(self, among: Mask | None = None) -> Scope:
        return Scope(self.columns, self.kept if among is None else among)

    def define(self, definitions: Mapping[str, str], key: str) -> None:
        problems = Problems()
        failed = set[str]()
        for given, text in definitions.items():
            name = column_name(given)
            tree = parse(text)
            if failed.isdisjoint(tree.columns):
                with problems.collect(f"{key}.define.{given}"):
                    scope = Scope(dict(self.columns), self.kept)
                    column = finite(evaluate(tree, scope, name), name).whole(self.count)
                    # The file's label describes the column as it was.
                    self.columns[name] = replace(column, name=name, title="")
                    self.definitions.append((self.columns[name], tree, scope))
                    self.remarks |= column.remarks
                    continue
            failed.add(name)
        problems.raise_any()

    def keep(self, conditions: Sequence[str], key: str) -> None:
        for text in conditions:
            with located(f"{key}.keep"):
                holds = condition(parse(text), self.scope(), text)
                self.drop_unknown(holds)
                self.drop(f"keep {text}", holds.floats != 1, asked=True)

    def drop_unknown(self, column: Column, needed: Mask | None = None) -> None:
        needed = self.kept if needed is None else self.kept & needed
        self.remarks |= column.remarks
        for remedy, rows in column.true_anyway.items():
            if lost := int((rows & needed & ~column.known).sum()):
                rows_are = "1 row is" if lost == 1 else f"{lost:,} rows are"
                self.remarks[f"{rows_are} dropped for a missing value, though {remedy}."] = True
        self.drop_faults(column.faults, needed)

    def drop_faults(self, faults: Faults, needed: Mask) -> None:
        for cause, rows in faults.items():
            self.drop(cause, rows & needed)

    def drop(self, step: str, rows: Mask, asked: bool = False) -> None:
        if asked or (self.kept & rows).any():
            self.lost = self.lost if asked else self.lost | (self.kept & rows)
            self.kept = self.kept & ~rows
            self.flow.append((step, int(self.kept.sum()), asked))
        if not self.kept.any():
            raise OikometricsError(
                f'the sample is empty: "{step}" drops the last {self.flow[-2][1]:,} rows. Check '
                "that step against the data."
            )
