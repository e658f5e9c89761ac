"""How a trial runs its study: by the workflow's own rules and scripts, in memory."""

import hashlib
import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from oikometrics.pipeline.given import study_in_memory
from oikometrics.pipeline.memory import InMemory
from oikometrics.survey.sample import Sample

# What a study file holds.
Study = dict[str, Any]


def in_memory(study: Study, data: pd.DataFrame | Sample | None = None) -> InMemory:
    """A table takes the place of the study's file, and a placebo that of its sample."""
    if isinstance(data, Sample):
        return InMemory(study_in_memory(study), data)
    return InMemory(study_in_memory(study, data))


@cache
def _folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory()


def linked_file(study: Study) -> str:
    """Write a study that another names, and return its path. Its name is the same for all."""
    text = json.dumps(study)
    file = Path(_folder().name, hashlib.sha256(text.encode()).hexdigest(), "linked.yaml")
    file.parent.mkdir(exist_ok=True)
    file.write_text(text, encoding="utf-8")
    return str(file)


def result_tables(study: Study, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Run the whole study. Only the report applies a design, pools implicates and compares."""
    return in_memory(study, table).report().findings.tables
