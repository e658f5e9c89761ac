"""Follow the rules' declarations to every job. Each is named by a hash of all that goes into it."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from oikometrics.models.contract import Part
from oikometrics.pipeline.declarations import Cached, Scope, stage_of, value_of
from oikometrics.pipeline.fingerprint import Fingerprint, fingerprint
from oikometrics.pipeline.stages import Stage, stages_of
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.pipeline.tasks import About
from oikometrics.study.settings import MAIN

# What a job is planned for, unless its input says otherwise.
_THE_STUDY_ITSELF = {"variant": "", "implicate": 0, "linked_study": ""}


@dataclass(frozen=True, eq=False)
class Job:
    stage: Stage
    key: str
    wildcards: dict[str, Any]
    inputs: dict[str, list["Job"]]
    params: dict[str, Any]
    code: Fingerprint | None
    scope: Scope

    @property
    def file(self) -> str:
        return self.stage.file.format(key=self.key, **self.wildcards)


class Chain:
    """One study's jobs by key, each after those that it reads. The last writes the report.

    An input that names a `variant`, an `implicate` or a `linked_study` is planned for
    that one, and so is all that it rests on. Jobs with the same key are one job, whichever variants
    need them. Only the keys of stages that are kept `on_disk` need to hold their code.
    """

    def __init__(self, study: OpenStudy, versions: Mapping[str, str], on_disk: bool = True) -> None:
        self.study, self.versions, self.on_disk = study, versions, on_disk
        self.jobs: dict[str, Job] = {}
        self.models = sorted({each.model.name for each in study.with_others})
        self._stages = stages_of(*self.models)
        self._planned: dict[tuple[str, str], Job] = {}
        self._essential: set[str] = set()
        self.report = self._job(self._stages["report"], {})
        (self.sample,) = self.report.inputs["sample"]

    def about(self, job: Job) -> About:
        """A job may fail if only other variants need it."""
        may_fail = job.key not in self._essential
        names = dict.fromkeys([self.study.file.name, job.scope.study.file.name])
        return About(": ".join(names), job.key, job.wildcards, job.code, may_fail)

    def feeding(self, declared: Cached, context: dict[str, Any]) -> list[Job]:
        """Return the jobs behind one input, of a job that has these wildcards."""
        if not value_of(declared.when, self._scope(context)):
            return []
        contexts = [context]
        for name, values in declared.over.items():
            contexts = [
                {**known, name: value}
                for known in contexts
                for value in _as_list(value_of(values, self._scope(known)))
            ]
        stage = self._stages[stage_of(declared.pattern)]
        return [self._job(stage, known) for known in contexts]

    def _scope(self, context: dict[str, Any]) -> Scope:
        study = self.study.variants[context["variant"]] if context["variant"] else self.study
        main = self.study
        if context["linked_study"]:
            main = study = study.linked[context["linked_study"]]
        if context["implicate"] and (study.implicates or not context["linked_study"]):
            study = dataclasses.replace(study, implicate=context["implicate"])
        return Scope(
            study=study, main=main, settings=study.settings, chain=self, context=context, **context
        )

    def _job(self, stage: Stage, known: dict[str, Any]) -> Job:
        wildcards = {name: known[name] for name in stage.wildcards}
        context = wildcards | {name: known.get(name, it) for name, it in _THE_STUDY_ITSELF.items()}
        identity = stage.name, repr(context)
        if identity in self._planned:
            return self._planned[identity]

        scope, declared = self._scope(context), dict(stage.inputs)
        for more in stage.named_inputs:
            declared |= more.of(scope)
        scope.inputs = {name: self.feeding(source, context) for name, source in declared.items()}
        params = {name: param.of(scope) for name, param in stage.params.items()}
        keyed = {name: params[name] for name, param in stage.params.items() if param.is_keyed}
        key, code = self._key(stage, wildcards | keyed, scope.inputs)

        job = Job(stage, key, wildcards, scope.inputs, params, code, scope)
        self._planned[identity] = self.jobs.setdefault(key, job)
        if context["variant"] in ("", MAIN):
            self._essential.add(key)
        return self.jobs[key]

    def _key(
        self, stage: Stage, params: dict[str, Any], inputs: dict[str, list[Job]]
    ) -> tuple[str, Fingerprint | None]:
        # Keys stay unsorted: the order of definitions and of roles matters.
        settings = json.dumps(params, default=_plain)
        code = None
        if self.on_disk:
            parts = tuple(value.module for value in params.values() if isinstance(value, Part))
            code = fingerprint(stage.script, parts, tuple(self.versions.items()))
        upstream = {name: [job.key for job in jobs] for name, jobs in inputs.items()}
        described = json.dumps([stage.name, settings, code, upstream])
        return hashlib.sha256(described.encode()).hexdigest()[:16], code


def with_upstream(jobs: Iterable[Job], done: Iterable[Job] = ()) -> list[Job]:
    """Return these jobs and all that they rest on, earlier stages first, short of those done."""
    ordered: dict[Job, None] = {}
    skipped = set(done)

    def visit(job: Job) -> None:
        if job not in ordered and job not in skipped:
            for feeding in every_job(job.inputs):
                visit(feeding)
            ordered[job] = None

    for job in jobs:
        visit(job)
    return list(ordered)


def every_job(inputs: Mapping[str, list[Job]]) -> list[Job]:
    return [job for jobs in inputs.values() for job in jobs]


def run_record(job: Scope) -> dict[str, Any]:
    """Return what run.json says of how a report's job was planned."""
    stages = with_upstream(every_job(job.inputs)) if job.chain.on_disk else []
    return job.study.record(job.chain.versions, [stage.file for stage in stages])


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.model_dump()
