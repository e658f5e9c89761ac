"""The commands that declare an exported file's design in Stata and in R."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oikometrics.numerics.resampling.replicate_weights import method_scale

_SINGLE_UNIT = {"certainty": "certainty", "adjust": "centered", "average": "scaled"}
_R_WORDS = ("if", "else", "repeat", "while", "function", "for", "in", "next", "break", "NULL", "NA")


@dataclass(frozen=True)
class Design:
    """Each names a column of the export, or is empty. `scales` has one for each replicate.

    `incomplete` are the design's columns that are missing in some row outside the sample.
    """

    weight: str = ""
    cluster: str = ""
    stratum: str = ""
    population: str = ""
    lonely: str = ""
    replicates: Sequence[str] = ()
    scales: Sequence[float] = ()
    in_sample: str = ""
    implicate: str = ""
    incomplete: Sequence[str] = ()


def for_stata(design: Design, names: Mapping[str, str], columns: Sequence[str]) -> Iterator[str]:
    """`names` has what Stata calls each of the `columns`."""
    weight = f" [pweight={names[design.weight]}]" if design.weight else ""
    if design.replicates:
        listed = " ".join(names[name] for name in design.replicates)
        if _are_adjacent(design.replicates, columns):
            listed = f"{names[design.replicates[0]]}-{names[design.replicates[-1]]}"
        yield f"svyset{weight or ' _n'}, {_stata_replicates(listed, design.scales)} mse"
    else:
        given = {"strata": design.stratum, "fpc": design.population}
        options = [f"{option}({names[name]})" for option, name in given.items() if name]
        options += [f"singleunit({_SINGLE_UNIT[design.lonely]})"] if design.lonely else []
        start = f"svyset {names[design.cluster] if design.cluster else '_n'}{weight}"
        yield ", ".join(filter(None, [start, " ".join(options)]))
    if design.in_sample:
        yield f"* Start each command with: svy, subpop({names[design.in_sample]}):"


def _stata_replicates(listed: str, scales: Sequence[float]) -> str:
    """Stata's jackknife takes any multipliers, and so stands in for the other methods."""
    for method in ("brr", "sdr"):
        if np.allclose(scales, method_scale(method, len(scales)), rtol=1e-12, atol=0):
            return f"{method}weight({listed}) vce({method})"
    return f"jkrweight({listed}, multiplier({' '.join(_numbers(scales))})) vce(jackknife)"


def for_r(design: Design, names: Mapping[str, str], columns: Sequence[str]) -> Iterator[str]:
    """The file has been read as `d`. `names` has what it calls each of the `columns`."""

    def spelt(column: str) -> str:
        name = names[column]
        is_plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name) and name not in _R_WORDS
        return name if is_plain else f"`{name}`"

    if design.incomplete:
        known = " & ".join(f"!is.na({spelt(name)})" for name in design.incomplete)
        yield f"d <- subset(d, {known})"
    if design.lonely and not design.replicates:
        yield f'options(survey.lonely.psu = "{design.lonely}")'
    arguments = [f"weights = {'~' + spelt(design.weight) if design.weight else 'rep(1, nrow(d))'}"]
    if design.replicates:
        quoted = [json.dumps(names[name], ensure_ascii=False) for name in design.replicates]
        listed = f"d[c({', '.join(quoted)})]"
        if _are_adjacent(design.replicates, columns):
            ends = f"{spelt(design.replicates[0])}:{spelt(design.replicates[-1])}"
            listed = f"subset(d, select = {ends})"
        scales = _numbers(design.scales)
        of_each = (
            f"c({', '.join(scales)})" if len(scales) > 1 else f"rep({scales[0]}, {len(quoted)})"
        )
        arguments += [
            f"repweights = {listed}",
            'type = "other"',
            "scale = 1",
            f"rscales = {of_each}",
        ]
        call = f"svrepdesign({', '.join(arguments)}, mse = TRUE, data = d)"
    else:
        given = {"strata": design.stratum, "fpc": design.population}
        arguments += [f"{option} = ~{spelt(name)}" for option, name in given.items() if name]
        ids = spelt(design.cluster) if design.cluster else "1"
        call = f"svydesign(ids = ~{ids}, {', '.join(arguments)}, nest = TRUE, data = d)"
    yield f"design <- {call}"
    if design.in_sample:
        yield f"design <- subset(design, {spelt(design.in_sample)} == 1)"


def _numbers(scales: Sequence[float]) -> list[str]:
    """One stands for all, if they are equal."""
    spelt = [f"{scale:.12g}" for scale in scales]
    return spelt if len(set(spelt)) > 1 else spelt[:1]


def _are_adjacent(names: Sequence[str], columns: Sequence[str]) -> bool:
    start = list(columns).index(names[0])
    return list(columns[start : start + len(names)]) == list(names)
