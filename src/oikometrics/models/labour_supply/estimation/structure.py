"""What the restricted coefficients say about the sharing rule and about preferences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.points import Points
from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import delta_method, fieller_interval, std_errors
from oikometrics.numerics.hypotheses import JOINT, wald_test
from oikometrics.results.tidy import coefficient_table, hypothesis_table, stacked

ARGUMENTS = ("his_wage", "her_wage", "nonlabour_income", "factor")


@dataclass(frozen=True)
class Structure:
    sharing_rule: pd.DataFrame
    preferences: pd.DataFrame
    tests: pd.DataFrame


class Collective:
    """Under the restriction, (a3, b3) and (a7, b7) point one way, and only that direction matters.

    The paper reads it from (a3, b3). A mix of both gives the same estimates, but a denominator that
    is not taken for zero merely because the wages do not interact.
    """

    def __init__(self, form: str, coefficients: Matrix, covariance: Matrix) -> None:
        self.form = form
        pairs = coefficients[:, [3, 7]]
        variances = np.diag(covariance).reshape(2, 8)[:, [3, 7]].sum(axis=0)
        line = pairs[:, np.argmax((pairs**2).sum(axis=0) / variances)]
        self._mix = line @ pairs / variances

    def rule(self, coefficients: Vector) -> tuple[Vector, float]:
        """Return the numerators of the rule's coefficients 0 to 7, and their denominator."""
        a, b = coefficients.reshape(2, 8)
        his, hers = a[[3, 7]] @ self._mix, b[[3, 7]] @ self._mix
        numerators = [
            0,
            his * b[1],
            hers * a[2],
            hers * a[3],
            his * b[4],
            hers * a[5],
            hers * a[6],
            hers * a[7],
        ]
        return np.array(numerators), a[6] * hers - his * b[6]

    def preferences(self, coefficients: Vector) -> Matrix:
        """Return a row for each spouse: L, p and q, or for `semilog` L and psi."""
        a, b = coefficients.reshape(2, 8)
        ratio = (a[[3, 7]] @ self._mix) / (b[[3, 7]] @ self._mix)
        # Taking out the other's equation removes all that works through the sharing rule.
        his, hers = (a - ratio * b)[[6, 1, 4]], (b - a / ratio)[[6, 2, 5]]
        income, square, wage = np.array([his, hers]).T
        if self.form == "semilog":
            return np.column_stack([income, wage])
        return np.column_stack([income, square / income, (wage - 2 * square / income) / income])


def unitary_preferences(coefficients: Vector) -> Vector:
    """Return c1 to c9 of the household's indirect utility, which needs some income effect."""
    both = coefficients.reshape(2, 8)
    income = both[:, 6]

    def along_income(pair: Vector) -> float:
        return float(-(pair @ income) / (income @ income))

    c6, c7, c8, c9 = (along_income(both[:, k]) for k in (1, 2, 3, 7))
    c4 = along_income(both[:, 4] + np.array([2 * c6, c8]))
    c5 = along_income(both[:, 5] + np.array([c8, 2 * c7]))
    return np.array(
        [*income, along_income(both[:, 0] + np.array([c4, c5])), c4, c5, c6, c7, c8, c9]
    )


def rule_derivatives(system: System, fit: RestrictedFit, points: Points) -> Vector:
    """Return the estimates alone, by each of `ARGUMENTS`, from the collective fit."""
    coefficients = system.structural(fit.coefficients)
    collective = Collective(system.form, coefficients, system.structural_covariance(fit.covariance))
    numerators, denominator = collective.rule(coefficients.ravel())
    return np.ravel(forms.gradient(system.form, numerators / denominator, points.mean_wages[None]))


def recover(
    system: System, fits: list[RestrictedFit], level: float, points: Points | None = None
) -> Structure:
    """The rule's derivatives are at the mean wages of `points`, or else of the system's couples."""
    form = system.form
    restricted = {
        fit.test: (
            system.structural(fit.coefficients),
            system.structural_covariance(fit.covariance),
        )
        for fit in fits
    }
    coefficients, covariance = restricted["collective"]
    collective = Collective(form, coefficients, covariance)
    mean_wages = (points or system.points).mean_wages[None]

    def parts(flat: Vector) -> Vector:
        """Return the numerators of the derivatives and of the coefficients, and the denominator."""
        numerators, denominator = collective.rule(flat)
        return np.r_[
            forms.gradient(form, numerators, mean_wages)[0],
            numerators[forms.TERMS[form][1:]],
            denominator,
        ]

    values, variance = delta_method(parts, coefficients.ravel(), covariance)
    ratios, ratio_variance = delta_method(lambda v: v[:-1] / v[-1], values, variance)
    pairs = [[at, -1] for at in range(len(ratios))]
    lower, upper = zip(
        *(fieller_interval(values[at], variance[np.ix_(at, at)], level) for at in pairs),
        strict=True,
    )
    names = [system.terms.names[k] for k in forms.TERMS[form][1:]]
    rule = {
        "fit": form,
        "kind": ["derivative"] * 4 + ["coefficient"] * len(names),
        "term": [*ARGUMENTS, *names],
        "estimate": ratios,
        "std_error": std_errors(ratio_variance),
        "lower": lower,
        "upper": upper,
    }
    values_of, variance_of = delta_method(
        lambda c: collective.preferences(c).ravel(), coefficients.ravel(), covariance
    )
    terms = dict.fromkeys(forms.SPOUSES, ["L", "psi"] if form == "semilog" else ["L", "p", "q"])
    preferences = [
        coefficient_table(f"{form}_collective", terms, values_of, std_errors(variance_of))
    ]
    if "unitary" in restricted:
        coefficients, covariance = restricted["unitary"]
        values_of, variance_of = delta_method(unitary_preferences, coefficients.ravel(), covariance)
        terms = {"household": [f"c{number}" for number in range(1, 10)]}
        preferences.append(
            coefficient_table(f"{form}_unitary", terms, values_of, std_errors(variance_of))
        )
    test = wald_test("sharing_rule_denominator", JOINT, values[-1:], variance[-1:, -1:])
    return Structure(pd.DataFrame(rule), stacked(preferences), hypothesis_table(form, [test]))
