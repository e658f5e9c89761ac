"""The jobs of the Monte Carlo study. It is cached and chunked like any other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oikometrics.models import MODELS, model_part, part_name
from oikometrics.pipeline.graph import Graph, Job
from oikometrics.pipeline.index import JobIndex

STUDY = "validation"


def plan_validation(config: Mapping[str, Any]) -> tuple[JobIndex, str]:
    """Return the jobs and the page that they end in. `models` and `samples` make a shorter run."""
    graph, described = Graph(), []
    inputs: dict[str, list[Job]] = {}
    models = config.get("models", MODELS)
    for model in [models] if isinstance(models, str) else models:
        for experiment in model_part(model, "validation").EXPERIMENTS:
            samples = min(experiment.samples, int(config.get("samples", experiment.samples)))
            name = f"experiment_{len(inputs)}"
            inputs[name] = graph.add_chunks(
                "validation/trials",
                model,
                samples,
                min(experiment.per_chunk, samples),
                inputs={},
                settings={"model": model, "trial": experiment.trial, "options": experiment.options},
                modules=(part_name(model, "validation"), part_name(model, "simulate")),
            )
            described.append(
                {
                    "input": name,
                    "model": model,
                    "title": experiment.title,
                    "column": experiment.column,
                }
            )
    page = graph.add("validation/summary", inputs=inputs, settings={"experiments": described})
    index = JobIndex(Path(config.get("results", "results")))
    index.add(STUDY, STUDY, graph)
    return index, str(index.results / STUDY / f"{page.name}.md")
