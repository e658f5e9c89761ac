"""From study files to checked settings."""

import copy
import typing
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from oikometrics.errors import OikometricsError, Problems, located, quoted, suggestion
from oikometrics.study.extending import Whole, base_of, whole_study
from oikometrics.study.merging import resolved
from oikometrics.study.parsing import parse_study
from oikometrics.study.roles import DESIGN_KEYS, Reading, Recipe
from oikometrics.study.settings import Data, FileSteps, NoUse, Settings

STUDY_SUFFIXES = (".yaml", ".yml")
_NO_MODEL = "summary"
# For each model's name, a function that imports its settings.
Kinds: TypeAlias = Mapping[str, Callable[[], type[Settings]]]
Stored = TypeVar("Stored", bound=BaseModel)


@dataclass(frozen=True)
class Study:
    file: Path
    settings: Settings
    doubts: tuple[str, ...] = ()
    # The keys as they were written, which a specification overrides.
    given: Mapping[str, Any] = field(default_factory=dict)
    group: tuple[str, str] | None = None
    implicate: int = 0
    # What was inherited and is not used, in sentences.
    passed_over: tuple[str, ...] = ()
    inherited_takes: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.file.stem

    def resolve(self, path: str) -> Path:
        """Return where a path in the study file points."""
        return resolved(self.file.parent, path).resolve()

    @property
    def recipe(self) -> Recipe:
        keys = set(Recipe.__annotations__)
        data = self.settings.data.model_dump(include=keys)
        if self.settings.is_design_based and not any(data[key] for key in DESIGN_KEYS):
            data["lonely"] = "certainty"  # Any key of a design brings its variance and its domains.
        of_the_model = {
            "keep": self.settings.conditions(),
            "group": self.group,
            "implicate": self.implicate,
            "roles": self.settings.roles(),
        }
        return cast(Recipe, data | of_the_model)


def study_files(given: str | Path | Iterable[str | Path]) -> list[Path]:
    """Expand a file, a folder of study files, or a list of either."""
    files: list[Path] = []
    for path in map(Path, [given] if isinstance(given, str | Path) else given):
        if not path.is_dir():
            files.append(path.absolute())
        elif found := [file for file in path.iterdir() if file.suffix.lower() in STUDY_SUFFIXES]:
            shown = sorted(file.absolute() for file in found if not file.name.startswith("."))
            partial = _partial_bases(shown)
            files += [file for file in shown if file.resolve() not in partial]
        else:
            raise OikometricsError(f"{path}: the folder holds no .yaml file. Name a study file.")
    by_name: dict[str, Path] = {}
    for file in files:
        if (other := by_name.setdefault(file.stem, file)).resolve() != file.resolve():
            raise OikometricsError(f"{other} and {file} would share a results folder. Rename one.")
    return list(by_name.values())


def _partial_bases(files: list[Path]) -> set[Path]:
    """Return those that name no model, and are there for others to extend."""
    bases, modelled = set(), set()
    for file in files:
        with suppress(OikometricsError):  # Loading it will say what is wrong.
            if base := base_of(file, parse_study(file)[0]):
                bases.add(base.resolve())
            if isinstance(whole := whole_study(file).given, dict) and "model" in whole:
                modelled.add(file.resolve())
    return bases - modelled


def load_study(file: Path, kinds: Kinds) -> Study:
    with located(file.name):
        if set(file.stem) & set("{}"):
            raise OikometricsError("Snakemake reads { } in a name as a wildcard. Rename the study.")
        return checked_study(file.absolute(), whole_study(file), kinds)


def checked_study(file: Path, whole: Whole, kinds: Kinds) -> Study:
    """Pass over the keys that a base file holds for other models, and check the rest."""
    given, notes = copy.deepcopy(whole.given), []
    while unused := _for_other_models(given, whole.own, kinds):
        for keys, because in unused.items():
            section = reduce(getitem, keys[:-1], given)
            del section[keys[-1]]
            if not section and len(keys) == 2:
                del given[keys[0]]
            notes.append(f"The base file's key {'.'.join(keys)} is passed over: {because}.")
    return Study(
        file,
        check_settings(given, kinds),
        tuple(whole.doubts),
        given,
        passed_over=tuple(notes),
        inherited_takes=whole.inherited_takes,
    )


def _for_other_models(given: Any, own: Any, kinds: Kinds) -> dict[tuple[str, ...], str]:
    """Return inherited keys that the model has no use for, and why. A misspelt one is refused."""
    if not isinstance(given, dict) or _model_of(given) not in kinds:
        return {}
    # A file that names no model may itself be a base, whose shared keys are there for others.
    is_base = given.get("model") is None
    if given == own and not is_base:
        return {}
    try:
        kinds[_model_of(given)]().model_validate(given)
        return {}
    except ValidationError as error:
        faults = error.errors()
    unused = {}
    for fault in faults:
        if isinstance(cause := fault.get("ctx", {}).get("error"), NoUse):
            unused[tuple(cause.key.split("."))] = cause.because
            own = {} if is_base else own
        elif fault["type"] == "extra_forbidden":
            place = fault["loc"]
            if any(place[-1] in _keys(place, kind())[1] for kind in kinds.values()):
                unused[tuple(map(str, place))] = "it is for another model"
    return {
        keys: because
        for keys, because in unused.items()
        if _has(given, keys) and not _has(own, keys)
    }


def _model_of(given: dict[str, Any]) -> str:
    return _NO_MODEL if given.get("model") is None else str(given["model"])


