"""The words in which a rule declares its stage.

Snakemake calls each input and param with a job's wildcards. The chain is planned before that, from
the same declarations, so a function inside one is given the job's `Scope`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

from oikometrics import limits
from oikometrics.errors import OikometricsError

__all__ = [
    "cached",
    "chunks",
    "from_study",
    "has_another_sample",
    "joined",
    "named_inputs",
    "places",
    "resamples",
    "setting",
    "this_job",
    "unkeyed",
]

# Holds `study`, its `settings`, the `main` study of which that may be a variant, and the job's
# value of each wildcard. A param also sees `inputs`.
Scope: TypeAlias = SimpleNamespace
# The last chunk is rounded up to this, so that 399 draws leave nothing for 1,999 to redo.
_CHUNK_MULTIPLE = 20
# By study and key, the scope of each job that Snakemake may ask about.
PLANNED: dict[tuple[str, str], Scope] = {}


def scope_of(wildcards: Any) -> Scope:
    if (scope := PLANNED.get((wildcards.study, wildcards.key))) is None:
        raise OikometricsError(
            f"{wildcards.study}: no such job. If the study, its data or the code changed during "
            "the run, run again."
        )
    return scope


def stage_of(pattern: str) -> str:
    """A stage has the name of the folder of its files, such as `engel/curves`."""
    return pattern.rpartition("{study}/stages/")[2].rpartition("/")[0]


@dataclass(frozen=True, eq=False)
class Cached:
    rule: Any
    when: Any
    over: dict[str, Any]

    @property
    def pattern(self) -> str:
        rule = self.rule() if callable(self.rule) else self.rule
        return str(rule.output[0])

    def __call__(self, wildcards: Any) -> list[str]:
        scope, results = scope_of(wildcards), self.pattern.rpartition("{study}/")[0]
        feeding = scope.chain.feeding(self, scope.context)
        return [f"{results}{wildcards.study}/{job.file}" for job in feeding]


def cached(rule: Any, when: Any = True, **over: Any) -> Cached:
    """An input: the file of `rules.NAME`, or none unless `when` holds.

    That rule's wildcards are the job's own, unless they are set here. A list fans out, into a file
    for each value. A rule that reads its own files names itself as `lambda: rules.NAME`.
    `variant` and `implicate` plan the input for that variant or implicate of the study, and
    `linked_study` for the study that it names by this path.
    """
    return Cached(rule, when, over)


@dataclass(frozen=True, eq=False)
class NamedInputs:
    of: Callable[[Scope], dict[str, Cached]]

    def __call__(self, wildcards: Any) -> dict[str, list[str]]:
        inputs = self.of(scope_of(wildcards))
        return {name: declared(wildcards) for name, declared in inputs.items()}


def named_inputs(of: Callable[[Scope], dict[str, Cached]]) -> NamedInputs:
    """Inputs whose names depend on the study, for Snakemake's `unpack`."""
    return NamedInputs(of)


@dataclass(frozen=True, eq=False)
class Param:
    of: Callable[[Scope], Any]
    is_keyed: bool = True

    def __call__(self, wildcards: Any) -> Any:
        return self.of(scope_of(wildcards))


def setting(key: str) -> Param:
    """The value of a key of the study file, such as "bootstrap.level"."""
    return Param(attrgetter(f"settings.{key}"))


def from_study(of: Callable[[Scope], Any]) -> Param:
    return Param(of)


def unkeyed(declared: Param) -> Param:
    """A param that cannot change what the job writes, such as where a file lies."""
    return Param(declared.of, is_keyed=False)


def this_job(wildcards: Any) -> Any:
    """The param that tells a script which job it is."""
    scope = scope_of(wildcards)
    return scope.chain.about(scope.chain.jobs[wildcards.key])


def joined(attribute: str) -> Param:
    """Something about the file that this job joins."""
    return Param(lambda job: attrgetter(attribute)(job.study.joined[job.place]))


def has_another_sample(job: Scope) -> bool:
    """Tell whether the job is for a variant whose sample is not that of the study itself."""

    def sample_of(study: Any) -> tuple[Any, ...]:
        settings = study.settings
        seed = settings.seed if settings.data.simulate else None
        return study.group, settings.data, settings.conditions(), settings.roles(), seed

    return sample_of(job.study) != sample_of(job.main)


def places(joins: list[Any]) -> list[str]:
    return [join["place"] for join in joins]


class Chunk(NamedTuple):
    """`stop` is the number after the last. A file's name shows where its chunk starts."""

    start: int
    stop: int

    def __str__(self) -> str:
        return str(self.start)


def chunks(count: Any, size: Any = 200) -> Callable[[Scope], list[Chunk]]:
    """Chunks that cover a count, which may be a key of the study. A higher count reuses them."""

    def cut(job: Scope) -> list[Chunk]:
        total = value_of(setting(count) if isinstance(count, str) else count, job)
        step, end = value_of(size, job), total + -total % _CHUNK_MULTIPLE
        return [Chunk(start, min(start + step, end)) for start in range(0, total, step)]

    return cut


def resamples(job: Scope) -> list[Chunk]:
    """The chunks of a bootstrap, or of the refits under replicate weights that take its place."""
    if job.settings.data.replicate_weights:
        return chunks(limits.REPLICATE_WEIGHT_JOBS, size=1)(job)
    return chunks("bootstrap.replicates")(job)


def value_of(declared: Any, job: Scope) -> Any:
    if isinstance(declared, Param):
        return declared.of(job)
    return declared(job) if callable(declared) else declared
