"""All the jobs of all the studies, in the form that the rules ask for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oikometrics.errors import Problems, located, suggestion
from oikometrics.models import model_part, part_name
from oikometrics.pipeline.fingerprint import PACKAGES, version
from oikometrics.pipeline.graph import Graph, Job
from oikometrics.pipeline.index import JobIndex
from oikometrics.pipeline.sources import plan_sample
from oikometrics.study.loading import Study, load_study, study_files

PUBLISHED = {
    "report": "report.html",
    "tables": "tables",
    "figures": "figures",
    "record": "run.json",
}
_CONFIG_KEYS = ("studies", "results")


@dataclass(frozen=True)
class StudyPlan:
    study: Study
    graph: Graph
    sample: Job
    report: Job


def plan_study(study: Study) -> StudyPlan:
    graph, settings = Graph(), study.settings
    with located(study.file.name):
        sample = plan_sample(graph, study)
    results = model_part(settings.model, "plan").plan(graph, settings, sample.job)
    record = {
        "study": study.name,
        "settings": settings.model_dump(),
        "data": {"name": sample.data_name, "sha256": sample.digests},
        "versions": {name: version(name) for name in ("oikometrics", *PACKAGES.values())},
        "stages": [job.file for job in graph.jobs.values()],
    }
    report = graph.add(
        "report",
        inputs={"sample": sample.job, **results},
        settings={"record": record},
        modules=tuple(part_name(settings.model, part) for part in ("tables", "figures", "report")),
    )
    return StudyPlan(study, graph, sample.job, report)


class Plan(JobIndex):
    """The studies that Snakemake's config names."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        problems = Problems()
        for key in config:
            if key not in _CONFIG_KEYS:
                problems.add(f'config: unknown key "{key}". {suggestion(key, _CONFIG_KEYS)}')
        super().__init__(Path(str(config.get("results", "results"))).expanduser())
        if re.search("[{}]", str(self.results)):
            problems.add(
                "results: Snakemake reads { } as a wildcard. Use `oikometrics run --results`."
            )
        if not config.get("studies"):
            problems.add("studies: none is named. Add --config studies=PATH.")
        problems.raise_any()
        self.studies: dict[str, StudyPlan] = {}
        for file in study_files(config["studies"]):
            with problems.collect():
                planned = self.studies[file.stem] = plan_study(load_study(file))
                self.add(file.stem, file.name, planned.graph)
        problems.raise_any()

    def check_columns(self) -> None:
        """Check the studies whose sample is new. One that is already built was right."""
        problems = Problems()
        for name, planned in self.studies.items():
            if not (self.results / name / planned.sample.file).exists():
                from oikometrics.pipeline.inspection import check_columns

                with problems.collect():
                    check_columns(planned.study)
        problems.raise_any()

    @property
    def folders(self) -> list[Path]:
        return [self.results / name for name in self.studies]

    def targets(self, _: Any = None) -> list[str]:
        wanted = [self._stamp(name) for name in self.studies]
        return wanted + [
            str(folder / file) for folder in self.folders for file in PUBLISHED.values()
        ]

    def stamp(self, wildcards: Any) -> str:
        return self._stamp(wildcards.study)

    def _stamp(self, study: str) -> str:
        return str(self.results / study / "stages" / "current" / self.studies[study].report.name)
