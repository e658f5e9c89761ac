"""Which terms are built from another, and so cannot be held fixed while that one moves."""

from collections.abc import Container, Mapping

from oikometrics.errors import Problems
from oikometrics.study.roles import Recipe
from oikometrics.survey.language.syntax import Node, column_name, parse
from oikometrics.survey.language.terms import Term

# With these, and with constants, a column and what it is made from are one thing.
_SMOOTH = ("I", "log", "ln", "log10", "log2", "log1p", "exp", "sqrt", "center", "scale")
_ARITHMETIC = ("name", "number", "bracket", "braces", "sum", "product", "signed", "power")


class Lineage:
    """What each of a study's defined columns is made from. Names are in lower case."""

    def __init__(self, definitions: Mapping[str, str]) -> None:
        self._trees = {
            column_name(name).casefold(): parse(text) for name, text in definitions.items()
        }

    def sources(self, columns: list[str], given: Container[str] = ()) -> set[str]:
        """Return these columns, and all that they are defined from, back to the `given` ones."""
        reached, pending = set(), [name.casefold() for name in columns]
        while pending:
            if (name := pending.pop()) not in reached:
                reached.add(name)
                if name in self._trees and name not in given:
                    pending += [source.casefold() for source in self._trees[name].columns]
        return reached

    def spelt_out(self, term: Term) -> str:
        """Return the definitions that this term rests on, or nothing if it rests on none."""
        defined = sorted(self.sources(term.columns) & self._trees.keys())
        return "; ".join(f"{name} = {self._trees[name].text}" for name in defined)

    def forms_of(self, term: Term) -> list[str]:
        """Return the columns that say the same as this term: for log(x / 12), x."""
        forms: list[str] = []
        tree = term.factors[0].tree if len(term.factors) == 1 else None
        while tree is not None and _is_smooth_in_one_column(tree):
            name = tree.columns[0].casefold()
            if name in forms:  # A definition may replace its own column.
                break
            forms.append(name)
            tree = self._trees.get(name)
        return forms

    def link(self, term: Term, subject: Term, given: Container[str] = ()) -> str | None:
        """Return the form of the subject that this term is built from, if any."""
        sources = self.sources(term.columns, given)
        return next((name for name in self.forms_of(subject) if name in sources), None)


def _is_smooth_in_one_column(tree: Node) -> bool:
    is_smooth = all(node.kind in _ARITHMETIC or node.calls(*_SMOOTH) for node in tree.walk())
    return is_smooth and len(tree.columns) == 1


def refuse_derived_terms(recipe: Recipe, problems: Problems) -> None:
    """A term that is the very same as its subject is left to the check of collinearity.

    That check would miss it where the model takes the subject's log.
    """
    lineage, roles = Lineage(recipe["define"]), recipe["roles"]
    given = {
        text.casefold() for role in roles.values() if role.get("is_given") for text in role["terms"]
    }
    for key, role in roles.items():
        subjects = [
            (other, Term.parse(text))
            for other in role["apart_from"]
            for text in roles[other]["terms"]
        ]
        for term in map(Term.parse, role["terms"]):
            for other, subject in subjects:
                is_logged = roles[other]["kind"] in ("positive", "price")
                is_collinear = term.text == subject.text and not is_logged
                if not is_collinear and (column := lineage.link(term, subject, given)):
                    problems.add(
                        f'{key}: "{term.text}" is built from "{column}", so it moves with {other} '
                        "and can be neither held fixed nor taken as exogenous. Leave it out. To "
                        "let an effect differ between groups, use compare.by."
                    )
                    break
