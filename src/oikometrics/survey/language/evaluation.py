"""Work out an expression's tree on typed columns."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from oikometrics.errors import DataError, OikometricsError
from oikometrics.numerics.arrays import Mask
from oikometrics.survey.column import LETTERS, Column, Remarks, derived, merged
from oikometrics.survey.language.across import ACROSS
from oikometrics.survey.language.arithmetic import calculate, literal, numbers
from oikometrics.survey.language.comparisons import among, compare, compare_with_missing
from oikometrics.survey.language.foreign import function_advice
from oikometrics.survey.language.functions import DOMAINS, FUNCTIONS, NOTHING, OPTIONS, missing
from oikometrics.survey.language.other_readings import other_readings
from oikometrics.survey.language.summaries import METHODS, SUMMARIES, pandas_method, summarise
from oikometrics.survey.language.syntax import Node, parse

_AS_FUNCTIONS = {"isna": "missing", "isnull": "missing", "fillna": "fill"}
_KNOWN = ("notna", "notnull")


@dataclass(frozen=True)
class Scope:
    """Summaries are over the rows `among`. `is_survey` is false for a study's own households."""

    columns: Mapping[str, Column]
    among: Mask
    is_survey: bool = True


def evaluate(tree: Node, scope: Scope, statement: str) -> Column:
    """`statement` is what the sample's flow calls this expression."""
    causes = [cause for name in tree.columns for cause in scope.columns[name].faults]
    with np.errstate(all="ignore"):
        evaluation = _Evaluation(scope, statement, _excused(tree, causes))
        column = evaluation.value(tree)
        remarks = column.remarks | _differing_readings(tree, evaluation)
    # What the data lacks is counted before what the expression cannot do with it.
    first = {cause: column.faults[cause] for cause in causes if cause in column.faults}
    return replace(column, faults=first | column.faults, remarks=remarks)


def _differing_readings(tree: Node, evaluation: "_Evaluation") -> Remarks:
    remarks, among = Remarks(), evaluation.scope.among
    for reading in other_readings(tree) if evaluation.scope.is_survey else ():
        with suppress(OikometricsError):  # What cannot be worked out was not meant.
            ours, theirs = map(evaluation.value, (reading.node, parse(reading.theirs)))
            if ours.kind == theirs.kind == "text":
                differs = compare("!=", ours.whole(len(among)), theirs, False).floats > 0
            else:
                differs = ~np.isclose(ours.floats, theirs.floats, 1e-12, 0, equal_nan=True)
            if (
                among & np.where(ours.known & theirs.known, differs, ours.known != theirs.known)
            ).any():
                remarks[reading.remark] = reading.is_grave
    return remarks


def evaluate_numbers(tree: Node, scope: Scope, statement: str) -> Column:
    column = evaluate(tree, scope, statement)
    with pointing_at(tree):
        return numbers(column).whole(len(scope.among))


def finite(column: Column, statement: str) -> Column:
    if column.kind == "text":
        return column
    lost = {f"{statement} is not finite": ~np.isfinite(column.floats) & column.known}
    return replace(column, faults=merged([column.faults, lost]))


def condition(tree: Node, scope: Scope, text: str) -> Column:
    holds = finite(evaluate_numbers(tree, scope, text), text)
    if not np.isin(holds.floats[scope.among & holds.known], [0, 1]).all():
        raise OikometricsError(f'"{text}" is not true or false. Compare it: x > 0.')
    return holds


@contextmanager
def pointing_at(node: Node) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except OikometricsError as error:
        node.refuse(str(error))


def _is_nothing(node: Node) -> bool:
    return node.kind == "nothing" or (node.kind == "text" and not node.value)


def _excused(tree: Node, of_columns: list[str]) -> Callable[[str], bool]:
    """An expression that asks about a missing column decides for itself what gaps in columns mean.

    One that asks about a result, such as a log, decides about its own faults too.
    """
    asked = [part for node in tree.walk() if _asks_if_missing(node) for part in node.parts]
    of_results = any(part.parts for part in asked)
    return lambda cause: of_results or (bool(asked) and cause in of_columns)


def _asks_if_missing(node: Node) -> bool:
    if node.kind == "comparison":
        return any(map(_is_nothing, node.parts))
    return node.calls("missing", "mi", "is.na") or (
        node.kind == "method" and node.value in ("isna", "isnull", *_KNOWN)
    )


