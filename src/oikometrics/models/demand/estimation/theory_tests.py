"""Robust LM tests of homogeneity, symmetry and the quadratic term."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from oikometrics.models.demand.estimation.fitting import Estimate
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable
from oikometrics.numerics.likelihood.score_tests import ScoreTests
from oikometrics.numerics.linear import whitener
from oikometrics.numerics.resampling.replicates import Replicates, chunk_streams, run_replicates


class TheoryTests:
    """Each test adds terms to the share equations. The fit's normal errors only weight them."""

    def __init__(self, model: Likelihood, fit: Estimate) -> None:
        system = model.system
        points = model.budgets.points
        self.sampling = model.budgets.sampling
        assert isinstance(system, AlmostIdeal)
        residuals = model.residuals(fit.coefficients)
        units = np.eye(system.size)
        q = points.relative_prices
        white = whitener(
            residuals * self.sampling.weights @ residuals.T, "the errors", "Merge two of the goods."
        )
        white *= np.sqrt(self.sampling.rows)

        def whitened(directions: Sequence[Matrix]) -> Array:
            """Return (equations, rows, directions)."""
            return np.einsum("ij,djn->ind", white, np.reshape(directions, (-1, *residuals.shape)))

        level = points.log_prices.mean(axis=0)
        at = system.state(fit.coefficients, points)
        self.fitted_directions = whitened(
            list(system.jacobian(fit.coefficients, points).transpose(1, 0, 2))
        )
        inflation = whitened([np.outer(unit, level - level.mean()) for unit in units])
        twists = whitened(
            [
                np.outer(units[i], q[j]) - np.outer(units[j], q[i])
                for i, j in combinations(range(system.size), 2)
            ]
        )
        # Each test's added directions, and those that it leaves free without testing them.
        self.tests = {
            "homogeneity": (inflation, twists),
            "symmetry": (twists, twists[..., :0]),
            "homogeneity_and_symmetry": (np.dstack([inflation, twists]), twists[..., :0]),
        }
        if not system.quadratic:
            square = whitened([np.outer(unit, at.real**2 / at.deflator) for unit in units])
            self.tests["quadratic"] = (square, twists[..., :0])
        self.residuals = white @ residuals
        self.has_numeraire = bool(np.ptp(points.log_prices, axis=1).min() < 1e-9)

    def run(self, residuals: Matrix) -> list[HypothesisTest]:
        results = []
        by_width = {}
        for name, (added, free) in self.tests.items():
            if self.has_numeraire and name.startswith("homogeneity"):
                because = "one price never varies, so all prices never move together"
                results.append(not_applicable(name, JOINT, because))
                continue
            if not added.shape[2]:
                results.append(
                    not_applicable(name, JOINT, "with two goods, homogeneity implies it")
                )
                continue
            if free.shape[2] not in by_width:
                by_width[free.shape[2]] = ScoreTests(
                    *_scores_and_roots(np.dstack([self.fitted_directions, free]), residuals),
                    self.sampling,
                )
            subjects = {JOINT: list(range(added.shape[2]))}
            results += by_width[free.shape[2]].run(
                name, *_scores_and_roots(added, residuals), subjects
            )
        return results

    def calibration_chunk(
        self, seed: int, numbers: tuple[int, int], threads: int = 1
    ) -> Replicates:
        """Flip each cluster's residuals at random, and refit the system to first order."""
        scale = np.sqrt(self.sampling.weights)
        basis = np.linalg.qr(np.vstack(list(self.fitted_directions * scale[:, None])))[0]

        def draw(stream: np.random.Generator) -> Vector:
            flipped = (self.residuals * self.sampling.signs(stream) * scale).ravel()
            left = (flipped - basis @ (flipped @ basis)).reshape(self.residuals.shape) / scale
            return np.array([test.statistic for test in self.run(left)])

        return run_replicates(
            draw, len(self.tests), chunk_streams(seed, "calibration", numbers), threads
        )


def _scores_and_roots(directions: Array, residuals: Matrix) -> tuple[Matrix, Matrix]:
    scores = np.einsum("ind,in->nd", directions, residuals)
    return scores, directions.reshape(-1, directions.shape[2])
