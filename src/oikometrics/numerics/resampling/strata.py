"""Clusters drawn within strata: the linearised covariance, and draws that have it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oikometrics.numerics.arrays import Integers, Mask, Matrix, Vector


@dataclass(frozen=True)
class Strata:
    """The survey's clusters are numbered stratum by stratum, and `ids` are those with rows here.

    `sizes` counts each stratum's clusters before any row was dropped, and `fractions` is their
    share of the population's. `lonely` says what a stratum with one cluster adds.
    """

    ids: Integers
    sizes: Integers
    fractions: Vector
    lonely: str = ""

    @cached_property
    def of_clusters(self) -> Integers:
        return self._of_all[self.ids]

    @cached_property
    def present(self) -> Mask:
        return np.bincount(self.of_clusters, minlength=len(self.sizes)) > 0

    @property
    def alone(self) -> Mask:
        """A cluster that is its stratum's whole population has no variance, and so is not alone."""
        return self.present & (self.sizes == 1) & (self.fractions < 1)

    @property
    def degrees(self) -> int:
        """A stratum that was sampled whole adds no variance, and so no degree of freedom."""
        varies = self.fractions < 1
        return int(varies[self.of_clusters].sum()) - int((self.present & varies).sum())

    @cached_property
    def inflation(self) -> float:
        """What the variance is multiplied by, if lonely strata count as average ones."""
        count, alone = self.present.sum(), self.alone.sum()
        return float(count / max(1, count - alone)) if self.lonely == "average" else 1.0

    def uncorrected(self) -> "Strata":
        return replace(self, fractions=np.where(self.fractions < 1, 0.0, 1.0))

    def covariance(self, totals: Iterable[tuple[slice, Matrix]], width: int) -> Matrix:
        """An emptied cluster's total is zero, so it enters through its stratum's size alone."""
        covariance = np.zeros((width, width))
        sums = np.zeros((len(self.sizes), width))
        for block, block_totals in totals:
            strata = self.of_clusters[block]
            scaled = self._scales[strata, None] * block_totals
            covariance += scaled.T @ scaled
            order = np.argsort(strata, kind="stable")
            in_block, starts = np.unique(strata[order], return_index=True)
            sums[in_block] += np.add.reduceat(scaled[order], starts)
        sums *= np.sqrt(self._centring)[:, None]
        return covariance - sums.T @ sums

    def deviations(self, totals: Matrix) -> Matrix:
        """Return a row for every cluster of the survey. Their cross product is the covariance."""
        whole = np.zeros((len(self._of_all), totals.shape[1]))
        whole[self.ids] = totals
        means = np.add.reduceat(whole, self._starts) * self._centring[:, None]
        return self._scales[self._of_all, None] * (whole - means[self._of_all])

    def flips(self, stream: np.random.Generator, shared: bool = False) -> Vector:
        """Give half of each stratum's clusters +1 and half -1, scaled to the design's variance.

        With `shared`, a cluster gets the same in every domain.
        """
        sizes = self.sizes[self._of_all]
        keys = stream.random(len(self._of_all))
        ranks = np.empty(len(keys))
        ranks[np.argsort(self._of_all + keys)] = np.arange(len(keys)) - self._starts[self._of_all]
        signs = np.sign(np.where(sizes > 1, ranks - (sizes - 1) / 2, keys - 0.5))
        scales = np.sqrt(self._kept * self.sizes / np.maximum(self.sizes // 2 * 2, 1))
        drawn = signs * scales[self._of_all] * np.sqrt(self.inflation)
        return np.asarray(drawn[self.ids if shared else self._slots])

    def resample(self, stream: np.random.Generator) -> Vector:
        """Return each cluster's factor in Rao and Wu's bootstrap. It leaves out `inflation`."""
        sizes = self.sizes[self._of_all]
        picks = self._starts[self._of_all] + stream.integers(sizes)
        copies = np.bincount(np.delete(picks, self._starts), minlength=len(sizes))
        lonely = 2.0 * stream.integers(2, size=len(self.sizes))[self._of_all]
        factors = np.where(sizes > 1, copies * sizes / np.maximum(sizes - 1, 1), lonely)
        return np.asarray(1 + np.sqrt(self._kept)[self._of_all] * (factors - 1))[self._slots]

    @cached_property
    def _of_all(self) -> Integers:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def _starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def _slots(self) -> Integers:
        """Places in the strata in the sample's own order, so that the file's changes no draw."""
        order = np.argsort(self.of_clusters, kind="stable")
        strata = self.of_clusters[order]
        slots = np.empty(len(order), np.int64)
        slots[order] = self._starts[strata] + np.arange(len(order)) - strata.searchsorted(strata)
        return slots

    @cached_property
    def _kept(self) -> Vector:
        return (1 - self.fractions) * ((self.sizes > 1) | (self.lonely == "adjust"))

    @cached_property
    def _scales(self) -> Vector:
        return np.sqrt(self.inflation * self._kept * self.sizes / np.maximum(self.sizes - 1, 1))

    @cached_property
    def _centring(self) -> Vector:
        return (self.sizes > 1) / self.sizes
