"""Which experiments to run, and the names of their chunks' files."""

import ast
import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from oikometrics.errors import OikometricsError, suggestion
from oikometrics.models.registry import MODELS
from oikometrics.pipeline.fingerprint import file_digest, fingerprint
from oikometrics.pipeline.home import WORKFLOW
from oikometrics.pipeline.stages import rule_files, stages_of
from validation.placebos.shared import survey_file
from validation.trials import Experiment

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Planned:
    """An experiment, with the files of its chunks within the folder of all trials."""

    model: str
    experiment: Experiment
    files: list[str]


def experiments_of(model: str) -> list[Experiment]:
    if model not in MODELS:
        raise OikometricsError(f'models: there is no "{model}". {suggestion(model, MODELS)}')
    return [each for name in _modules(model) for each in import_module(name).EXPERIMENTS]


def _modules(model: str) -> list[str]:
    return [f"validation.experiments.{model}", f"validation.answers.{model}"]


def plan(
    models: list[str], most_samples: int, only: str, versions: Mapping[str, str]
) -> list[Planned]:
    """`only` is a pattern that a table's title must hold."""
    planned = []
    for model in models:
        for experiment in _runnable(experiments_of(model)):
            if re.search(only, experiment.title):
                key = key_of(model, experiment, versions)
                samples = min(experiment.samples, most_samples)
                files = [
                    f"{model}/{key}-{start}-{min(start + experiment.per_chunk, samples)}.parquet"
                    for start in range(0, samples, experiment.per_chunk)
                ]
                planned.append(Planned(model, experiment, files))
    if not any(each.files for each in planned):
        raise OikometricsError(
            "there is nothing to run. Check models, samples and only, and that "
            "OIKOMETRICS_TEST_DATA names the folder of the placebos' surveys."
        )
    return planned


def key_of(model: str, experiment: Experiment, versions: Mapping[str, str]) -> str:
    """Return a hash of all that decides what the experiment's samples give."""
    survey = file_digest(survey_file(experiment.needs)) if experiment.needs else None
    described = [experiment.purpose, survey, code_of(model, tuple(versions.items()))]
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:16]


def experiment_with_key(model: str, key: str, versions: Mapping[str, str]) -> Experiment:
    """A job must not store, under the old code's key, what it computed with new code."""
    for experiment in _runnable(experiments_of(model)):
        if key_of(model, experiment, versions) == key:
            return experiment
    raise OikometricsError(
        f"{model}: the code, its packages or a survey changed during the run. Run again."
    )


@cache
def code_of(model: str, versions: tuple[tuple[str, str], ...]) -> dict[str, str]:
    """Return the digests of the files and the versions of the packages that its trials run."""
    code = {name: file_digest(WORKFLOW / name) for name in rule_files(model)}
    declared = MODELS[model]
    modules = {
        declared.settings.module,
        declared.checks.module,
        declared.simulator.module,
        declared.reporting.module,
    }
    pending = _modules(model)
    while pending:
        name = pending.pop().replace(".", "/") + ".py"
        if name not in code and (ROOT / name).is_file():
            code[name] = file_digest(ROOT / name)
            imported = set(_imports(ROOT / name))
            pending += [module for module in imported if module.startswith("validation.")]
            modules |= imported
    for stage in stages_of(model).values():
        reached = fingerprint(stage.script, tuple(sorted(modules)), versions)
        code |= reached["files"] | reached["packages"]
    return code


def _runnable(experiments: list[Experiment]) -> list[Experiment]:
    """A table is remade whole, so it is left out if any of its columns lacks its survey."""
    lacking = {
        each.title for each in experiments if each.needs and not survey_file(each.needs).exists()
    }
    return [each for each in experiments if each.title not in lacking]


def _imports(file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
