"""The jobs of a `participation` study."""

from typing import Any

from oikometrics.models.participation.settings import ModelSettings
from oikometrics.pipeline.graph import Graph, Inputs, Job

REPLICATES_PER_CHUNK = 200
DRAWS_PER_CHUNK = 200


def plan(graph: Graph, settings: ModelSettings, sample: Job) -> Inputs:
    links = {link: _plan_link(graph, settings, sample, link) for link in settings.links}
    gathered = {
        stage: [jobs[stage] for jobs in links.values()]
        for stage in ("preferences", "elasticities", "specification")
    }
    if len(links) == 2:
        both = {
            "sample": sample,
            **{link: links[link]["structural_form"] for link in ("logit", "probit")},
        }
        shared, count = {"hours_bands": settings.hours_bands}, settings.calibration.draws
        draws = graph.add_chunks(
            "participation/comparison_draws",
            "vuong",
            count,
            2 * DRAWS_PER_CHUNK,
            both,
            {**shared, "seed": settings.seed},
        )
        gathered["specification"].append(
            graph.add(
                "participation/comparison",
                inputs={**both, "draws": draws},
                settings={**shared, "draws": count},
            )
        )
    return gathered


def _plan_link(graph: Graph, settings: ModelSettings, sample: Job, link: str) -> dict[str, Job]:
    shared = {"link": link, "hours_bands": settings.hours_bands}

    def add(stage: str, inputs: Inputs, **own: Any) -> Job:
        return graph.add(
            f"participation/{stage}",
            link,
            inputs={"sample": sample, **inputs},
            settings={**shared, **own},
        )

    def chunks(stage: str, count: int, size: int, **own: Any) -> list[Job]:
        return graph.add_chunks(
            f"participation/{stage}",
            link,
            count,
            size,
            {"sample": sample, **fitted},
            {**shared, "seed": settings.seed, **own},
        )

    wage = add("wage_equation", {"estimates": add("reduced_form", {}, hours_bands=[])})
    fitted = {"estimates": add("structural_form", {"estimates": wage})}
    time, count, draws = (
        settings.time_available,
        settings.bootstrap.replicates,
        settings.calibration.draws,
    )
    replicates = chunks("bootstrap", count, REPLICATES_PER_CHUNK, time=time)
    return {
        "structural_form": fitted["estimates"],
        "preferences": add("preferences", fitted, time=time),
        "elasticities": add(
            "elasticities",
            {**fitted, "replicates": replicates},
            time=time,
            replicates=count,
            level=settings.bootstrap.level,
        ),
        "specification": add(
            "specification",
            {**fitted, "draws": chunks("calibration", draws, DRAWS_PER_CHUNK)},
            draws=draws,
        ),
    }
