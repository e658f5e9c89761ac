"""The groups of `compare.by`, stored so that cluster jobs need not read the data."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.disk import workers
from oikometrics.pipeline.fingerprint import fingerprint
from oikometrics.pipeline.studies import OpenStudy


def with_stored_groups(study: OpenStudy, folder: Path, may_write: bool) -> OpenStudy:
    """If the groups are not stored yet, a worker looks for them."""
    if (known := known_groups(study, folder)) is not None:
        return replace(study, groups=known)
    groups, problems = workers.call(_look, study)
    if problems:
        raise OikometricsError(*problems)
    if may_write:
        # Half a file is not JSON, and the jobs say if the disk is full.
        with suppress(OSError):
            file = _file(study, folder)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(groups), encoding="utf-8")
    return replace(study, groups=groups)


def known_groups(study: OpenStudy, folder: Path) -> dict[str, str] | None:
    if study.settings.compare.by is None:
        return {}
    try:
        return json.loads(_file(study, folder).read_text("utf-8"))
    except (OSError, ValueError):
        return None


def _file(study: OpenStudy, folder: Path) -> Path:
    grouping = study.grouping()
    modules = "oikometrics.survey.joins.taking", study.model.simulator.module
    described = [
        grouping.recipe,
        study.settings.data.model_dump(include={"simulate", "ce", "join"}),
        study.settings.seed,
        list(grouping.digests.values()),
        grouping.content(grouping.location),
        fingerprint("scripts/sample.py", modules, ()),
    ]
    key = hashlib.sha256(json.dumps(described).encode()).hexdigest()[:16]
    return folder / "stages" / "groups" / f"{key}.json"


def _look(study: OpenStudy) -> tuple[dict[str, str], list[str]]:
    from oikometrics.pipeline.inspection import with_groups

    try:
        return dict(with_groups(study).groups), []
    except OikometricsError as error:
        return {}, error.problems
