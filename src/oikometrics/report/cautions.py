"""How much a caution matters, and those that every model can raise before it is fitted."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Columns, Vector
from oikometrics.numerics.linear import triangular_factor
from oikometrics.report.findings import Findings
from oikometrics.report.words import counted, number, p_phrase, percent
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample

FEW_CLUSTERS = 50
FEW_DEGREES = 20
# A value is far out if it lies this many times as far from the median as the next one in.
_FAR = 5
_FEW_ROWS = 5


# Topics of cautions that other parts of a report look for.
BEFORE_RUN = "a warning of `check` alone, since the report can be more exact"
SHARED_LABEL = "a label that a variant need not use"
FAILING_RESAMPLES = "why resamples fail"


class Severity(IntEnum):
    """A MAJOR caution weakens what the opening says, and a MINOR one only other results."""

    MAJOR = 0
    MINOR = 1
    NOTE = 2


@dataclass(frozen=True)
class Caution:
    """If its `topic` is a reason that the opening gives, the page does not say it again."""

    text: str
    severity: Severity = Severity.MAJOR
    topic: str = ""

    @property
    def sentences(self) -> tuple[str, str]:
        """Return its first sentence, and the rest. A full stop in a quoted name ends none."""
        first, *rest = re.split(r'(?<=\.) (?=[A-Z][^"]*(?:"[^"]*"[^"]*)*$)', self.text, maxsplit=1)
        return first, "".join(rest)


def minor(text: str) -> Caution:
    return Caution(text, Severity.MINOR)


def note(text: str) -> Caution:
    """A trifle, which the report lists after the cautions."""
    return Caution(text, Severity.NOTE)


def ranked(cautions: Iterable[Caution | str]) -> list[Caution]:
    """Return each once, the gravest first. Plain text is a major caution."""
    by_text: dict[str, Caution] = {}
    for given in cautions:
        caution = Caution(given) if isinstance(given, str) else given
        by_text.setdefault(caution.text, caution)
    return sorted(by_text.values(), key=lambda caution: caution.severity)


def sample_warnings(sample: Sample, settings: Settings, own_names: str) -> Iterator[Caution | str]:
    """`own_names` is the pattern of the terms that the model adds to its tables."""
    sampling = sample.sampling
    columns = sample.described()
    # Garbled accents change no number, unless a condition or a key rests on them.
    grave = [text for text, is_grave in sample.remarks.items() if is_grave]
    yield from (minor(text) if "data.encoding" in text else text for text in grave)
    if warning := sample.loss_warning():
        yield warning
    if sampling.degrees < FEW_DEGREES:
        yield (
            f"The design has only {counted(sampling.rank, 'degree')} of freedom. Intervals and "
            "tests allow for that, but the standard errors are themselves imprecise."
        )
    elif settings.data.cluster and not sampling.design and sampling.cluster_count < FEW_CLUSTERS:
        yield (
            f"There are only {counted(sampling.cluster_count, 'cluster')}. With fewer than "
            f"{FEW_CLUSTERS}, clustered standard errors, tests and bands tend to be too optimistic."
        )
    if (effective := sampling.rows / np.mean(sampling.weights**2)) < sampling.rows / 3:
        reason = uneven_weights(sampling.rows, effective)
        yield Caution(f"{reason.capitalize()}.", topic=reason)
    for name in columns:
        is_told = any(text.startswith(f'"{name}" is ') and "data.missing" in text for text in grave)
        if "**" not in name and ":" not in name and not is_told:
            yield from _far_out(
                name, columns[name].dropna().to_numpy(), bool(settings.smallest_cell)
            )
    terms = " ".join([*columns, *settings.derived])
    # Labels that several studies or variants share need not all be used by each.
    is_shared = settings.extends or settings.compare.specifications or settings.compare.by
    if is_shared:
        return
    for kind, names in (("label", settings.labels), ("unit", settings.units)):
        for name in names:
            is_own = re.fullmatch(f"constant|joint|{own_names}", name)
            if not is_own and not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", terms):
                text = f'The {kind} for "{name}" is not used: no term of the study has that name.'
                yield Caution(text, Severity.NOTE, SHARED_LABEL)


def uneven_weights(rows: int, effective_rows: float) -> str:
    worth = round(effective_rows)
    return f"the weights are so uneven that {rows:,} rows are worth {worth:,} of equal weight"


def _far_out(name: str, values: Vector, is_confidential: bool) -> Iterator[str]:
    """Look for a gap, not a long tail: real incomes and shares have those."""
    median = np.median(values)
    for side in (1, -1):
        reach = np.sort(side * (values - median))[::-1]
        inner = np.maximum(reach[1:], np.abs(np.quantile(values, [0.1, 0.9]) - median).max())
        most = max(1, len(values) // 20)
        gaps = np.flatnonzero((reach[:-1] > _FAR * inner)[:most] & (inner > 0)[:most])
        if len(gaps):
            count = int(gaps[-1]) + 1
            how_far = f"is far outside the rest in {counted(count, 'row')}"
            if not is_confidential:
                farthest, next_in = (number(median + side * reach[at]) for at in (0, count))
                how_far = f"reaches {farthest} and {how_far}; the others end at {next_in}"
            yield f'"{name}" {how_far}. If that is a code for missing, list it under data.missing.'


def nearly_collinear(columns: Columns) -> Iterator[Caution]:
    """Warn of terms that only a few rows tell apart: resamples that lack those rows fail."""
    values = columns.values
    for dropped in range(1, _FEW_ROWS + 1):
        leverage = np.sum(np.linalg.qr(values - values.mean(axis=0))[0] ** 2, axis=1)
        if len(values) < 10 * len(columns) or not len(columns):
            return
        values = np.delete(values, leverage.argmax(), axis=0)
        try:
            triangular_factor(Columns(values - values.mean(axis=0), columns.names), 1e-6)
        except EstimationError as error:
            fault = str(error).replace(" in these rows", "").split(". Leave")[0]
            yield Caution(
                f"In all but {counted(dropped, 'row')}, {fault}. Resamples that lack those rows "
                "cannot be fitted. Leave one such term out.",
                topic=FAILING_RESAMPLES,
            )
            return


def few_draws(settings: Settings, tests: int = 1) -> Iterator[Caution]:
    """`tests` is how many the verdict combines by Bonferroni's rule."""
    significance = round(1 - settings.bootstrap.level, 12)
    if 0 < settings.calibration.draws < (needed := int(np.ceil(tests / significance - 1e-9)) - 1):
        yield Caution(
            f"{counted(settings.calibration.draws, 'calibration draw')} are too few to reject at "
            f"the {percent(significance)} level. Raise calibration.draws to {needed:,} or more.",
            topic=BEFORE_RUN,
        )


def hansen_cautions(
    findings: Findings[Settings], p_value: float, floor: float = 0.0
) -> Iterator[str]:
    if findings.rejects(p_value):
        yield (
            f"Hansen's J test rejects the instruments ({p_phrase(p_value, floor)}). One of them "
            "may belong in the equations, or the equations have the wrong form."
        )
