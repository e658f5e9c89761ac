"""The grammar of expressions and terms. Text becomes a tree, and is never run as code."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NoReturn

from lark import Lark, Token, Tree, UnexpectedInput

from oikometrics import limits
from oikometrics.errors import OikometricsError, without_controls
from oikometrics.survey.language.foreign import is_foreign

# As in Stata and pandas' eval, & and | bind as loosely as `and` and `or`.
_GRAMMAR = r"""
?expression: any
?any: all (("or" | "|" | "||") all)*
?all: negation (("and" | "&" | "&&") negation)*
?negation: "not" negation -> denial
    | comparison
?comparison: sum (relation sum)*
!relation: "==" | "!=" | "~=" | "<=" | ">=" | "<" | ">" | "in" | "%in%" | "not" "in"
?sum: product (adding product)*
!adding: "+" | "-"
?product: special (scaling special)*
!scaling: "*" | "/" | "//" | "%"
?special: unary (dividing unary)*
!dividing: "%%" | "%/%"
?unary: sign unary -> signed
    | ("!" | "~") unary -> denial
    | postfix raising unary -> power
    | postfix
!sign: "+" | "-"
!raising: "**" | "^"
?postfix: atom
    | postfix METHOD "(" _arguments? ")" -> method
?atom: NUMBER -> number
    | RANGE -> range
    | STRING -> text
    | NOTHING -> nothing
    | name
    | call
    | "(" any ")" -> bracket
    | "(" any "," _items? ")" -> list
    | "[" _items? "]" -> list
name: NAME | QUOTED
call: NAME "(" _arguments? ")"
_items: any ("," any)* ","?
_arguments: _argument ("," _argument)* ","?
_argument: any | option | wildcard
wildcard: WILDCARD
option: NAME "=" any

?term: crossing
?crossing: interaction (crossed interaction)*
!crossed: "*" | "##"
?interaction: factor (joined factor)*
!joined: ":" | "#"
?factor: name
    | call
    | NUMBER -> number
    | wildcard
    | PREFIX factor -> prefixed
    | "{" any "}" -> braces
    | "(" crossing ("+" crossing)* ")" -> terms

