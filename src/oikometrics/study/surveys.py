"""The designs of well-known surveys, which `data.survey` fills in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Survey:
    """`marks` are columns that tell its main file from others, beside the weight.

    `files` says how to bring in the columns that the agency ships in another file.
    """

    title: str
    source: str
    keys: dict[str, Any]
    marks: tuple[str, ...]
    files: str = ""


def _replicated(weight: str, columns: str, method: str, **more: Any) -> dict[str, Any]:
    return {"weight": weight, "replicate_weights": {"columns": columns, "method": method, **more}}


def _dhs(prefix: str) -> dict[str, Any]:
    codes = {"weight": "005", "cluster": "021", "stratum": "022"}
    return {key: prefix + code for key, code in codes.items()} | {"lonely": "adjust"}


_ASDFREE = "Damico's R recipes, Analyze Survey Data for Free"
_IPUMS = "the svyset and svrepdesign calls that IPUMS's users publish"
_DHS = "the svyset calls that DHS users publish"
_IPUMS_FILES = "The replicate weights must be among the variables of the extract."

SURVEYS = {
    "acs": Survey(
        "the American Community Survey's housing units",
        _ASDFREE,
        _replicated("WGTP", "WGTP*", "sdr"),
        ("WGTP80",),
    ),
    "acs_persons": Survey(
        "the American Community Survey's persons",
        _ASDFREE,
        _replicated("PWGTP", "PWGTP*", "sdr"),
        ("PWGTP80",),
    ),
    "cps_asec": Survey(
        "the persons of the Current Population Survey's Annual Social and Economic Supplement",
        _ASDFREE,
        _replicated("MARSUPWT", "pwwgt*", "sdr"),
        ("PPPOS",),
        'Join the file of replicate weights by {PH_SEQ: h_seq, PPPOS: PPPOS}, and take ["pwwgt*"].',
    ),
    "ipums_usa": Survey(
        "the ACS households of IPUMS USA",
        _IPUMS,
        _replicated("HHWT", "REPWT*", "sdr"),
        ("REPWT80",),
        _IPUMS_FILES,
    ),
    "ipums_usa_persons": Survey(
        "the ACS persons of IPUMS USA",
        _IPUMS,
        _replicated("PERWT", "REPWTP*", "sdr"),
        ("REPWTP80",),
        _IPUMS_FILES,
    ),
    "ipums_cps": Survey(
        "the ASEC households of IPUMS CPS",
        _IPUMS,
        _replicated("ASECWTH", "REPWT*", "sdr"),
        ("REPWT160",),
        _IPUMS_FILES,
    ),
    "ipums_cps_persons": Survey(
        "the ASEC persons of IPUMS CPS",
        _IPUMS,
        _replicated("ASECWT", "REPWTP*", "sdr"),
        ("REPWTP160",),
        _IPUMS_FILES,
    ),
    "scf": Survey(
        "the Survey of Consumer Finances",
        _ASDFREE,
        _replicated("wgt", "wt1b*", "bootstrap", multipliers="mm*") | {"implicates": "mod(y1, 10)"},
        ("y1", "yy1"),
        'Join the file of replicate weights by yy1, and take ["wt1b*", "mm*"]. In the full public '
        "file, the weight is x42001.",
    ),
    "ce": Survey(
        "the Consumer Expenditure Survey",
        _ASDFREE,
        _replicated("FINLWT21", "WTREP*", "brr"),
        ("WTREP44",),
    ),
    "hfcs": Survey(
        "the Household Finance and Consumption Survey",
        "the European Central Bank's example for Stata",
        _replicated("HW0010", "WR*", "bootstrap") | {"implicates": "IM0100"},
        ("IM0100", "SA0010"),
        'Stack the five H files under path, join the W file by [SA0100, SA0010], and take ["WR*"].',
    ),
    "dhs": Survey(
        "the households of a Demographic and Health Survey", _DHS, _dhs("hv"), ("hv021", "hv022")
    ),
    "dhs_women": Survey(
        "the women, births or children of a Demographic and Health Survey",
        _DHS,
        _dhs("v"),
        ("v021", "v022"),
    ),
    "enigh": Survey(
        "Mexico's household income and spending survey",
        "the design columns of its 2010 files",
        {"weight": "factor", "cluster": "upm", "stratum": "est_dis"},
        ("upm", "est_dis"),
    ),
}
# `data.ce` gives the same weights other names.
_CE_COUPLES = _replicated("weight", "replicate_weight_*", "brr")


def survey_keys(name: str, from_releases: bool = False) -> dict[str, Any]:
    return _CE_COUPLES if name == "ce" and from_releases else SURVEYS[name].keys


def filled_in(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return `data` with its survey's keys. Its own come first, and `false` leaves one out."""
    filled = dict(data)
    if str(data.get("survey")) not in SURVEYS:
        return filled
    for key, usual in survey_keys(data["survey"], data.get("ce") is not None).items():
        own = data.get(key)
        if own is None:
            filled[key] = usual
        elif own is False:
            del filled[key]
        elif isinstance(own, dict) and isinstance(usual, dict):
            both = usual | {inner: value for inner, value in own.items() if value is not None}
            filled[key] = {inner: value for inner, value in both.items() if value is not False}
    return filled


def filling_note(data: Mapping[str, Any]) -> str:
    """Say which of the survey's keys stand in a study's checked `data`, and which it changed."""
    survey = SURVEYS[data["survey"]]
    given = dict(_flat(data))
    usual = dict(_flat(survey_keys(data["survey"], data["ce"] is not None)))
    kept = [f"{key}: {value}" for key, value in usual.items() if given.get(key) == value]
    changed = [key for key, value in usual.items() if given.get(key) != value]
    text = f"data.survey: {data['survey']} is {survey.title}, as in {survey.source}."
    if kept:
        text += f" It fills in {'; '.join(kept)}."
    if changed:
        text += f" The study overrides {', '.join(changed)}."
    return text


def _flat(keys: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{above}{key}.")
        else:
            yield above + key, value[0] if isinstance(value, list) and len(value) == 1 else value


def fitting_surveys(header: Sequence[str]) -> list[str]:
    """Return a sentence for each survey whose columns these are."""
    columns = {name.casefold() for name in header}
    return [
        f'The columns fit {survey.title}. To follow its design, write "survey: {name}" under data.'
        for name, survey in SURVEYS.items()
        if {mark.casefold() for mark in (survey.keys["weight"], *survey.marks)} <= columns
    ]