@dataclass(frozen=True)
class _Evaluation:
    """One known side settles an `and` or an `or`, despite the faults that are `excused`."""

    scope: Scope
    statement: str
    excused: Callable[[str], bool]

    def value(self, node: Node) -> Column:
        if node.kind == "name":
            return replace(self.scope.columns[node.value], name=node.value)
        return replace(self._value(node), name=node.text)

    def _value(self, node: Node) -> Column:
        match node.kind:
            case "number" | "text" | "truth":
                return literal(node.value)
            case "nothing":
                nothing = NOTHING.with_faults({f"{self.statement} is missing": np.ones(1, bool)})
                if node.value in LETTERS:
                    return replace(nothing, missing_codes=np.full(1, LETTERS[node.value]))
                return nothing
            case "bracket" | "braces":
                return self.value(node.parts[0])
            case "list":
                node.refuse("a list belongs after in. To use the result, write (x in [1, 2]).")
            case "wildcard":
                node.refuse("a wildcard belongs in a function such as rowtotal().")
            case "option":
                node.refuse("test equality with ==.")
            case "comparison":
                pairs = zip(node.value, pairwise(node.parts), strict=True)
                comparisons = [self._comparison(node, sign, *sides) for sign, sides in pairs]
                return comparisons[0] if len(comparisons) == 1 else self._all(comparisons)
            case "call":
                return self._call(node, node.value)
            case "method":
                return self._method(node)
        parts = [self.value(part) for part in node.parts]
        with pointing_at(node):
            return self._operation(node, parts)

    def _operation(self, node: Node, parts: list[Column]) -> Column:
        match node.kind:
            case "all":
                return self._all(parts)
            case "any":
                return self._any(node, parts)
            case "denial":
                return derived(numbers(parts[0]).floats == 0, numbers(parts[0]))
            case "signed":
                operand = numbers(parts[0])
                values = -operand.values if node.value == ("-",) else operand.values
                return derived(values, operand, is_literal=operand.is_literal)
        result = parts[0]
        for sign, part in zip(node.value, parts[1:], strict=True):
            result = calculate(sign, result, part, self.statement)
        return replace(result, is_literal=all(part.is_literal for part in parts))

    def _all(self, parts: list[Column]) -> Column:
        settled = reduce(np.logical_or, ((numbers(p).floats == 0) & p.known for p in parts))
        return self._settled(derived(~settled, *parts), settled)

    def _settled(self, column: Column, rows: Mask) -> Column:
        faults = {
            cause: at & ~rows if self.excused(cause) else at for cause, at in column.faults.items()
        }
        return replace(column, faults=merged([faults]))

    def _any(self, node: Node, parts: list[Column]) -> Column:
        settled = reduce(np.logical_or, ((numbers(p).floats != 0) & p.known for p in parts))
        holds = self._settled(derived(settled, *parts), settled)
        sides = [f"fill({part.name}, 0)" if part.faults else part.name for part in parts]
        remedy = f'one side of "{node.text}" is true. To keep them, write {" or ".join(sides)}'
        spared = merged([holds.true_anyway, {remedy: settled & ~holds.known}])
        return replace(holds, true_anyway=spared)

    def _comparison(self, node: Node, sign: str, left: Node, right: Node) -> Column:
        if _is_nothing(left) and sign in ("==", "!="):
            left, right = right, left
        column = self.value(left)
        strict = self.scope.is_survey
        if _is_nothing(right):
            if sign.endswith("in") or (sign in (">", "<=") and right.value not in LETTERS):
                right.refuse("test for a missing value with missing(x).")
            return compare_with_missing(sign, column, right.value)
        if sign.endswith("in") or (right.kind == "list" and sign in ("==", "!=")):
            is_listed = self._among(column, self._listed(right), sign.endswith("in"))
            return derived(is_listed.values == (sign in ("in", "==")), is_listed)
        other = self.value(right)
        with pointing_at(node):
            return compare(sign, column, other, strict)

    def _listed(self, node: Node) -> tuple[Node, ...]:
        return node.parts if node.kind == "list" else (node,)

    def _among(
        self, column: Column, nodes: tuple[Node, ...], may_be_column: bool = False
    ) -> Column:
        choices = [self.value(node) for node in nodes if not _is_nothing(node)]
        if may_be_column and len(nodes) == 1 and nodes[0].kind == "name":
            with pointing_at(nodes[0]):
                subject = numbers(column)
                (other,) = map(numbers, choices)
                return derived(np.isin(subject.floats, other.floats), subject, other)
        equalities = []
        for node, choice in zip((n for n in nodes if not _is_nothing(n)), choices, strict=True):
            with pointing_at(node):
                equalities.append(compare("==", column, choice, self.scope.is_survey))
        listed = among(column, equalities)
        if gaps := [compare_with_missing("==", column, n.value) for n in nodes if _is_nothing(n)]:
            is_listed = sum(gap.values for gap in gaps) + listed.values * column.known
            return derived(is_listed > 0, *gaps)
        return listed

    def _method(self, node: Node) -> Column:
        if node.value in _AS_FUNCTIONS:
            return self._call(node, _AS_FUNCTIONS[node.value])
        if node.value == "isin" and len(node.parts) == 2:
            return self._among(self.value(node.parts[0]), self._listed(node.parts[1]), True)
        (column, *arguments), options = self._arguments(node)
        if node.value in _KNOWN:
            return derived(column.known, missing(column))
        if node.value not in METHODS:
            node.refuse(f"write {node.value}(x), if it is a function.")
        named = {name: self.value(option) for name, option in options.items()}
        with pointing_at(node):
            return pandas_method(node.value, column, arguments, named, len(self.scope.among))

    def _arguments(self, node: Node) -> tuple[list[Column], dict[str, Node]]:
        options = {part.value: part.parts[0] for part in node.parts if part.kind == "option"}
        arguments = []
        for part in node.parts:
            if part.kind == "wildcard" and node.calls(*ACROSS):
                arguments += self._matching(part)
            elif part.kind != "option":
                arguments.append(self.value(part))
        return arguments, options

    def _matching(self, wildcard: Node) -> list[Column]:
        """A column counts once, in however many letter cases the study spells it."""
        names = {name.casefold(): name for name in self.scope.columns}
        start = wildcard.value[:-1].casefold()
        if not (matching := [name for folded, name in names.items() if folded.startswith(start)]):
            wildcard.refuse("no column so far begins so. Move its definition up.")
        return [replace(self.scope.columns[name], name=name) for name in matching]

    def _call(self, node: Node, function: str) -> Column:
        if function == "inlist" and len(node.parts) > 1:
            return self._among(self.value(node.parts[0]), node.parts[1:])
        if function == "inrange" and len(node.parts) == 3:
            subject, *ends = node.parts
            bounds = [
                (s, end) for s, end in zip((">=", "<="), ends, strict=True) if end.kind != "nothing"
            ]
            comparisons = [self._comparison(node, sign, subject, end) for sign, end in bounds]
            return self._all(comparisons or [derived(1, self.value(subject))])
        known = [*FUNCTIONS, *SUMMARIES, "inlist", "inrange", "mod"]
        if function not in known:
            node.refuse(f'no function "{function}". {function_advice(function, known)}')
        arguments, options = self._arguments(node)
        if SUMMARIES.get(function) == len(arguments):
            return self._summary(node, arguments, options)
        for name in sorted(options.keys() - OPTIONS.get(function, ())):
            if name == "na.rm" and f"row{function.removeprefix('p')}" in ACROSS:
                node.refuse(f"to skip missing values, write row{function.removeprefix('p')}(a, b).")
            node.refuse(f'{function} takes no "{name}=". Test equality with ==.')
        named = {name: self.value(option) for name, option in options.items()}
        with pointing_at(node):
            if function == "mod" and len(arguments) == 2:
                return calculate("%", arguments[0], arguments[1], self.statement)
            try:
                inspect.signature(FUNCTIONS[function]).bind(*arguments, **named)
            except (KeyError, TypeError):
                count = "1 argument" if len(arguments) == 1 else f"{len(arguments)} arguments"
                raise OikometricsError(f"{function} does not take {count}.") from None
            result = FUNCTIONS[function](*arguments, **named)
        if function in DOMAINS:
            cause, fails = DOMAINS[function]
            given = numbers(arguments[0])
            rows = fails(given.floats, 0) & given.known
            return result.with_faults({f"{cause} in {self.statement}": rows})
        return result

    def _summary(self, node: Node, arguments: list[Column], options: dict[str, Node]) -> Column:
        if "na.rm" in options and options.pop("na.rm").text not in ("TRUE", "True"):
            node.refuse("a summary always skips missing values. Leave na.rm out.")
        for name in options.keys() - {"by", "weight"}:
            node.refuse(f'{node.value} takes by= and weight=, and no "{name}=".')
        by = [self.value(key) for key in self._listed(options["by"])] if "by" in options else []
        weight = self.value(options["weight"]) if "weight" in options else None
        with pointing_at(node):
            return summarise(node.value, arguments, by, weight, self.scope.among)
