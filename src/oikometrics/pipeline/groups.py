"""The groups of `compare.by`. Only the data knows them, and the jobs are planned by them."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from oikometrics.errors import OikometricsError
from oikometrics.pipeline import workers
from oikometrics.pipeline.fingerprint import fingerprint
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.roles import Recipe


@dataclass(frozen=True)
class _Grouping(OpenStudy):
    """The study without its terms, so that a change of model finds its groups in the cache."""

    @property
    def recipe(self) -> Recipe:
        unused = ("weight", "cluster", "stratum", "population", "replicate_weights")
        return cast(Recipe, {**super().recipe, "roles": {}, **dict.fromkeys(unused)})


def with_groups(study: OpenStudy, folder: Path | None = None, may_write: bool = False) -> OpenStudy:
    """With a results folder, look in a worker and keep the answer, which cluster jobs then read."""
    if (by := study.settings.compare.by) is None:
        return study
    grouping = _Grouping(study.file, study.settings, group=(by, ""))
    if folder is None:
        found, problems = _look(grouping)
    else:
        file = folder / "stages" / "groups" / f"{_key(grouping)}.json"
        with suppress(OSError, ValueError):
            return replace(study, groups=json.loads(file.read_text("utf-8")))
        found, problems = workers.call(_look, grouping)
        if may_write and not problems:
            with suppress(
                OSError
            ):  # Half a file is not JSON, and the jobs say if the disk is full.
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(json.dumps(found), encoding="utf-8")
    if problems:
        raise OikometricsError(*problems)
    return replace(study, groups=found)


def _key(study: OpenStudy) -> str:
    data = study.settings.data.model_dump(include={"simulate", "ce", "join"})
    code = fingerprint(
        "sample", ("oikometrics.survey.joins.taking", study.model.simulator.module), ()
    )
    described = [
        study.recipe,
        data,
        study.settings.seed,
        list(study.digests.values()),
        study.content(study.location),
        code,
    ]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()[:16]


def _look(study: OpenStudy) -> tuple[dict[str, str], list[str]]:
    from oikometrics.pipeline.commands.inspection import study_groups

    try:
        return study_groups(study), []
    except OikometricsError as error:
        return {}, error.problems
