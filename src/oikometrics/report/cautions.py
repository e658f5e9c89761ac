"""How much a caution matters, and those that every model can raise before it is fitted."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Columns, Vector
from oikometrics.numerics.linear import triangular_factor
from oikometrics.report.words import MAIN_CAUTION, counted, number, percent
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample

FEW_CLUSTERS = 50
FEW_DEGREES = 20
# A value is far out if it lies this many times as far from the median as the next one in.
_FAR = 5
_FEW_ROWS = 5


class Voiding(str):
    """A caution that leaves no verdict. The opening says so itself."""


class Minor(str):
    """A caution that does not bear on the opening's figures."""


class UnusedLabel(Minor):
    """A caution that a variant leaves out, as it shares its study's labels."""


class Fragile(str):
    """A caution that explains why resamples fail."""


class BeforeRun(str):
    """A warning of `check` alone, since the report can be more exact."""


def ranked(cautions: Iterable[str]) -> list[str]:
    def rank(caution: str) -> tuple[bool, bool]:
        return not isinstance(caution, Voiding), isinstance(caution, Minor)

    return sorted(dict.fromkeys(cautions), key=rank)


def gravest(cautions: list[str]) -> list[str]:
    """Return the sentence that ends the opening, given the ranked cautions."""
    if not cautions or isinstance(cautions[0], Voiding | Minor):
        return []
    # A full stop inside a quoted name ends no sentence.
    sentence = re.split(r'(?<=\.) (?=[A-Z][^"]*(?:"[^"]*"[^"]*)*$)', cautions[0], maxsplit=1)[0]
    return [MAIN_CAUTION + sentence]


def sample_warnings(sample: Sample, settings: Settings, own_names: str) -> Iterator[str]:
    """`own_names` is the pattern of the terms that the model adds to its tables."""
    sampling = sample.sampling
    columns = sample.described()
    # Garbled accents change no number, unless a condition or a key rests on them.
    grave = [text for text, is_grave in sample.remarks.items() if is_grave]
    yield from (Minor(text) if "data.encoding" in text else text for text in grave)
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
        yield (
            f"The weights are very uneven: the {sampling.rows:,} rows count for about "
            f"{effective:,.0f} equal ones."
        )
    for name in columns:
        if "**" not in name and ":" not in name:
            yield from _far_out(name, columns[name].dropna().to_numpy())
    terms = " ".join(columns)
    # Labels that several studies or variants share need not all be used by each.
    is_shared = settings.extends or settings.compare.specifications or settings.compare.by
    for name in () if is_shared else settings.labels:
        is_own = re.fullmatch(f"constant|joint|{own_names}", name)
        if not is_own and not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", terms):
            yield UnusedLabel(
                f'The label for "{name}" is not used: no term of the study has that name.'
            )


def _far_out(name: str, values: Vector) -> Iterator[str]:
    """Look for a gap, not a long tail: real incomes and shares have those."""
    median = np.median(values)
    for side in (1, -1):
        reach = np.sort(side * (values - median))[::-1]
        inner = np.maximum(reach[1:], np.abs(np.quantile(values, [0.1, 0.9]) - median).max())
        most = max(1, len(values) // 20)
        gaps = np.flatnonzero((reach[:-1] > _FAR * inner)[:most] & (inner > 0)[:most])
        if len(gaps):
            count = int(gaps[-1]) + 1
            yield (
                f'"{name}" reaches {number(median + side * reach[0])} and is far outside the rest '
                f"in {counted(count, 'row')}; the others end at "
                f"{number(median + side * reach[count])}. If that is a code for missing, list it "
                "under data.missing."
            )


def nearly_collinear(columns: Columns) -> Iterator[str]:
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
            yield Fragile(
                f"In all but {counted(dropped, 'row')}, {fault}. Resamples that lack those rows "
                "cannot be fitted. Leave one such term out."
            )
            return


def few_draws(settings: Settings, tests: int = 1) -> Iterator[str]:
    """`tests` is how many the verdict combines by Bonferroni's rule."""
    significance = round(1 - settings.bootstrap.level, 12)
    if 0 < settings.calibration.draws < (needed := int(np.ceil(tests / significance - 1e-9)) - 1):
        yield BeforeRun(
            f"{counted(settings.calibration.draws, 'calibration draw')} are too few to reject at "
            f"the {percent(significance)} level. Raise calibration.draws to {needed:,} or more."
        )
