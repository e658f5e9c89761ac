"""The report's opening sentences."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.names import CURVED, FIT_NAMES
from oikometrics.models.equivalence.reporting.effects import income_doubt
from oikometrics.models.equivalence.reporting.points import main_incomes
from oikometrics.models.equivalence.reporting.verdict import Verdict, leading, null_draws
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.report.answers import opening as stock
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.words import counted, listing
from oikometrics.results.tidy import VOID

Opening: TypeAlias = stock.Opening[ModelSettings]

_MOST_IN_A_SENTENCE = 3
# What each test takes the estimator to assume.
_ASSUMED = {
    "normality": "normal errors",
    "heteroscedasticity": "constant variance",
    "linearity": "linearity in log income",
    "fan_li": "the form of the regression",
}


def answer(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    scales, void = opening.quotable(), findings.rows("effects", standing=VOID)
    if scales.empty:
        yield opening.cannot_tell("what another person costs", void)
        if income_doubt(findings) in opening.reasons_given:
            yield "Check that a higher answer means more satisfied."
        return
    if not differ_from_one(scales):
        yield "There is no clear evidence that these types of household need different incomes."
    yield _needs(opening, _chosen(scales))
    if (others := len(scales) - _MOST_IN_A_SENTENCE) > 0:
        yield f"The figure has {counted(others, 'more type')}."
    yield _estimator(opening, len(scales))
    yield _assumptions(opening)
    if len(void):
        yield _left_out(opening, void)


def differ_from_one(scales: pd.DataFrame) -> bool:
    return bool(((scales["lower"] > 1) | (scales["upper"] < 1)).any())


def _chosen(scales: pd.DataFrame) -> pd.DataFrame:
    """Return the first types that the study lists, and the other that is surely furthest from 1."""
    if len(scales) <= _MOST_IN_A_SENTENCE:
        return scales
    first, rest = scales.iloc[: _MOST_IN_A_SENTENCE - 1], scales.iloc[_MOST_IN_A_SENTENCE - 1 :]
    furthest = int(np.maximum(rest["lower"].to_numpy(), 1 / rest["upper"].to_numpy()).argmax())
    return pd.concat([first, rest.iloc[[furthest]]])


def _needs(opening: Opening, scales: pd.DataFrame) -> str:
    first, *others = scales.itertuples()
    needs = [f"type {first.subject} needs {opening.figure(first, suffix=' times the income')}"]
    for row in others:
        needs.append(f"type {row.subject} needs {opening.figure(row, suffix=' times')}")
    reference = opening.findings.settings.reference
    return f"To be as satisfied as a household of type {reference}, {listing(needs)}."


def _estimator(opening: Opening, scales: int) -> str:
    fit = leading(opening.findings)
    these = "This equivalence scale is" if scales == 1 else "These equivalence scales are"
    source = f"{these} from the {FIT_NAMES[fit]} estimator"
    if fit in main_incomes(opening.findings):
        return f"{source}, at the reference's income in the main sample."
    if fit in CURVED:
        return f"{source}, at mean satisfaction."
    return f"{source}."


def _assumptions(opening: Opening) -> str:
    findings = opening.findings
    verdict, fit = Verdict(findings), leading(findings)
    if fit not in verdict.tried:
        return "That estimator's assumptions are not tested."
    if flaw := verdict_flaw(findings, draws=null_draws(fit), tests=verdict.count(fit)):
        return opening.cannot_tell("whether that estimator's assumptions hold", flaw)
    if failed := verdict.failed(fit):
        rejection = f"That estimator fails its {_tests_of(failed)}"
        if len(verdict.tried) > 1 and all(map(verdict.failed, verdict.tried)):
            return f"{rejection}, and no other estimator passes."
        return f"{rejection}."
    return f"That estimator passes its {_tests_of(list(verdict.of(fit)['test']))}."


def _tests_of(tests: list[str]) -> str:
    noun = "test" if len(tests) == 1 else "tests"
    return f"{noun} of {listing(_ASSUMED[test] for test in tests)}"


def _left_out(opening: Opening, void: pd.DataFrame) -> str:
    """The reason is the first type's. The table of effects has those of the others."""
    which = f"the scale of type {void['subject'].iloc[0]}"
    if len(void) > 1:
        which += f" or of {counted(len(void) - 1, 'other type')}"
    return opening.cannot_tell(which, void.iloc[:1])
