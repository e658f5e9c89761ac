"""The table `design`, the tests on the design's degrees of freedom, and design effects."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.hypotheses import HypothesisTest, under_design
from oikometrics.numerics.resampling.replicates import chunk_streams, run_replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata
from oikometrics.report.page import Sensitivity
from oikometrics.results.tidy import typed_table
from oikometrics.study.settings import Data
from oikometrics.survey.sample import Sample

_SIMPLE_SAMPLES = 200


def design_facts(sample: Sample, data: Data, implicates: int) -> dict[str, Any]:
    """Strata and clusters count if they have rows in the sample. Replicates hide both."""
    if (design := sample.sampling.design) is None:
        return {}
    facts = {"degrees": design.degrees, "implicates": implicates}
    if isinstance(design, Strata):
        return facts | {
            "method": "linearisation",
            "strata": int(design.present.sum()),
            "clusters": len(design.ids),
            "all_clusters": int(design.sizes.sum()),
            "lonely": int(design.alone.sum()),
        }
    count = len(design.names)
    return facts | {
        "method": data.replicate_weights and data.replicate_weights.method,
        "strata": count - design.most_degrees if data.stratum else None,
        "clusters": sample.sampling.cluster_count if data.cluster else None,
        "replicates": count,
        "columns": [design.names[0], design.names[-1]],
    }


def design_table(facts: dict[str, Any]) -> pd.DataFrame:
    row = [facts[key] for key in ("strata", "clusters", "degrees", "method")]
    table = typed_table([row], strata=float, clusters=float, degrees_of_freedom=int, method=str)
    return table if table.isna().any(axis=None) else table.astype({"strata": int, "clusters": int})


def tests_under_design(tests: pd.DataFrame, degrees: float) -> pd.DataFrame:
    """A test that the design cannot carry loses its calibrated p-value too."""
    if tests.empty:
        return tests
    names = [field.name for field in fields(HypothesisTest)]
    rows = tests[names].itertuples(index=False)
    recomputed = pd.DataFrame([asdict(under_design(HypothesisTest(*row), degrees)) for row in rows])
    adjusted = tests.assign(**{name: recomputed[name].to_numpy() for name in names})
    if "p_bootstrap" in tests:
        adjusted["p_bootstrap"] = tests["p_bootstrap"].mask(adjusted["note"] != tests["note"])
    return adjusted


def design_effects(
    effects: pd.DataFrame, moves: Sensitivity, sampling: Sampling, seed: int
) -> Vector:
    """Return each variance over that in a simple random sample of as many rows."""
    weights, rows = sampling.weights, sampling.rows

    if callable(moves):

        def simple_sample(stream: np.random.Generator) -> Vector:
            copies = stream.multinomial(rows, weights / weights.sum()).astype(float)
            return moves(Sampling(copies, np.arange(rows), copies))

        streams = chunk_streams(seed, "design effects", (0, _SIMPLE_SAMPLES))
        drawn = run_replicates(simple_sample, len(effects), streams)
        simple = pd.DataFrame(drawn.values).var().to_numpy()
    else:
        # A total's scores do not sum to zero.
        squares = np.einsum("i,ij,ij->j", 1 / weights, moves, moves)
        simple = (squares - moves.sum(axis=0) ** 2 / weights.sum()) * rows / (rows - 1)
    return np.asarray(effects["std_error"] ** 2 / np.where(simple > 0, simple, np.nan))
