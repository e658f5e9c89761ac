"""The square-root and the modified OECD scale of the households that a study lists."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, located
from oikometrics.survey.households import scope_of
from oikometrics.survey.language.evaluation import evaluate_numbers
from oikometrics.survey.language.syntax import parse


def conventional_scales(
    composition: list[str], households: Mapping[str, Mapping[str, float | str]], members: list[str]
) -> pd.DataFrame:
    """Return the square-root and modified OECD scales, or leave them missing.

    `members` counts the adults and the children. Without it, a lone composition column of 1 or
    more, not in `C()`, is taken as the size.
    """
    listed = pd.DataFrame(list(households.values()))
    size = oecd = np.full(len(listed), np.nan)
    if members:
        with located("members"):
            adults, children = (
                evaluate_numbers(parse(text), scope_of(listed, {}), text).floats for text in members
            )
            if not np.all((adults >= 1) & (children >= 0)):
                raise OikometricsError("a household has no adult, or fewer than no children.")
        size, oecd = adults + children, 0.5 + 0.5 * adults + 0.3 * children
    elif [kind.kind for kind in listed.dtypes] == ["f"] and listed.iloc[:, 0].min() >= 1:
        is_code = any("C(" in term for term in composition)
        size = size if is_code else listed.iloc[:, 0].to_numpy()
    scales = {"square_root": np.sqrt(size / size[0]), "modified_oecd": oecd / oecd[0]}
    return pd.DataFrame({"household": list(households), **scales})
