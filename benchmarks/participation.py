"""`participation` beside statsmodels."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from benchmarks.samples import sample_of
from benchmarks.timing import comparison, in_turns
from oikometrics.models.participation.estimation.preferences import preferences
from oikometrics.models.participation.estimation.steps import three_steps
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.models.participation.simulation import TERMS, TIME
from tests.peers import four_steps_in_statsmodels


def tables() -> str:
    return comparison([_replicate(link) for link in ("logit", "probit")])


def _replicate(link: str) -> tuple[str, float, str, float, int]:
    sample = sample_of({"model": "participation", "data": {"simulate": {}}, **TERMS})
    women, drawn = arrange(sample, link), sample.sampling.resample(np.random.default_rng(0))
    estimates, table = three_steps(women), sample.table()
    rows = table.loc[table.index.repeat(drawn.copies.astype(int))].reset_index(drop=True)
    terms = [list(sample[role].names) for role in ("wage_terms", "taste_terms")]

    def ours() -> np.ndarray:
        resampled = replace(women, sampling=drawn)
        found = preferences(resampled, three_steps(resampled, estimates), TIME)
        return np.concatenate([found.alpha, found.beta, found.sigma_star])

    def theirs() -> np.ndarray:
        starts = estimates.reduced, estimates.structural
        return four_steps_in_statsmodels(rows, link, *terms, starts=starts)[0]

    assert_allclose(ours(), theirs(), rtol=1e-6)
    our_time, their_time = in_turns(ours, theirs, 100)
    return f"one replicate of the four steps, {link}", our_time, "statsmodels", their_time, 5
