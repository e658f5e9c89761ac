"""The sample as the statistics see it. All but a total are a ratio of two weighted sums."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.survey.sample import CODED, Sample

MEAN, PROPORTION, TOTAL, MEDIAN, RATIO = "mean", "proportion", "total", "median", "ratio"
EVERYONE = "all"
MOST_CATEGORIES = 100
# Where a study lists no statistic, text with more values than this is taken for an id.
_MOST_UNASKED = 20
# A statistic's kind, its subject, and the roles of its terms.
Asked = Sequence[tuple[str, str, Sequence[str]]]


@dataclass(frozen=True)
class Statistic:
    """`values` and `base`, its denominator, are zero in the rows where it is not `known`."""

    kind: str
    variable: str
    category: str
    values: Vector
    base: Vector
    known: Mask

    @cached_property
    def has_any(self) -> Mask:
        return self.values != 0

    @cached_property
    def is_dummy(self) -> bool:
        return bool(np.all(self.values == self.has_any))

    @property
    def subject(self) -> str:
        return _named(self.variable, self.category)

    @property
    def term(self) -> str:
        return f"{self.kind}({self.subject})"


@dataclass(frozen=True)
class Group:
    variable: str
    category: str
    members: Mask

    @property
    def name(self) -> str:
        return _named(self.variable, self.category) if self.variable else EVERYONE


def _named(variable: str, category: str) -> str:
    variable = variable.strip("`") if variable.count("`") == 2 else variable
    if not category:
        return variable
    is_plain = not re.search(r"[=<>&|]", variable)
    return f"{variable if is_plain else f'({variable})'} = {category}"


def statistics_of(sample: Sample, asked: Asked, is_unasked: bool) -> list[Statistic]:
    """What `is_unasked` leaves out the columns that have no mean: dates, and ids."""
    statistics: list[Statistic] = []
    for kind, subject, roles in asked:
        counts = [len(_labels(sample, role)) for role in roles]
        has_no_mean = not len(sample[roles[0]]) or counts[0] > _MOST_UNASKED
        if not (is_unasked and has_no_mean):
            statistics += _expanded(sample, kind, subject, roles)
    return list({statistic.term: statistic for statistic in statistics}.values())


def _expanded(sample: Sample, kind: str, subject: str, roles: Sequence[str]) -> Iterator[Statistic]:
    for role in roles:
        if not len(sample[role]):
            raise OikometricsError(f"{role}: it is a date. Use a number, such as year() of it.")
        if _labels(sample, role) and kind in (MEDIAN, RATIO):
            raise OikometricsError(f"{role}: a category has no {kind}. List it under means.")
    columns = np.hstack([sample[role].values for role in roles])
    known = np.asarray(~np.isnan(columns).any(axis=1))
    values = np.where(known, columns[:, 0], 0.0)
    base = np.where(known, columns[:, 1] if kind == RATIO else 1.0, 0.0)
    if not _labels(sample, roles[0]):
        yield Statistic(kind, subject, "", values, base, known)
    for category, members in _categories(sample, roles[0]):
        of_category = PROPORTION if kind == MEAN else kind
        yield Statistic(of_category, subject, category, members.astype(float), base, known)


def groups_of(sample: Sample, groupings: Mapping[str, str]) -> list[Group]:
    """Everyone comes first. A row whose group is missing counts only there."""
    return [
        Group("", "", np.ones(sample.sampling.rows, bool)),
        *(
            Group(variable, category, members)
            for variable, role in groupings.items()
            for category, members in _categories(sample, role)
        ),
    ]


def _labels(sample: Sample, role: str) -> list[float | str]:
    coded = [name for name in sample[role].names if name.startswith(CODED)]
    return sample.categories[coded[0]] if coded else []


def _categories(sample: Sample, role: str) -> Iterator[tuple[str, Mask]]:
    if len(labels := _labels(sample, role)) > MOST_CATEGORIES:
        raise OikometricsError(
            f"{role}: it has {len(labels):,} values, past the limit of {MOST_CATEGORIES}. Cut a "
            "number into groups, as xtile(x, 5) does."
        )
    seen = Counter[float | str]()
    for at, label in enumerate(labels):
        seen[label] += 1  # A file may give two codes one label.
        name = f"{label} ({seen[label]})" if seen[label] > 1 else str(label)
        yield name, sample[role].values[:, 0] == at
