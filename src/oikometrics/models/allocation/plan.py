"""The jobs of an `allocation` study. Each gets exactly the settings that it depends on."""

from oikometrics.models.allocation.settings import ModelSettings
from oikometrics.models.allocation.shapes import Shape
from oikometrics.pipeline.graph import Graph, Inputs, Job

# Chunks are sized so that their work outweighs a job's start-up.
REPLICATES_PER_CHUNK = 200
DRAWS_PER_CHUNK = 200
CANDIDATES_PER_CHUNK = {"min_distance": 250_000, "recycled_weight": 50_000, "gmm": 50_000}
REFITS_PER_CHUNK = 2_000


def plan(graph: Graph, settings: ModelSettings, sample: Job) -> Inputs:
    """Add the jobs to the graph, and return those that the report reads."""
    splines = [_plan_splines(graph, settings, sample, pieces) for pieces in settings.splines.pieces]
    by_pieces = {stage: [jobs[stage] for jobs in splines] for stage in splines[0]}
    bandwidths = graph.add(
        "allocation/bandwidths",
        inputs={"sample": sample},
        settings={"bandwidth": settings.kernel.bandwidth},
    )
    kernels = [
        _plan_kernel(
            graph,
            settings,
            {"sample": sample, "bandwidths": bandwidths},
            adaptor,
            by_pieces["shape_tests"],
        )
        for adaptor in settings.kernel.adaptors
    ]
    by_adaptor = {stage: [jobs[stage] for jobs in kernels] for stage in kernels[0]}
    return {**by_pieces, "bandwidths": bandwidths, **by_adaptor}


def _plan_splines(
    graph: Graph, settings: ModelSettings, sample: Job, pieces: int
) -> dict[str, Job]:
    label, shapes = str(pieces), settings.splines.shapes
    first_stage, fit = (
        graph.add(
            f"allocation/{stage}", label, inputs={"sample": sample}, settings={"pieces": pieces}
        )
        for stage in ("first_stage", "spline_gmm")
    )
    fitted = {"sample": sample, "fit": fit}
    diagnostics = graph.add("allocation/diagnostics", label, inputs=fitted)
    candidates = max(1, sum(Shape(name).candidate_count(pieces) for name in shapes))
    # A term can expand to several columns, so this is a guess. It only sets the chunks' size.
    over_identified = len(settings.instruments) > len(settings.endogenous) or "C(" in str(
        settings.instruments
    )
    searches = []
    for estimator in settings.splines.estimators:
        refits = estimator == "gmm" and over_identified
        size = REFITS_PER_CHUNK if refits else CANDIDATES_PER_CHUNK[estimator]
        own = {"estimator": estimator, "shapes": shapes}
        searches += graph.add_chunks(
            "allocation/join_search", f"{pieces}-{estimator}", candidates, size, fitted, own
        )
    tested = {"shapes": shapes, "pairs": settings.calibration.pairs}
    draws = graph.add_chunks(
        "allocation/calibration",
        label,
        settings.draws,
        DRAWS_PER_CHUNK,
        fitted,
        {**tested, "seed": settings.seed},
    )
    shape_tests = graph.add(
        "allocation/shape_tests",
        label,
        inputs={**fitted, "searches": searches, "draws": draws},
        settings={**tested, "draws": settings.draws, "level": settings.bootstrap.level},
    )
    return {"first_stage": first_stage, "diagnostics": diagnostics, "shape_tests": shape_tests}


def _plan_kernel(
    graph: Graph, settings: ModelSettings, model: Inputs, adaptor: float, shape_tests: list[Job]
) -> dict[str, Job]:
    label, own = f"{adaptor:g}", {"adaptor": adaptor}
    means = graph.add("allocation/conditional_means", label, inputs=model, settings=own)
    fit = graph.add("allocation/kernel_gmm", label, inputs={**model, "means": means}, settings=own)
    count = settings.bootstrap.replicates
    replicates = graph.add_chunks(
        "allocation/bootstrap",
        label,
        count,
        REPLICATES_PER_CHUNK,
        model,
        {**own, "seed": settings.seed},
    )
    drawn = {**model, "fit": fit, "replicates": replicates}
    read = {**own, "replicates": count, "level": settings.bootstrap.level}
    return {
        "bands": graph.add("allocation/bands", label, inputs=drawn, settings=read),
        "fit_tests": graph.add(
            "allocation/fit_tests",
            label,
            inputs={**drawn, "shape_tests": shape_tests},
            settings=read,
        ),
    }
