"""Advice on a function that we do not have."""

from collections.abc import Iterable
from difflib import get_close_matches

_INSTEAD = {
    "sum": "For a column's sum, write total(x); across columns, rowtotal(a, b).",
    "rowSums": "Write rowtotal(a, b).",
    "rowMeans": "Write rowmean(a, b).",
    "factor as.factor": "Among terms, write C(x).",
    "as.numeric as.integer as.double destring": "Write real(x), which reads a factor's levels.",
    "as.character tostring sprintf": 'Write string(x), or string(x, "%06.0f").',
    "paste paste0 concat": "Join texts with +, as in string(a) + string(b), or write group(a, b).",
    "case_when recode irecode if_else fifelse cut": "Choose between values with cond(test, a, b).",
    "coalesce replace_na": "Write fill(x, 0).",
    "between": "Write inrange(x, 1, 5).",
    "ntile": "Write xtile(x, 5).",
    "pctile": "Write quantile(x, 0.9).",
    "std": "Write (x - mean(x)) / sd(x).",
    "var": "Write sd(x)^2.",
    "count n": "Write total(1), or total(!missing(x)).",
    "weighted.mean": "Write mean(x, weight=w).",
    "float": "Single precision is read as it prints, so compare with the number itself.",
    "td as.Date": 'Write date("2014-03-01").',
    "lag lead": "Rows have no order here. Join the file to itself by the earlier period.",
}


def function_advice(name: str, known: Iterable[str]) -> str:
    """A near name is offered only for a slip: rowsd is no misspelling of round."""
    for names, advice in _INSTEAD.items():
        if name in names.split():
            return advice
    if nearest := get_close_matches(name.lower(), known, n=1, cutoff=0.8):
        return f'Did you mean "{nearest[0]}"?'
    return "The manual's page on expressions lists the functions."


def is_foreign(name: str) -> bool:
    return any(name in names.split() for names in _INSTEAD)
