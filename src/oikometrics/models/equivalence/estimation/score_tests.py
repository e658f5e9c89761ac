"""LM tests of the ordered probit and of the linear model."""

import numpy as np

from oikometrics.models.equivalence.estimation.estimators.linear import bends, with_constant
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Integers, Matrix, Vector, side_by_side
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable
from oikometrics.numerics.likelihood.ordered import OrderedProbit
from oikometrics.numerics.likelihood.score_tests import ScoreTests
from oikometrics.numerics.linear import orthonormaliser
from oikometrics.numerics.resampling.clustered_draws import correlated_normals, latent_correlation
from oikometrics.numerics.resampling.replicates import Replicates, run_replicates


def _linearity(tests: ScoreTests, indicators: Matrix, roots: Matrix) -> list[HypothesisTest]:
    if not indicators.shape[1]:
        return [not_applicable("linearity", JOINT, "income has too few distinct values")]
    return tests.run("linearity", indicators, roots, {JOINT: list(range(indicators.shape[1]))})


def _statistics(tests: list[HypothesisTest]) -> Vector:
    return np.array([test.statistic for test in tests])


class ProbitTests:
    """Chesher and Irish's tests. If g is `curved`, a spline stands in for it."""

    def __init__(self, people: Respondents, curved: bool) -> None:
        self.people = people
        self.curved = curved
        self.bends = bends(people)
        self.regressors = (
            side_by_side(people.regressors, self.bends) if curved else people.regressors
        )
        self.parameters = (
            OrderedProbit(people.ranks, self.regressors).fit(people.weights).parameters
        )

    def observed(self) -> list[HypothesisTest]:
        return self._run(self.people.ranks, self.parameters)

    def draw(self, streams: list[np.random.Generator], threads: int) -> Replicates:
        slopes, cuts = np.split(self.parameters, [len(self.regressors)])
        index = self.regressors.values @ slopes
        sampling = self.people.sampling
        alike = latent_correlation(cuts - index[:, None], self.people.ranks, sampling)

        def statistics(stream: np.random.Generator) -> Vector:
            ranks = cuts.searchsorted(index + correlated_normals(stream, sampling, alike))
            present, levels = np.unique(ranks, return_inverse=True)
            return _statistics(self._run(levels, np.append(slopes, cuts[present[:-1]])))

        return run_replicates(statistics, len(self.observed()), streams, threads)

    def _run(self, levels: Integers, start: Vector) -> list[HypothesisTest]:
        model = OrderedProbit(levels, self.regressors)
        x = self.people.regressors
        parameters = model.fit(self.people.weights, start).parameters
        errors, scores = model.errors(parameters), model.scores(parameters)
        tests = ScoreTests(scores, scores, self.people.sampling)
        shape = np.column_stack([errors.moment(2), errors.moment(3)])
        spread = errors.moment(1)[:, None] * x.values
        subjects = {JOINT: list(range(len(x)))} | {name: [at] for at, name in enumerate(x.names)}
        results = tests.run("normality", shape, shape, {JOINT: [0, 1]})
        results += tests.run("heteroscedasticity", spread, spread, subjects)
        if self.curved:
            return results
        bent = errors.residual[:, None] * self.bends.values
        return results + _linearity(tests, bent, bent)


class LinearTests:
    """The robust LM test of least squares against a spline in log income."""

    def __init__(self, people: Respondents) -> None:
        x = with_constant(people)
        self.sampling = people.sampling
        self.bends = bends(people).values
        self.basis = x.values @ orthonormaliser(x, people.weights)
        self.residuals = self._residuals(people.answers)

    def observed(self) -> list[HypothesisTest]:
        return self._run(self.residuals)

    def draw(self, streams: list[np.random.Generator], threads: int) -> Replicates:
        def statistics(stream: np.random.Generator) -> Vector:
            flipped = self.sampling.signs(stream) * self.residuals
            return _statistics(self._run(self._residuals(flipped)))

        return run_replicates(statistics, 1, streams, threads)

    def _residuals(self, values: Vector) -> Vector:
        return values - self.basis @ (self.sampling.weights * values @ self.basis)

    def _run(self, residuals: Vector) -> list[HypothesisTest]:
        tests = ScoreTests(residuals[:, None] * self.basis, self.basis, self.sampling)
        return _linearity(tests, residuals[:, None] * self.bends, self.bends)
