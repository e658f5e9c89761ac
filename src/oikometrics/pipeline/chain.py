"""Follow the rules' declarations to every job. Each is named by a hash of all that goes into it."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from inspect import isfunction
from string import Formatter
from typing import Any

from oikometrics.models.contract import Part
from oikometrics.pipeline.declarations import Cached, Scope, StageFile, Unkeyed, value_of
from oikometrics.pipeline.fingerprint import Fingerprint, fingerprint
from oikometrics.study.settings import MAIN

# What a job is planned for, unless its input says otherwise.
_OWN = {"variant": "", "implicate": 0}


@dataclass(frozen=True)
class Stage:
    """What a rule declares. `more_inputs` are those whose names depend on the study."""

    name: str
    inputs: dict[str, Cached]
    more_inputs: tuple[Callable[[Scope], dict[str, Cached]], ...]
    params: dict[str, Any]
    output: StageFile | None

    @cached_property
    def wildcards(self) -> list[str]:
        label = self.output.label if self.output else ""
        return [name for _, name, _, _ in Formatter().parse(label) if name]

    @cached_property
    def stem(self) -> str:
        """The pattern of the file and of the log. A rule with fixed outputs has one job a study."""
        if self.output is None:
            return self.name
        return f"{self.name}/{self.output.label}{'-' * bool(self.output.label)}{{key}}"

    @property
    def file(self) -> str:
        return f"stages/{self.stem}{self.output.suffix if self.output else ''}"


@dataclass(frozen=True, eq=False)
class Job:
    """`params` holds the values of the rule's params and of its wildcards."""

    stage: Stage
    key: str
    file: str
    inputs: dict[str, list["Job"]]
    params: dict[str, Any]
    code: Fingerprint


def stage_name(script: str) -> str:
    """A stage has the name of its script, as does the folder of its files."""
    return script.rpartition("scripts/")[2].removesuffix(".py")


class Chain:
    """One study's jobs by key, each after those that it reads.

    An input that names a `variant` or an `implicate` is planned for that one, and so is all that
    it rests on. Jobs with the same key are one job, whichever variants need them.
    """

    def __init__(
        self, stages: Mapping[str, Stage], study: Any, last: str, versions: Mapping[str, str]
    ) -> None:
        self.study, self.versions, self._stages = study, versions, stages
        self.jobs: dict[str, Job] = {}
        self._planned: dict[tuple[str, str], Job] = {}
        self._essential: set[str] = set()
        self.last = self._job(stages[last], {})

    def only(self, stage: str) -> Job:
        """Return the study's own job of a stage that has no wildcards."""
        return self._planned[stage, repr(_OWN)]

    def about(self, job: Job) -> dict[str, Any]:
        """Return what every script is told. A job may fail if only other variants need it."""
        may_fail = job.key not in self._essential
        return {
            "study": self.study.file.name,
            "key": job.key,
            "code": job.code,
            "may_fail": may_fail,
        }

    def _scope(self, variant: str, implicate: int, **values: Any) -> Scope:
        study = self.study.variants[variant] if variant else self.study
        study = dataclasses.replace(study, implicate=implicate) if implicate else study
        return Scope(study=study, settings=study.settings, **values)

    def _job(self, stage: Stage, known: dict[str, Any]) -> Job:
        wildcards = {name: known[name] for name in stage.wildcards}
        context = wildcards | {name: known.get(name, own) for name, own in _OWN.items()}
        if planned := self._planned.get(identity := (stage.name, repr(context))):
            return planned
        scope, declared = self._scope(**context), dict(stage.inputs)
        for more in stage.more_inputs:
            declared |= more(scope)
        inputs = {name: self._feeding(each, context) for name, each in declared.items()}
        scope.inputs, scope.versions = inputs, self.versions
        params = wildcards | {name: value_of(each, scope) for name, each in stage.params.items()}
        keyed = {n: v for n, v in params.items() if not isinstance(stage.params.get(n), Unkeyed)}
        modules: list[str] = []
        # Keys stay unsorted: the order of definitions and of roles matters.
        settings = json.dumps(keyed, default=lambda value: _plain(value, modules))
        code = fingerprint(stage.name, tuple(modules), tuple(self.versions.items()))
        upstream = {name: [job.key for job in jobs] for name, jobs in inputs.items()}
        described = json.dumps([stage.name, settings, code, upstream])
        key = hashlib.sha256(described.encode()).hexdigest()[:16]
        job = Job(stage, key, stage.file.format(key=key, **wildcards), inputs, params, code)
        self._planned[identity] = self.jobs.setdefault(key, job)
        self._essential |= {key} if context["variant"] in ("", MAIN) else set()
        return self.jobs[key]

    def _feeding(self, declared: Cached, wildcards: dict[str, Any]) -> list[Job]:
        chosen = [wildcards] if declared.when(self._scope(**wildcards)) else []
        for name, values in declared.over.items():
            found = [(known, value_of(values, self._scope(**known))) for known in chosen]
            chosen = [
                {**known, name: value}
                for known, own in found
                for value in (own if isinstance(own, list) else [own])
            ]
        stage = self._stages[stage_name(declared.script)]
        return [self._job(stage, known) for known in chosen]


def upstream_files(inputs: dict[str, list[Job]]) -> list[str]:
    """Return the files of these jobs and of all that they rest on, earlier stages first."""
    files: dict[str, None] = {}

    def visit(named: dict[str, list[Job]]) -> None:
        for job in (job for jobs in named.values() for job in jobs if job.file not in files):
            visit(job.inputs)
            files[job.file] = None

    visit(inputs)
    return list(files)


def _plain(value: Any, modules: list[str]) -> Any:
    """Spell a param for the key. Code is spelt by its name, and its modules are noted."""
    if isinstance(value, Part):
        modules.append(value.module)
        return value.module
    if isfunction(value):
        modules.append(value.__module__)
        return value.__name__
    if dataclasses.is_dataclass(value):
        compared = [field.name for field in dataclasses.fields(value) if field.compare]
        return {name: getattr(value, name) for name in compared}
    return value.model_dump()
