"""Errors whose marginals a copula joins: the log density, with its first two derivatives."""

from collections.abc import Sequence

import numpy as np

from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.likelihood import marginals
from oikometrics.numerics.likelihood.copulas import Copula
from oikometrics.numerics.likelihood.marginals import Marginal

# A shape of 100 is a half-normal to the eye, and the likelihood can rise towards that for ever.
MOST_SKEW = float(np.arcsinh(100.0))
_STEP = 1e-6


class JointErrors:
    """The parameters are each log sd, asinh(shape) of each skewed error, and the copula's.

    `errors` have a row for each variable.
    """

    def __init__(self, skewed: Sequence[bool], copula: Copula) -> None:
        self.size = len(skewed)
        self.skewed = np.flatnonzero(skewed)
        self.copula = copula
        self.of_copula = slice(self.size + len(self.skewed), None)
        # Where each marginal's error and parameters lie, among all errors and then all parameters.
        self._places = [[at, self.size + at] for at in range(self.size)]
        for number, at in enumerate(self.skewed):
            self._places[at].append(2 * self.size + number)

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        limits = np.append(np.full(self.size, np.inf), np.full(len(self.skewed), MOST_SKEW))
        return np.append(-limits, self.copula.bounds[0]), np.append(limits, self.copula.bounds[1])

    def start(self, errors: Matrix, weights: Vector) -> Vector:
        """Match the moments."""
        shares = weights / weights.sum()
        sd = np.sqrt(errors**2 @ shares)
        standard = errors / sd[:, None]
        skews = [marginals.skew_for(standard[at] ** 3 @ shares) for at in self.skewed]
        return np.concatenate(
            [np.log(sd), skews, self.copula.start(standard * shares @ standard.T)]
        )

    def normal_scores(self, errors: Matrix, parameters: Vector) -> Matrix:
        return np.array([margin.scores for margin in self._marginals(errors, parameters)])

    def density(self, errors: Matrix, parameters: Vector) -> tuple[Vector, Matrix]:
        """Return the log densities, and a row of derivatives for each error and parameter."""
        return self._joined(self._marginals(errors, parameters), parameters)

    def expansion(
        self, errors: Matrix, parameters: Vector, weights: Vector
    ) -> tuple[Vector, Matrix, Array, Matrix]:
        """Return `density`, each row's second derivatives with an error, and the sum of the others.

        The second derivatives are differences of the exact first ones.
        """
        margins = self._marginals(errors, parameters)
        value, slopes = self._joined(margins, parameters)

        def change(place: int) -> Matrix:
            moved = list(margins)
            errors_moved = errors
            parameters_moved = parameters.copy()
            if place < self.size:
                step = _STEP * np.exp(parameters[place])
                errors_moved = errors.copy()
                errors_moved[place] += step
            else:
                step = _STEP
                parameters_moved[place - self.size] += step
            for at in (at for at, places in enumerate(self._places) if place in places):
                moved[at] = self._marginal(at, errors_moved, parameters_moved)
            return np.asarray((self._joined(moved, parameters_moved)[1] - slopes) / step)

        with_errors = np.array([change(place) for place in range(self.size)])
        others = np.array(
            [change(at)[self.size :] @ weights for at in range(self.size, len(slopes))]
        )
        return value, slopes, with_errors, others

    def _marginal(self, at: int, errors: Matrix, parameters: Vector) -> Marginal:
        scale_and_skew = [parameters[place - self.size] for place in self._places[at][1:]]
        if len(scale_and_skew) == 1:
            return marginals.normal(errors[at], scale_and_skew[0])
        return marginals.skew_normal(errors[at], scale_and_skew[0], scale_and_skew[1])

    def _marginals(self, errors: Matrix, parameters: Vector) -> list[Marginal]:
        return [self._marginal(at, errors, parameters) for at in range(self.size)]

    def _joined(self, margins: list[Marginal], parameters: Vector) -> tuple[Vector, Matrix]:
        scores = np.array([margin.scores for margin in margins])
        value, by_scores, by_copula = self.copula.density(scores, parameters[self.of_copula])
        slopes = np.empty((self.size + len(parameters), len(value)))
        slopes[len(slopes) - len(by_copula) :] = by_copula
        for margin, places, through in zip(margins, self._places, by_scores, strict=True):
            slopes[places] = margin.density_derivatives + through * margin.score_derivatives
            value = value + margin.log_density
        return value, slopes
