"""Check the households that a study lists against its terms, before any data is read."""

from collections.abc import Mapping, Sequence
from typing import Any

from oikometrics import limits
from oikometrics.errors import OikometricsError, quoted, suggestion
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.language.terms import Term


def check_listed(
    households: Mapping[str, Mapping[str, Any]],
    composition: Sequence[str],
    controls: tuple[str, Sequence[str]],
    counts: Sequence[str] = (),
) -> None:
    """Raise a ValueError, as settings do. `controls` has their key, and their terms.

    `counts` are other expressions that each household must give a value.
    """
    if not 2 <= len(households) <= limits.HOUSEHOLDS:
        raise ValueError(
            f"households: found {len(households)}. List the reference and then 1 to "
            f"{limits.HOUSEHOLDS - 1} others"
        )
    try:
        terms = [Term.parse(text) for text in composition]
        counted = [name for text in counts for name in parse(text).columns]
        held = {name for text in controls[1] for name in Term.parse(text).columns}
    except OikometricsError:
        return  # The check of the columns says which cannot be read.
    for term in terms:
        if term.wildcards:
            raise ValueError(f'composition: "{term.text}" is a wildcard. List its columns')
        if term.depends_on_other_rows:
            raise ValueError(
                f'composition: "{term.text}" depends on the whole sample, so a household '
                "cannot set it. Use terms such as log(x), I(x**2) and C(x)"
            )
    columns = [name for term in terms for name in term.columns]
    if both := sorted(held & set(columns)):
        raise ValueError(
            f"{controls[0]}: {quoted(both)} is also in composition, and cannot both change and be "
            "held fixed. Move all its terms to composition"
        )
    needed = dict.fromkeys(columns + counted)
    for name, values in households.items():
        for key in values.keys() - needed:
            raise ValueError(
                f'households.{name}: composition does not use "{key}". '
                + suggestion(key, needed).rstrip(".")
            )
        if missing := [key for key in needed if key not in values]:
            users = "composition or members uses" if counts else "composition uses"
            raise ValueError(
                f"households.{name}: it does not set {quoted(missing)}. Give a value to every "
                f"column that {users}"
            )
