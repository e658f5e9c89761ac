"""What a sentence calls an outcome, and the unit of a change in it."""

import re

import numpy as np

from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.simulation import GOODS
from oikometrics.numerics.arrays import Vector
from oikometrics.report.answers.effects import Unit

POINTS = " percentage points"
UNKNOWN_UNIT = Unit("the outcome's unit")
_PERCENT = re.compile(r"(?:%|per ?cent(?:age(?: points?)?)?)( of .+)?", re.IGNORECASE)
_FRACTION = re.compile(r"(?:fraction|share|proportion)( of .+)?", re.IGNORECASE)
_LABEL_WITH_UNIT = re.compile(r"(.+), ((?:%|per ?cent)(?: of .+)?)")
_TIMES_100 = re.compile(r"(I\()?\s*100\s*\*[^*]")


def outcome_name(findings: Findings, outcome: str) -> str:
    """A label such as "Food, % of spending" gives both a name and a unit."""
    label = findings.label(outcome)
    parts = _LABEL_WITH_UNIT.fullmatch(label)
    return parts[1] if parts else label


def change_unit(findings: Findings, outcome: str, values: Vector) -> Unit:
    parts = _LABEL_WITH_UNIT.fullmatch(findings.label(outcome))
    stated = findings.unit_of(outcome) or (parts[2] if parts else "")
    stated = stated or _evident_unit(findings, outcome, values)
    if percent := _PERCENT.fullmatch(stated):
        return Unit(f"percentage points{percent[1] or ''}", 1, POINTS, POINTS)
    if fraction := _FRACTION.fullmatch(stated):
        return Unit(f"fraction{fraction[1] or ''}", 100, POINTS, POINTS)
    return Unit.named(stated) if stated else UNKNOWN_UNIT


def full_suffix(unit: Unit) -> str:
    """Return such as " percentage points of spending", for the first figure of a sentence."""
    _, of, whole = unit.name.partition(" of ")
    return unit.suffix + of + whole if unit.suffix == POINTS else unit.suffix


def _evident_unit(findings: Findings, outcome: str, values: Vector) -> str:
    data = findings.settings.data
    if data.simulate and outcome in GOODS and outcome not in data.define:
        return "percent of spending"
    if _TIMES_100.match(data.define.get(outcome, outcome)) and np.abs(values).max() <= 100:
        return "percent"
    return "fraction" if values.min() >= 0 and values.max() <= 1 else ""
