"""A variant's results, as a comparison sees them."""

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.report.answers.opening import CANNOT_TELL
from oikometrics.report.findings import Findings, about_effect
from oikometrics.results.published import FAILURE, PUBLISHED
from oikometrics.results.storage import Held, Place, as_stored, read_record, read_table
from oikometrics.results.tidy import EFFECT_COLUMNS, STANDING_COLUMNS, typed_table
from oikometrics.study.settings import MAIN, Settings

DEVIATIONS = "deviations.parquet"
_TABLES = ("effects", "descriptives")


@dataclass(frozen=True)
class Variant:
    name: str
    label: str
    is_group: bool = False
    failure: str = ""
    record: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    deviations: Deviations | None = None

    @classmethod
    def of(cls, findings: Findings[Settings], label: str) -> "Variant":
        return cls(MAIN, label, record=findings.record, tables=findings.tables)

    @property
    def effects(self) -> pd.DataFrame:
        if "effects" in self.tables:
            return self.tables["effects"]
        return typed_table([], **EFFECT_COLUMNS, **STANDING_COLUMNS)

    @property
    def rows(self) -> float:
        return math.nan if self.failure else self.record["sample"]["rows"]

    @property
    def clusters(self) -> float:
        is_clustered = not self.failure and self.record["settings"]["data"]["cluster"]
        return self.record["sample"]["clusters"] if is_clustered else math.nan

    @property
    def degrees(self) -> float:
        return float(self.record.get("sample", {}).get("design", {}).get("degrees", "inf"))

    @property
    def tests(self) -> dict[str, float]:
        return {} if self.failure else self.record["headline"]["tests"]

    @property
    def verdict(self) -> str:
        return str(self.record["headline"]["verdict"])

    @property
    def is_void(self) -> bool:
        return bool(self.record["answer"][0].startswith(CANNOT_TELL))

    def about(self, key: tuple[str, str]) -> dict[str, Any]:
        return {} if self.failure else about_effect(self.record, key)


def label_of(findings: Findings[Settings], about: dict[str, Any]) -> str:
    name, by = about["name"], findings.settings.compare.by
    if name in findings.settings.labels:
        return findings.settings.labels[name]
    if by and about["is_group"]:
        sign = " =" if about["value"].lstrip("-")[:1].isdigit() else ":"
        return f"{findings.name(by)}{sign} {about['value']}"
    return "Main" if name == MAIN else str(name).replace("_", " ")


def read_variant(findings: Findings[Settings], about: dict[str, Any], place: Place) -> Variant:
    named = Variant(about["name"], label_of(findings, about), about["is_group"])
    return _held(named, place) if isinstance(place, Held) else _stored(named, Path(place))


def _held(named: Variant, held: Held) -> Variant:
    if held.problems:
        return replace(named, failure=" ".join(" ".join(held.problems).split()))
    report = held.get()
    tables = report.findings.tables
    return replace(
        named,
        record=report.record([]),
        tables={name: as_stored(tables[name]) for name in _TABLES if name in tables},
        deviations=report.moves,
    )


def _stored(named: Variant, folder: Path) -> Variant:
    if (folder / FAILURE).exists():
        return replace(named, failure=" ".join((folder / FAILURE).read_text("utf-8").split()))
    files = {name: folder / PUBLISHED["tables"] / f"{name}.parquet" for name in _TABLES}
    moves = folder / DEVIATIONS
    return replace(
        named,
        record=json.loads((folder / PUBLISHED["record"]).read_text("utf-8")),
        tables={name: read_table(file)[0] for name, file in files.items() if file.exists()},
        deviations=read_record(moves, Deviations) if moves.exists() else None,
    )
