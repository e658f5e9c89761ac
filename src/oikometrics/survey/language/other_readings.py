"""What Stata or R makes of a spelling that we read in another way."""

from collections.abc import Iterator
from dataclasses import dataclass

from oikometrics.survey.language.syntax import Node

_OPERATIONS = ("comparison", "sum", "product")


@dataclass(frozen=True)
class OtherReading:
    """`ours` and `theirs` spell the two meanings of `node`, each in a way that leaves no doubt."""

    node: Node
    ours: str
    program: str
    theirs: str
    is_grave: bool = True

    @property
    def remark(self) -> str:
        return (
            f'"{self.node.text}" is read as {self.ours}. In {self.program} it would be '
            f"{self.theirs}, which differs in some rows. Write the one that you mean."
        )


def other_readings(tree: Node) -> Iterator[OtherReading]:
    denials = set()
    for node in tree.walk():
        # The widest operation that begins with a denial comes first.
        if (first := _leftmost(node)).kind == "denial" and first is not node:
            if first.start not in denials:
                rest = node.source[first.end : node.end]
                theirs = f"!({first.parts[0].text}{rest})"
                yield OtherReading(node, f"({first.text}){rest}", "R", theirs)
            denials.add(first.start)
        if node.kind == "comparison":
            yield from _of_a_comparison(node)
        elif node.kind == "call" and not any(part.kind == "option" for part in node.parts):
            yield from _of_a_call(node, [part.text for part in node.parts])


def _leftmost(node: Node) -> Node:
    while node.kind in _OPERATIONS:
        node = node.parts[0]
    return node


def _of_a_comparison(node: Node) -> Iterator[OtherReading]:
    signs, sides = node.value, [part.text for part in node.parts]
    left = node.parts[0]
    # Nobody who writes 0 < x < 1 means what Stata makes of it.
    is_range = set(signs) <= {"<", "<="} or set(signs) <= {">", ">="}
    if len(signs) > 1 and not is_range:
        pairs = [f"{a} {sign} {b}" for a, sign, b in zip(sides, signs, sides[1:], strict=False)]
        theirs = pairs[0]
        for sign, side in zip(signs[1:], sides[2:], strict=True):
            theirs = f"({theirs}) {sign} {side}"
        yield OtherReading(node, " & ".join(pairs), "Stata", theirs)
    elif left.kind in ("sum", "product") and node.has_rs_in:
        while left.kind in ("sum", "product") and not left.has_rs_operators:
            left = left.parts[-1]
        rest = node.source[left.end : node.end]
        theirs = f"{node.source[node.start : left.start]}(({left.text}){rest})"
        yield OtherReading(node, f"({sides[0]}){rest}", "R", theirs)


def _of_a_call(node: Node, arguments: list[str]) -> Iterator[OtherReading]:
    listed = ", ".join(arguments)
    whole = [_whole_number(part) for part in node.parts]
    if node.calls("min", "max") and len(arguments) > 1:
        yield OtherReading(node, f"p{node.value}({listed})", "Stata", f"row{node.value}({listed})")
    elif node.calls("round") and len(arguments) == 1:
        ours, theirs = f"round({listed}, unit=1)", f"round({listed}, digits=0)"
        yield OtherReading(node, ours, "R, where halves go to the even number,", theirs, False)
    elif node.calls("round") and len(arguments) == 2 and whole[1] in range(-9, 10):
        ours, theirs = (f"round({arguments[0]}, {key}={whole[1]})" for key in ("unit", "digits"))
        yield OtherReading(node, ours, "R", theirs)
    elif node.calls("substr") and len(arguments) == 3 and 1 < (whole[1] or 0) <= (whole[2] or 0):
        ours, theirs = (
            f"substr({arguments[0]}, {whole[1]}, {key}={whole[2]})" for key in ("length", "stop")
        )
        yield OtherReading(node, ours, "R", theirs)


def _whole_number(node: Node) -> int | None:
    if node.kind == "signed" and (number := _whole_number(node.parts[0])) is not None:
        return -number if node.value == ("-",) else number
    return node.value if node.kind == "number" and isinstance(node.value, int) else None
