"""Refit under other weights: resampled clusters, or the survey's own replicate weights."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oikometrics import limits
from oikometrics.errors import EstimationError, located
from oikometrics.numerics.arrays import Array, Integers, Matrix
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.replicates import Replicates, chunk_streams, run_replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata

Statistic = Callable[[Sampling], Array]


def bootstrap(
    statistic: Statistic,
    width: int,
    sampling: Sampling,
    seed: int,
    numbers: tuple[int, int],
    threads: int = 1,
) -> Replicates:
    """Run one chunk. With replicate weights, `numbers` count equal parts of them."""
    design = sampling.design
    if isinstance(design, ReplicateWeights):
        parts = np.array_split(np.arange(len(design.names)), limits.REPLICATE_WEIGHT_JOBS)
        chunk = np.concatenate(parts[slice(*numbers)])
        return under_replicate_weights(statistic, width, sampling, chunk, threads)
    streams = chunk_streams(seed, "bootstrap", numbers)
    drawn = run_replicates(
        lambda stream: statistic(sampling.resample(stream)), width, streams, threads
    )
    if not isinstance(design, Strata) or design.inflation == 1 or not drawn.succeeded.any():
        return drawn
    # Weights that moved this much further could be negative.
    centre = np.ravel(statistic(sampling.plain))
    return replace(drawn, values=centre + np.sqrt(design.inflation) * (drawn.values - centre))


def refitted_covariance(statistic: Statistic, width: int, sampling: Sampling) -> Matrix:
    """Return the covariance from a refit under every replicate weight."""
    assert isinstance(sampling.design, ReplicateWeights)
    fits = under_replicate_weights(
        statistic, width, sampling, np.arange(len(sampling.design.names))
    )
    if reason := next(filter(None, fits.failures), ""):
        raise EstimationError(f"{reason} Its variance needs every replicate: use a simpler model.")
    return fits.values.T @ fits.values


def under_replicate_weights(
    statistic: Statistic, width: int, sampling: Sampling, chosen: Integers, threads: int = 1
) -> Replicates:
    """Return deviations from the full sample's statistic, whose cross product is its variance."""
    design = sampling.design
    assert isinstance(design, ReplicateWeights)

    def refit(at: int) -> Array:
        if at < 0:
            return statistic(sampling.plain)
        weights = sampling.weights * design.factors[:, at]
        with located(f'under the replicate weight "{design.names[at]}"'):
            fit = statistic(Sampling(np.maximum(weights, 0), sampling.clusters))
            if weights.min() >= 0:
                return fit
            # Likelihoods and quantiles need weights of one sign. To first order, negative ones
            # move a statistic as far as their absolute values would, the other way.
            return 2 * fit - statistic(Sampling(np.abs(weights), sampling.clusters))

    fits = run_replicates(refit, width, [-1, *chosen], threads)
    gaps = design.roots[chosen, None] * (fits.values[1:] - fits.values[0])
    return Replicates(gaps, fits.failures[1:], fits.values[:1])
