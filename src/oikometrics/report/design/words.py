"""The design in words: for `check`, for the Methods, and under a paper's tables."""

from collections.abc import Callable, Iterator
from typing import Any

from oikometrics.report.cautions import Caution, note
from oikometrics.report.findings import Findings
from oikometrics.report.references import cite
from oikometrics.report.words import counted, listing, percent
from oikometrics.study.settings import Data, Settings

_METHODS = {
    "brr": "balanced repeated replication",
    "fay": "Fay's balanced repeated replication",
    "jk1": "the jackknife",
    "jkn": "the stratified jackknife",
    "bootstrap": "the bootstrap",
    "sdr": "successive difference replication",
}
_LONELY = {
    "certainty": "adding no variance",
    "adjust": "centred on the grand mean",
    "average": "counted as average strata",
}
_LARGE_SHARE = 0.3


def strata(count: int) -> str:
    return "1 stratum" if count == 1 else f"{count:,} strata"


def design_summary(facts: dict[str, Any], data: Data) -> str:
    parts = [_variance(facts, data), f"{counted(facts['degrees'], 'degree')} of freedom"]
    if facts["implicates"]:
        parts.append(_implicates(facts, data, '"{}"'.format))
    return "; ".join(parts) + "."


def _implicates(facts: dict[str, Any], data: Data, label: Callable[[str], str]) -> str:
    if isinstance(data.implicates, str):
        return f"{facts['implicates']} implicates, numbered by {data.implicates}"
    return f"{facts['implicates']} implicates of {listing(map(label, data.implicates))}"


def _variance(facts: dict[str, Any], data: Data) -> str:
    corrected = ", with a finite population correction" if data.population else ""
    if replicates := data.replicate_weights:
        fay = f" (coefficient {replicates.fay:g})" if replicates.fay is not None else ""
        times = f", times {listing(replicates.multipliers[:3])}" if replicates.multipliers else ""
        times += " and so on" if len(replicates.multipliers) > 3 else ""
        return (
            f"{_METHODS[replicates.method]}{fay}, with {facts['replicates']:,} replicate weights, "
            f"{' to '.join(facts['columns'])}{times}{corrected}"
        )
    unit = "cluster" if data.cluster else "row"
    whole = facts["all_clusters"]
    text = f"linearisation, with {counted(facts['clusters'], unit)}"
    if whole > facts["clusters"]:
        text += f" of the survey's {whole:,}"
    if data.stratum:
        text += f" in {strata(facts['strata'])}"
    text += corrected
    if facts["lonely"] and data.lonely:
        text += f", and {strata(facts['lonely'])} with one {unit} {_LONELY[data.lonely]}"
    return text


def design_methods(findings: Findings[Settings]) -> Iterator[str]:
    if not (facts := findings.design):
        return
    data = findings.settings.data
    yield f"Standard errors follow the survey's design by {_variance(facts, data)}."
    yield (
        "The rows that we keep are a domain of the whole survey. Intervals and tests have the "
        f"design's {counted(facts['degrees'], 'degree')} of freedom, and joint tests are adjusted "
        "Wald tests."
    )
    if _resamples_in_strata(findings):
        yield "Resamples draw clusters within strata, as in Rao and Wu (1988)."
    if facts["implicates"]:
        yield (
            f"We fit each of {_implicates(facts, data, findings.label)}, and pool estimates and "
            "tests by the rules of Rubin (1987)."
        )


def _resamples_in_strata(findings: Findings[Settings]) -> bool:
    data = findings.settings.data
    return bool(data.stratum and not data.replicate_weights and findings.settings.resamples)


def design_references(findings: Findings[Settings]) -> list[str]:
    works = []
    if _resamples_in_strata(findings):
        works.append("Rao 1988")
    if findings.design.get("implicates"):
        works.append("Rubin 1987")
    return cite(*works)


def errors_kind(findings: Findings[Settings]) -> str:
    """Say, for a table's note, which errors a design gives."""
    if not (facts := findings.design):
        return ""
    how = f"from {facts['replicates']} replicate weights" if "replicates" in facts else "linearised"
    pooled = f" and pooled over {facts['implicates']} implicates" if facts["implicates"] else ""
    return f"{how} under the survey's design{pooled}"


def effects_note(findings: Findings[Settings]) -> str:
    notes = {
        "design_effect": (
            "The design effect is the variance over that in a simple random sample of this size."
        ),
        "imputation_share": (
            "The imputation share is the part of the variance that imputation adds. Estimates with "
            "errors, and p-values, are pooled over the implicates; counts, bandwidths and other "
            "detail are the first implicate's."
        ),
    }
    return " ".join(text for name, text in notes.items() if name in findings.tables["effects"])


def imputation_cautions(findings: Findings[Settings]) -> Iterator[Caution | str]:
    effects = findings.tables["effects"]
    if "imputation_share" not in effects or not (largest := effects["imputation_share"].max()) > 0:
        return
    text = f"Imputation adds up to {percent(max(largest, 0.001))} of an effect's variance."
    yield (
        f"{text} The results lean on the agency's model." if largest > _LARGE_SHARE else note(text)
    )
