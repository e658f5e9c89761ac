"""Load the study that another names with `{study: FILE}`, and refuse one that cannot serve."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from oikometrics.errors import OikometricsError, located, suggestion
from oikometrics.models.registry import SETTINGS
from oikometrics.study.extending import whole_study, with_paths
from oikometrics.study.links import Link
from oikometrics.study.loading import Study, checked_study
from oikometrics.study.merging import overridden, resolved
from oikometrics.study.settings import Data, Source

_MODELS_FOR = {
    "a scale": "an engel study with scales, or an equivalence",
    "elasticities": "a demand",
}
# The keys that say how the clusters were drawn.
_DESIGN = ("stratum", "population", "lonely", "replicate_weights")


def load_linked(user: Study, link: Link, users: tuple[Path, ...] = ()) -> Study:
    """Return it without its comparisons. `users` are the studies that led to this user."""
    file, chain = user.resolve(link.path), (*users, user.file.resolve())
    if file in chain:
        names = " takes from ".join(each.name for each in (*chain, file))
        raise OikometricsError(f"{names}, which is a circle. Remove one link.")
    with located(file.name):
        whole = whole_study(file)
        if isinstance(whole.given, dict):
            given = _with_data(whole.given, file, user)
            kept = {key: given[key] for key in given if key not in ("compare", "derived")}
            whole = replace(whole, given=kept)
        study = checked_study(file, whole, SETTINGS)
    for further in study.settings.linked_studies().values():
        load_linked(study, further, chain)
    return study


def check_serves(study: Study, link: Link) -> None:
    file = study.file.name
    with located(file):
        offered = study.settings.offered()
    if offered is None or offered.kind != link.wants:
        raise OikometricsError(
            f"{file} does not estimate {link.wants}. Name {_MODELS_FOR[link.wants]} study."
        )
    for name in link.names:
        if name not in offered.names:
            raise OikometricsError(
                f'{file} has no good "{name}". Its goods need the names of the reform\'s columns. '
                f"{suggestion(name, offered.names)}"
            )


def _with_data(given: dict[str, Any], file: Path, user: Study) -> dict[str, Any]:
    """A study that names no data takes its user's, but not the conditions that cut it."""
    own = given.get("data") or {}
    if not isinstance(own, dict) or own.keys() & Source.model_fields.keys():
        return given

    def from_there(path: str) -> str:
        return os.path.relpath(resolved(user.file.parent, path).resolve(), file.parent)

    lent = {key: value for key, value in user.given.get("data", {}).items() if key != "keep"}
    lent.pop("simulate", None)
    return overridden(with_paths({"data": lent}, from_there), given, file.parent)


def samples_alike(first: Data, second: Data) -> bool:
    """Tell whether two studies of one file have the same rows, weight and clusters."""

    def meaning(data: Data) -> list[Any]:
        columns = [(name, data.define.get(name or "")) for name in (data.weight, data.cluster)]
        return [data.sheet, data.member, data.ce, columns]

    return meaning(first) == meaning(second)


def under_design_of(data: Data, user: Data) -> Data:
    """Influence values add only if both studies number their clusters by the same design."""
    design = {key: getattr(user, key) for key in _DESIGN}
    if user.implicates and not any(design.values()):
        design["lonely"] = "certainty"  # Implicates alone also make the rows a domain.
    needed = {name: user.define[name] for name in user.define if name in design.values()}
    return data.model_copy(update=design | {"define": needed | data.define})