def _has(section: Any, keys: tuple[str, ...]) -> bool:
    if not keys:
        return True
    return isinstance(section, dict) and keys[0] in section and _has(section[keys[0]], keys[1:])


def check_settings(given: Any, kinds: Kinds) -> Settings:
    if not isinstance(given, dict):
        raise OikometricsError('a study is lines of "key: value". Start from `oikometrics init`.')
    if (model := _model_of(given)) not in kinds:
        raise OikometricsError(f'model: no model "{model}". {suggestion(model, kinds)}')
    kind = kinds[model]()
    if given.get("model") is None and (others := given.keys() - kind.model_fields.keys()):
        _refuse_keys_of_a_model(others, kinds)
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise OikometricsError(*_explain(error.errors(), kind)) from None


def _refuse_keys_of_a_model(keys: set[str], kinds: Kinds) -> None:
    shared = {name: keys & load().model_fields.keys() for name, load in kinds.items()}
    likeliest = max(shared, key=lambda name: len(shared[name]))
    if shared[likeliest]:
        raise OikometricsError(
            f"model: this key is needed with {quoted(sorted(shared[likeliest]))}. Add it, as in "
            f'"model: {likeliest}".'
        )


def checked_reading(keys: Mapping[str, str]) -> Reading:
    try:
        return cast(Reading, FileSteps.model_validate(keys).model_dump())
    except ValidationError as error:
        raise OikometricsError(*_explain(error.errors(), FileSteps)) from None


def salvage_settings(given: Any, kinds: Kinds) -> Settings:
    """Mend misspelt keys and drop faulty optional ones, so that `check` can go on to the data."""
    for _ in range(20):
        if not isinstance(given, dict) or _model_of(given) not in kinds:
            break
        kind = kinds[_model_of(given)]()
        try:
            return kind.model_validate(given)
        except ValidationError as error:
            fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        keys, known = _keys(fault["loc"], kind)
        if not keys or fault["type"] == "missing" or "join" in keys:
            break
        section = reduce(getitem, keys[:-1], given)
        value = section.pop(keys[-1], None)
        if fault["type"] == "extra_forbidden" and (
            meant := get_close_matches(keys[-1], known, n=1)
        ):
            section.setdefault(meant[0], value)
    return check_settings(given, kinds)


def restore_settings(kind: type[Stored], stored: dict[str, Any]) -> Stored:
    """Type the settings of a finished run. They are not checked again: the rules may have grown."""
    values = {name: stored[name] for name in kind.model_fields if name in stored}
    for name, value in values.items():
        annotation = kind.model_fields[name].annotation
        if value is None or (section := section_of(annotation)) is None:
            continue
        if typing.get_origin(annotation) is dict:
            values[name] = {key: restore_settings(section, each) for key, each in value.items()}
        elif isinstance(value, list):
            values[name] = [restore_settings(section, each) for each in value]
        else:
            values[name] = restore_settings(section, value)
    return kind.model_construct(**values)


def section_of(annotation: Any) -> type[BaseModel] | None:
    """Return the settings class inside an annotation such as `Simulation | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, typing.get_args(annotation))), None)


def _explain(errors: list[ErrorDetails], kind: type[BaseModel]) -> list[str]:
    problems, explained = Problems(), set()
    # A misspelt key is also a missing one, and one message serves for both.
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        keys, known = _keys(error["loc"], kind)
        message = error["msg"].removeprefix("Value error, ").rstrip(".")
        if error["type"] == "extra_forbidden":
            advice = suggestion(keys[-1], known)
            if len(keys) == 1 and keys[0] in Data.model_fields:
                advice = "Indent it under data."
            if advice.startswith("Did you mean"):
                explained.add((*keys[:-1], advice.split('"')[1]))
            message = f"unknown key. {advice}"
        elif error["type"] == "missing":
            message = "this key is needed. Add it."
        elif error["type"] == "literal_error" and isinstance(error["input"], str):
            choices = error["ctx"]["expected"].split("'")[1::2]
            message = f'no such choice: "{error["input"]}". {suggestion(error["input"], choices)}'
        elif error["type"] == "value_error":
            message += "."
        elif error["type"] in ("model_type", "dict_type"):
            inner = _keys((*error["loc"], ""), kind)[1] if error["type"] == "model_type" else []
            lines = f"lines for the keys {', '.join(inner)}" if inner else '"key: value" lines'
            message = f"found {str(error['input'])[:60]}, but it should hold {lines}."
        else:
            message = message.replace("Input should", "it should").replace(" after validation", "")
            message = f"found {str(error['input'])[:60]}, but {message[0].lower()}{message[1:]}."
        if tuple(keys) not in explained:
            problems.add(f"{'.'.join(keys)}: {message}" if keys else message)
            explained.add(tuple(keys))
    return problems.found


def _keys(location: tuple[int | str, ...], kind: type[BaseModel]) -> tuple[list[str], list[str]]:
    """Return the study-file keys on an error's path, and the keys allowed beside the last."""
    keys: list[str] = []
    known: list[str] = []
    section: type[BaseModel] | None = kind
    in_mapping = False
    for part in location:
        if in_mapping:
            keys.append(str(part))
            in_mapping = False
        elif section is not None and isinstance(part, int):
            keys.append(str(part + 1))
        elif section is not None:
            keys.append(str(part))
            known = list(section.model_fields)
            annotation = section.model_fields[str(part)].annotation if part in known else None
            section, in_mapping = section_of(annotation), typing.get_origin(annotation) is dict
    return keys, known
