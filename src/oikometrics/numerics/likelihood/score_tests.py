"""Tests of a likelihood model that need only its scores, whatever the model is."""

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.hypotheses import (
    JOINT,
    HypothesisTest,
    chi_square_test,
    normal_test,
    not_applicable,
    too_many_restrictions,
)
from oikometrics.numerics.resampling.sampling import Sampling


class ScoreTests:
    """Tests that some indicators, each with mean zero under the model, sum to zero.

    An indicator is the score of a parameter that the model leaves out. `roots` give the expected
    information as their cross-product, stacked over rows, and over outcomes if there are several.
    """

    def __init__(self, scores: Matrix, roots: Matrix, sampling: Sampling) -> None:
        self.sampling = sampling
        self._row_weights = np.tile(sampling.weights, len(roots) // sampling.rows)[:, None]
        to_basis = np.linalg.inv(np.linalg.qr(np.sqrt(self._row_weights) * roots, mode="r"))
        self._scores, self._roots = scores @ to_basis, roots @ to_basis

    def run(
        self,
        test: str,
        indicators: Matrix,
        roots: Matrix,
        subjects: dict[str, list[int]],
        robust: bool = True,
    ) -> list[HypothesisTest]:
        """Test each subject's indicators jointly. Redundant ones are dropped, with their degrees.

        The variance is White's robust one, or else the expected information, as in Orme's tests.
        """
        weighted = self._row_weights * roots
        explained = self._roots.T @ weighted
        left = roots - self._roots @ explained
        scale = np.sqrt(np.maximum(np.einsum("ij,ij->j", weighted, roots), 1e-300))
        root = np.sqrt(self._row_weights) * left
        information = root.T @ root
        totals = (
            self.sampling.weights @ indicators - (self.sampling.weights @ self._scores) @ explained
        )
        if robust or self.sampling.clustered or self.sampling.design:
            partial = indicators - self._scores @ explained
            variance = self.sampling.score_covariance(self.sampling.weights[:, None] * partial)
        else:
            variance = (
                (self._row_weights * root).T @ root if self.sampling.weighted else information
            )
        totals = totals / scale
        information = information / np.outer(scale, scale)
        variance = variance / np.outer(scale, scale)

        def one(subject: str, columns: list[int]) -> HypothesisTest:
            if len(columns) == 1 and self.sampling.rank >= 1:
                # The commonest case, in which the linear algebra below is all overhead.
                (at,) = columns
                if min(information[at, at], variance[at, at]) > 1e-10:
                    return chi_square_test(test, subject, totals[at] ** 2 / variance[at, at], 1)
            sizes, axes = np.linalg.eigh(information[np.ix_(columns, columns)])
            kept = axes[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10])
            if not kept.shape[1]:
                return not_applicable(test, subject, "the model's own scores already hold this")
            degrees = self.sampling.degrees
            if kept.shape[1] > degrees:
                return not_applicable(test, subject, too_many_restrictions(kept.shape[1], degrees))
            if kept.shape[1] > self.sampling.rank:
                return not_applicable(
                    test, subject, "it has more indicators than there are clusters"
                )
            gaps = kept.T @ totals[columns]
            statistic = gaps @ np.linalg.solve(
                kept.T @ variance[np.ix_(columns, columns)] @ kept, gaps
            )
            return chi_square_test(test, subject, statistic, len(gaps))

        return [one(subject, columns) for subject, columns in subjects.items()]


def vuong_test(first: Vector, second: Vector, sampling: Sampling) -> HypothesisTest:
    """Compare two models' log-likelihoods by row. A positive statistic favours the first."""
    gaps = first - second
    variance = sampling.score_covariance((sampling.weights * (gaps - sampling.mean(gaps)))[:, None])
    statistic = float(sampling.weights @ gaps / np.sqrt(variance[0, 0]))
    return normal_test("vuong", JOINT, statistic)
