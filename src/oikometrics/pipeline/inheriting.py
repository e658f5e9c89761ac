"""Which columns of a base file's joins give way to a study's own."""

from collections.abc import Callable, Collection, Sequence

from oikometrics.errors import Problems
from oikometrics.study.roles import Recipe
from oikometrics.survey.language.terms import begins_with
from oikometrics.survey.usage import JoinPlan, recipe_needs, with_keys


def displaced_takes(
    inherited: Collection[str],
    recipe: Recipe,
    joins: Sequence[JoinPlan],
    header: Callable[[], Sequence[str]],
) -> list[str]:
    """An inherited join gives only what a name or a wildcard finds nowhere else."""
    taken = [name for plan in joins for name in plan["take"]]
    if not (used := [name for name in taken if name in inherited]):
        return []
    needs = with_keys(recipe_needs(recipe, Problems()), joins)
    own = [*header(), *(name for name in taken if name not in inherited)]
    unmatched = [
        start
        for start in needs.wildcards
        if not any(begins_with(name, [start]) for name in [*own, *needs.defined])
    ]
    lacking = {name.casefold() for name in needs.columns} - {name.casefold() for name in own}
    return [
        name for name in used if name.casefold() not in lacking and not begins_with(name, unmatched)
    ]