PREFIX.3: /(i|c|ib\d+|b\d+)\.(?=[^\W\d]|[`(])/
WILDCARD.2: /[^\W\d][\w.]*\*(?=\s*($|[):#,]))/
METHOD.2: /\.[a-z]\w+(?=\s*\()/
NAME: /[^\W\d]\w*(\.\w+)*/
QUOTED: /`[^`]+`/
NUMBER.1: /([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
RANGE.2: /[0-9]+:[0-9]+(?![\w.])/
NOTHING: /\.[a-z]?(?!\w)/
STRING: /"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/
%ignore /\s+/
"""
_OPERATORS = ("relation", "adding", "scaling", "dividing", "sign", "raising", "crossed", "joined")
_SYNONYMS = {"~=": "!=", "%in%": "in", "%%": "%", "%/%": "//"}
_LONGEST_RANGE = 1000
_TRUTHS = {"True": 1, "False": 0, "TRUE": 1, "FALSE": 0}
_TERM_ADVICE = (
    "List terms as [a, b]; write arithmetic inside I(), as in I(x**2); and put a name with spaces "
    "in backticks."
)
_ADVICE = [
    (r"=", "Test equality with ==."),
    (r", ?\d{3}\b", "Write numbers without thousands separators."),
    (r"[\u201c\u201d\u2018\u2019]", "Use plain quotes."),
    (r"if\b", "Choose between values with cond(condition, a, b)."),
    (r"[\"'`]", "Check the quotes."),
    (r"\w", "An operator is missing, or a name with spaces needs backticks."),
    (r"", "Check the brackets and the operators."),
]


@dataclass(frozen=True)
class Node:
    """`value` is a literal, a name, or the operators between the parts. `source` is the whole."""

    kind: str
    value: Any
    parts: tuple["Node", ...]
    source: str
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source[self.start : self.end]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "name"))

    @property
    def wildcards(self) -> list[str]:
        """What the names that it asks for begin with."""
        return [node.value[:-1] for node in self.walk() if node.kind == "wildcard"]

    @property
    def has_rs_in(self) -> bool:
        return self.kind == "comparison" and self._first_sign.startswith("%in%")

    @property
    def has_rs_operators(self) -> bool:
        """Whether it is of %% and %/%, which bind as tightly as %in%."""
        return self.kind == "product" and self._first_sign.startswith(("%%", "%/%"))

    @property
    def _first_sign(self) -> str:
        return self.source[self.parts[0].end : self.parts[1].start].strip()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def calls(self, *functions: str) -> bool:
        return self.kind == "call" and self.value in functions

    def refuse(self, problem: str) -> NoReturn:
        if self.text == self.source:
            raise OikometricsError(f'in "{_short(self.source)}": {problem}')
        raise OikometricsError(f"{_place(self.source, self.start, self.text)}: {problem}")


@cache
def parse(text: str, start: str = "expression") -> Node:
    source = unicodedata.normalize("NFC", " ".join(text.splitlines()).strip())
    if len(source) > limits.EXPRESSION_CHARACTERS:
        raise OikometricsError(
            f'"{_short(source)}" is past the limit of {limits.EXPRESSION_CHARACTERS:,} '
            "characters. Define it in steps."
        )
    try:
        tree = _parser().parse(source, start)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        at = len(source) if ended else error.pos_in_stream or 0
        advice = next(advice for pattern, advice in _ADVICE if re.match(pattern, source[at:]))
        if start == "term" and source[:at].count("(") == source[:at].count(")"):
            advice = _TERM_ADVICE
        problem = "it ends too soon" if ended else "this cannot be read"
        raise OikometricsError(f"{_place(source, at, source[at:])}: {problem}. {advice}") from None
    return _node(tree, source, 0)


def clean_name(name: object) -> str:
    """Trim a name, and give its accents and inner spaces one spelling."""
    return " ".join(
        without_controls(unicodedata.normalize("NFC", str(name))).replace("\ufeff", "").split()
    )


def column_name(text: str) -> str:
    """Return the column that a key such as `weight` names, with or without backticks."""
    return clean_name(text.replace("`", ""))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start=["expression", "term"], parser="lalr", propagate_positions=True)


def _short(text: str, most: int = 100) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def _place(source: str, at: int, excerpt: str) -> str:
    shown = f' ("{_short(excerpt, 25)}")' if excerpt else ""
    return f'in "{_short(source)}", at character {at + 1}{shown}'


def _node(tree: Tree[Token], source: str, depth: int) -> Node:
    node = Node(str(tree.data), None, (), source, tree.meta.start_pos, tree.meta.end_pos)
    if depth > limits.EXPRESSION_DEPTH:
        node.refuse(f"it is nested over {limits.EXPRESSION_DEPTH} deep. Define it in steps.")
    branches = [child for child in tree.children if isinstance(child, Tree)]
    word = next((str(child) for child in tree.children if isinstance(child, Token)), "")
    signs = [
        " ".join(map(str, branch.children)) for branch in branches if branch.data in _OPERATORS
    ]
    parts = [
        _node(branch, source, depth + 1) for branch in branches if branch.data not in _OPERATORS
    ]
    value = word or tuple(_SYNONYMS.get(sign, sign) for sign in signs)
    return _read(replace(node, value=value, parts=tuple(parts)))


def _read(node: Node) -> Node:
    """Give literals their values, and refuse what reads well but is never what was meant."""
    word = node.value
    match node.kind:
        case "number":
            if re.fullmatch(r"0\d\d", word) and re.search(r"\d,$", node.source[: node.start]):
                node.refuse("write numbers without thousands separators.")
            is_whole = word.replace("_", "").isdigit() and len(word) < 40
            return replace(node, value=int(word) if is_whole else float(word))
        case "text":
            return replace(node, value=re.sub(r"\\([\\'\"])", r"\1", word[1:-1]))
        case "name" if word in _TRUTHS:
            return replace(node, kind="truth", value=_TRUTHS[word])
        case "name":
            return replace(node, value=column_name(word))
        case "method":
            return replace(node, value=word[1:])
        case "call" if is_foreign(word) and node.parts:
            return node
        case "call" if "." in word and word.rpartition(".")[0] not in ("np", "is"):
            owner, _, method = word.rpartition(".")
            column = Node("name", owner, (), node.source, node.start, node.start + len(owner))
            return replace(node, kind="method", value=method, parts=(column, *node.parts))
        case "call" if word == "c":
            return _read(replace(node, kind="list"))
        case "list":
            items = [p.parts if p.kind == "list" else (p,) for p in node.parts]
            return replace(node, parts=tuple(item for inner in items for item in inner))
        case "range":
            low, high = sorted(map(int, word.split(":")))
            if high - low > _LONGEST_RANGE:
                node.refuse("the range is too long to list. Write inrange(x, 1, 5000).")
            listed = (replace(node, kind="number", value=at) for at in range(low, high + 1))
            return replace(node, kind="list", parts=tuple(listed))
        case "special":
            return replace(node, kind="product")
        case "comparison" if node.has_rs_in and node.parts[0].kind == "denial":
            # Only R has %in%, and there ! binds loosely.
            (subject,) = node.parts[0].parts
            inner = replace(node, parts=(subject, *node.parts[1:]), start=subject.start)
            return replace(node, kind="denial", parts=(_read(inner),))
        case "comparison" if re.search(r"\bin +\d+ */ *\d+$", node.text):
            node.refuse("rows cannot be chosen by their place. For values, write inrange(x, 1, 5).")
        case "call":
            return replace(node, value=word.removeprefix("np."))
        case "power" if word == ("^",) and node.parts[1].kind == "power":
            node.refuse("Stata and R read a^b^c in different orders. Add brackets.")
        case "any" | "all":
            for part in node.parts:
                bare = part.parts[0] if part.kind in ("signed", "bracket") else part
                if bare.kind in ("number", "text"):
                    part.refuse(
                        "this is not a condition. To allow several values, write x in [1, 2]."
                    )
    return node
