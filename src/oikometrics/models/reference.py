"""Generate the JSON schemas and the study file's reference from the typed settings."""

import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from oikometrics.models.registry import MODELS, SETTINGS
from oikometrics.study.loading import section_of
from oikometrics.study.settings import FileSteps, Join, Settings

_INTRODUCTION = """\
# Study file reference

<!-- Generated from the typed settings by `make generated`. -->

A study is a YAML file, and its name is the file's stem. A dot here stands for nesting: `data.path`
is `path` under `data`. Unknown keys are refused. Where a list is expected, a single value will do.
[Expressions and terms](language.md) have their own page. Editors can check a study against its
model's schema in `workflow/schemas/`.
"""


def generated_files() -> dict[str, str]:
    files = {
        f"workflow/schemas/{model}.schema.json": json.dumps(
            SETTINGS[model]().model_json_schema(), indent=2
        )
        + "\n"
        for model in SETTINGS
    }
    shared = dict(_rows(Settings))
    of_joins = {key: row for key, row in _rows(Join) if key not in FileSteps.model_fields}
    also = ", ".join(f"`{key}`" for key in FileSteps.model_fields)
    parts = [_INTRODUCTION, _table("Every model", shared), _table("Joins", of_joins)]
    parts.append(f"An entry of `join` may also have {also}, as under `data`.\n")
    for model in SETTINGS:
        model_rows = {
            key: row
            for key, row in _rows(SETTINGS[model]())
            if key != "model" and shared.get(key) != row
        }
        parts.append(
            _table(f"`{model}`" if model in MODELS else "A study with no model", model_rows)
        )
    return {**files, "docs/study-file.md": "\n".join(parts)}


def _table(title: str, rows: dict[str, str]) -> str:
    return f"## {title}\n\n| key | values | default | meaning |\n|---|---|---|---|\n" + "".join(
        rows.values()
    )


def _rows(section: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str]]:
    schema = section.model_json_schema()
    properties = (schema["$defs"][section.__name__] if "$ref" in schema else schema)["properties"]
    for name, field in section.model_fields.items():
        inner = section_of(field.annotation)
        key = prefix + name
        if field.description:
            is_needed = field.is_required() and key != "model"
            default = "needed" if is_needed else _default(properties[name].get("default"))
            meaning = " ".join(field.description.split())
            yield key, f"| `{key}` | {_values(properties[name])} | {default} | {meaning} |\n"
        if inner is not None and inner is not Join:
            named = typing.get_origin(field.annotation) is dict
            yield from _rows(inner, f"{key}.NAME." if named else f"{key}.")


def _default(value: Any) -> str:
    if value in (None, [], {}):
        return ""
    if isinstance(value, list) and len(value) > 4:
        return "all"
    return "`" + json.dumps(value).replace('"', "") + "`"


def _values(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(
            _values(option) for option in schema["anyOf"] if option.get("type") != "null"
        )
    if "enum" in schema:
        return ", ".join(f"`{choice}`" for choice in schema["enum"])
    kind = schema.get("type", "object")
    if kind == "array":
        return f"list of {_values(schema['items'])}"
    signs = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    bounds = [
        f"{sign} {schema[key]:{',' if schema[key] > 9999 else ''}}"
        for key, sign in signs.items()
        if schema.get(key, 2**63) < 2**63
    ]
    name = {"string": "text", "object": "keys", "boolean": "`true`, `false`"}.get(kind, kind)
    return f"{name} {', '.join(bounds)}".strip()


if __name__ == "__main__":
    for name, text in generated_files().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
