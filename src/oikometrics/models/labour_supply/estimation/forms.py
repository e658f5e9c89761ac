"""The two forms of the hours equations, in one numbering.

Each equation has the coefficients 0 to 7, on 1, wm^2, wf^2, wm wf, wm, wf, y and s. `semilog` has
logs in place of the wages, and its coefficients 1 and 2 are zero.
"""

import numpy as np

from oikometrics.numerics.arrays import Array, Vector

SPOUSES = ("husband", "wife")
TERMS = {"quadratic": [0, 1, 2, 3, 4, 5, 6, 7], "semilog": [0, 3, 4, 5, 6, 7]}
TESTS = {
    "quadratic": ["factor_independence", "unitary", "unitary_slopes", "collective"],
    "semilog": ["factor_independence", "collective"],
}


def wage_scale(form: str, wages: Array) -> tuple[Array, Array]:
    """Return what the form uses in place of a wage, and its derivative by the wage."""
    return (np.log(wages), 1 / wages) if form == "semilog" else (wages, np.ones_like(wages))


def basis(form: str, wages: Array, income: Vector, factor: Vector) -> Array:
    """Return the (rows, 8) terms, from (rows, 2) wages."""
    his, hers = wage_scale(form, wages)[0].T
    return np.column_stack(
        [np.ones(len(his)), his**2, hers**2, his * hers, his, hers, income, factor]
    )


def gradient(form: str, coefficients: Array, wages: Array) -> Array:
    """Return (rows, 4): the derivatives of one equation by wm, wf, y and s."""
    scaled, slopes = wage_scale(form, wages)
    (his, hers) = scaled.T
    c = coefficients
    by_wages = np.column_stack(
        [2 * c[1] * his + c[3] * hers + c[4], 2 * c[2] * hers + c[3] * his + c[5]]
    )
    return np.column_stack([by_wages * slopes, np.tile(c[6:], (len(wages), 1))])


def term_names(form: str, wages: list[str], income: str, factor: str) -> list[str]:
    his, hers = (f"log({wage})" if form == "semilog" else wage for wage in wages)
    return ["constant", f"I({his}**2)", f"I({hers}**2)", f"{his}:{hers}", his, hers, income, factor]
