"""The words in which a rule declares its stage. A function here is given the job's `Scope`."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, TypeAlias

from oikometrics import limits
from oikometrics.models.contract import Part

# Holds `study`, its `settings`, and the job's value of each wildcard. A param also sees `inputs`.
Scope: TypeAlias = SimpleNamespace


@dataclass(frozen=True)
class Cached:
    rule: Any
    when: Callable[[Scope], object]
    over: dict[str, Any]

    @property
    def script(self) -> str:
        return (self.rule() if callable(self.rule) else self.rule).rule.script


def cached(rule: Any, when: Callable[[Scope], object] = bool, **over: Any) -> Cached:
    """An input: the file of `rules.NAME`, or none unless `when` holds.

    That rule's wildcards are the job's own, unless they are set here. A list fans out, into a file
    for each value. A rule that reads its own files names itself as `lambda: rules.NAME`.
    `variant` and `implicate` plan the input for that variant or implicate of the study.
    """
    return Cached(rule, when, over)


@dataclass(frozen=True)
class StageFile:
    label: str
    suffix: str


def stage_file(label: str = "", suffix: str = ".parquet") -> StageFile:
    """An output, named by its key. `label` holds the wildcards over which the rule fans out.

    Without a suffix it is a folder.
    """
    return StageFile(label, suffix)


def setting(key: str) -> Callable[[Scope], Any]:
    """The value of a key of the study file, such as "bootstrap.level"."""
    return attrgetter(f"settings.{key}")


def part(choose: Callable[[Any], Part[Any]]) -> Callable[[Scope], Part[Any]]:
    """A param that is a part of the study's model. The part's code goes into the key."""
    return lambda job: choose(job.study.model)


@dataclass(frozen=True)
class Unkeyed:
    """A param that cannot change what the job writes, such as where a file lies."""

    value: Callable[[Scope], Any]

    def __call__(self, job: Scope) -> Any:
        return self.value(job)


class Chunk(tuple[int, int]):
    """The first number, and the one after the last. In a file's name it is its position."""

    def __str__(self) -> str:
        return str(self[0] // (self[1] - self[0]))


def chunks(count: str | Callable[[Scope], int], size: Any = 200) -> Callable[[Scope], list[Chunk]]:
    """Whole chunks that cover a count, so that a higher count reuses them all."""

    def cut(job: Scope) -> list[Chunk]:
        total = (setting(count) if isinstance(count, str) else count)(job)
        step = value_of(size, job)
        return [Chunk((start, start + step)) for start in range(0, total, step)]

    return cut


def resamples(job: Scope) -> list[Chunk]:
    """The chunks of a bootstrap, or of the refits under replicate weights that take its place."""
    if job.settings.data.replicate_weights:
        return chunks(lambda _: limits.REPLICATE_WEIGHT_JOBS, size=1)(job)
    return chunks("bootstrap.replicates")(job)


def value_of(declared: Any, job: Scope) -> Any:
    return declared(job) if callable(declared) else declared
