"""Plan the jobs that turn a study's data, from wherever it comes, into its sample."""

from dataclasses import dataclass
from pathlib import Path

from oikometrics.errors import OikometricsError, suggestion
from oikometrics.models import part_name
from oikometrics.pipeline.fingerprint import file_digest
from oikometrics.pipeline.graph import Graph, Job
from oikometrics.study.loading import Study
from oikometrics.survey.examples import example_path

SIMULATED, CE_COUPLES = "the simulated data", "the CE couples"


@dataclass(frozen=True)
class PlannedSample:
    job: Job
    data_name: str
    digests: dict[str, str]


def data_file(study: Study) -> Path | None:
    """Return the file that holds the study's data, unless a stage makes it."""
    data = study.settings.data
    if data.example is not None:
        return example_path(data.example)
    if data.path is None:
        return None
    if not (path := study.resolve(data.path)).is_file():
        beside = [file.name for file in path.parent.glob("*.*")] if path.parent.is_dir() else []
        advice = suggestion(path.name, beside) if beside else ""
        advice = advice if advice.startswith("Did") else "A path is relative to the study file."
        raise OikometricsError(f"data.path: there is no file {path}. {advice}")
    return path


def data_name(study: Study) -> str:
    data = study.settings.data
    if data.path is not None:
        return Path(data.path).name
    return data.example or (SIMULATED if data.simulate is not None else CE_COUPLES)


def release_file(study: Study, year: int) -> Path:
    """Return a CE release's zip, in whatever letter case it was saved. It need not exist."""
    assert study.settings.data.ce is not None
    folder, name = study.resolve(study.settings.data.ce.folder), f"intrvw{year % 100:02}.zip"
    found = [file for file in folder.glob("*") if file.name.lower() == name]
    if not found and not study.settings.data.ce.download:
        raise OikometricsError(
            f"data.ce: {name} is not in {folder}. Put it there, or allow download."
        )
    return found[0] if found else folder / name


def plan_sample(graph: Graph, study: Study) -> PlannedSample:
    settings, path = study.settings, data_file(study)
    digests: dict[str, str] = {}
    inputs: dict[str, Job] = {}
    if path is not None:
        digests[path.name], graph.data_bytes = _digest(path), path.stat().st_size
    elif settings.data.simulate is not None:
        simulation = {"simulation": settings.data.simulate.model_dump(), "seed": settings.seed}
        graph.data_bytes = 300 * settings.data.simulate.size
        inputs["data"] = graph.add(
            "simulate",
            settings={"model": settings.model, **simulation},
            modules=(part_name(settings.model, "simulate"),),
        )
    else:
        inputs["data"] = _plan_couples(graph, study, digests)
    content = (
        None if path is None else {"sha256": digests[path.name], "format": path.suffix.lower()}
    )
    job = graph.add(
        "sample",
        inputs=inputs,
        settings={"model": settings.model, "recipe": study.recipe, "content": content},
        context={"path": path and str(path), "name": data_name(study)},
        modules=(part_name(settings.model, "checks"),),
    )
    return PlannedSample(job, data_name(study), digests)


def _plan_couples(graph: Graph, study: Study, digests: dict[str, str]) -> Job:
    ce = study.settings.data.ce
    assert ce is not None
    releases = []
    for year in sorted(ce.years):
        path = release_file(study, year)
        if path.exists():
            digests[path.name] = _digest(path)
        origin = {"sha256": digests[path.name]} if path.exists() else {"url": ce.url}
        settings = {"year": year, **origin}
        releases.append(
            graph.add("ce_release", str(year), settings=settings, context={"path": str(path)})
        )
    return graph.add("ce_couples", inputs={"releases": releases}, settings={"rows": ce.rows})


def _digest(path: Path) -> str:
    try:
        return file_digest(path)
    except OSError as error:
        raise OikometricsError(
            f"cannot read {path}: {error.strerror}. Check its permissions."
        ) from None
