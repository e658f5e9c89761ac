"""The report's opening: whether the outcomes change, along what curve, and by how much."""

from collections.abc import Iterator

from oikometrics.models.allocation.reporting.outcomes import outcome_name
from oikometrics.models.allocation.reporting.sizes import sizes
from oikometrics.models.allocation.reporting.two_factors import proportionality
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.models.allocation.settings import ModelSettings
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.opening import Opening
from oikometrics.results.tidy import VOID

_NO_EXPERIMENT = "though incomes are chosen and so are not an experiment"
_SEGMENTS = {"flat": "flat", "slope": "sloping"}


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    verdict = Verdict.of(opening.findings)
    if flaw := verdict.flaw or _untested(verdict):
        yield opening.cannot_tell(f"whether {_claim(verdict)}", flaw)
    else:
        yield _finding(verdict)
        if verdict.rejects_flat and not verdict.few_values:
            yield _form(verdict)
    yield from sizes(opening, verdict)
    if verdict.findings.settings.second_factor and not verdict.sample_flaw:
        yield proportionality(verdict.findings)


def _claim(verdict: Verdict) -> str:
    if verdict.reads_as_household:
        return "who earns the money changes what couples buy"
    first, *others = verdict.findings.settings.outcomes
    if others:
        return f"the outcomes change with {verdict.factor}"
    return f"{outcome_name(verdict.findings, first)} changes with {verdict.factor}"


def _untested(verdict: Verdict) -> Flaw | None:
    if verdict.p_flat is not None:
        return None
    if "flat" not in verdict.findings.settings.splines.shapes:
        return Flaw(VOID, "a flat curve is not tested", "Add flat to splines.shapes.")
    remedy = "Lower splines.pieces, or list fewer outcomes."
    return Flaw(VOID, "the design has too few degrees of freedom", remedy)


def _finding(verdict: Verdict) -> str:
    claim = f"{_claim(verdict)} ({verdict.p_phrase(verdict.p_flat)})"
    if not verdict.reads_as_household:
        return f"There is {'clear' if verdict.rejects_flat else 'no clear'} evidence that {claim}."
    if verdict.rejects_flat:
        return f"{claim.capitalize()}. Income pooling is rejected, {_NO_EXPERIMENT}."
    pooling = f"Income pooling is not rejected, {_NO_EXPERIMENT}."
    return f"There is no clear evidence that {claim}. {pooling}"


def _form(verdict: Verdict) -> str:
    if len(verdict.beyond_design):
        return "The design has too few degrees of freedom to tell which curve fits."
    if verdict.line_fits:
        return "A straight line fits."
    if verdict.winner is None:
        tested = len(verdict.rows("shapes")) - len(verdict.untested)
        return "None of the simple curves that were tested fits." if tested > 1 else ""
    segments = [_SEGMENTS[segment] for segment in verdict.winner.split("-")]
    if "flat" not in segments:
        bends = {2: "once", 3: "twice", 5: "four times"}[len(segments)]
        return f"The simplest curve that fits bends {bends}."
    return f"The simplest curve that fits is {', then '.join(segments)}."
