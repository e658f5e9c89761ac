"""The people of a sample: their welfare, their groups and their poverty lines."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.models.poverty.estimation import keys
from oikometrics.models.poverty.estimation.keys import EVERYONE, Definition
from oikometrics.numerics.arrays import Integers, Mask, Vector
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.distribution.poverty import Line
from oikometrics.survey.sample import Sample

# The names of what other studies hand over.
SCALE, RESPONSES = "scale", "responses"


class Survey:
    """What the sample says of each row, whatever the weights and the estimated scale."""

    def __init__(self, sample: Sample, definition: Definition) -> None:
        self.sample, self.definition = sample, definition
        self.rows = sample.sampling.rows
        self.amounts = self.column("welfare")
        self.members = self.column("members") if "members" in sample.roles else np.ones(self.rows)
        self.weights = sample.sampling.weights * sample.mean_weight
        if (
            definition.relative
            and np.average(self.amounts <= 0, weights=self.weights * self.members) >= 0.5
        ):
            raise OikometricsError(
                f"lines.{next(iter(definition.relative))}: the median person has no welfare, so no "
                "share of the median is a line. Give an amount, or drop the zeros with data.keep."
            )

    def column(self, role: str) -> Vector:
        return self.sample[role].values[:, 0]

    @cached_property
    def groupings(self) -> dict[str, dict[str, Mask]]:
        """For each entry of `groups`, the rows of each of its groups."""
        return {text: self._groups_by(text) for text in self.definition.groups}

    @cached_property
    def groups(self) -> dict[str, Mask]:
        parts = {name: rows for by in self.groupings.values() for name, rows in by.items()}
        return {EVERYONE: np.ones(self.rows, bool)} | parts

    def _groups_by(self, text: str) -> dict[str, Mask]:
        role = keys.of_groups(text)
        values = self.sample.categories[self.sample[role].names[0]]
        if len(values) > limits.POVERTY_GROUPS:
            raise OikometricsError(
                f'groups: "{text}" has {len(values):,} values, past the limit of '
                f"{limits.POVERTY_GROUPS}. xtile(x, 4) cuts a number into quarters."
            )
        groups: dict[str, Mask] = {}
        for at, value in enumerate(values):
            # Two codes that have one label are one group.
            name = f"{text}={value}"
            groups[name] = groups.get(name, False) | (self.column(role) == at)
        return groups

    @cached_property
    def kinds(self) -> tuple[np.ndarray, Integers]:
        """The distinct compositions that a linked scale is read at, and which is each row's."""
        return np.unique(self.sample[keys.LINKED_SCALE].values, axis=0, return_inverse=True)

    def scales(self, given: Mapping[str, Vector]) -> Vector:
        if SCALE in given:
            return np.exp(given[SCALE])[self.kinds[1]]
        if self.definition.power is None:
            return self.column("scale")
        return self.members**self.definition.power


@dataclass(frozen=True)
class Population:
    """The people under one set of household `weights`, and of the values `given` by other studies.

    Influence values are summed over the rows' `units`.
    """

    survey: Survey
    weights: Vector
    given: Mapping[str, Vector]
    units: Integers

    @cached_property
    def scales(self) -> Vector:
        return self.survey.scales(self.given)

    @cached_property
    def welfare(self) -> Vector:
        return self.survey.amounts / self.scales

    @cached_property
    def everyone(self) -> People:
        return People.of(self.welfare, self.weights * self.survey.members, self.units)

    def group(self, name: str) -> People:
        if name == EVERYONE:
            return self.everyone
        return self.everyone.among(self.survey.groups[name][self.everyone.rows])

    @cached_property
    def lines(self) -> dict[str, Line]:
        return {name: self._line(name) for name in self.survey.definition.lines}

    def _line(self, name: str) -> Line:
        definition, rows = self.survey.definition, self.survey.rows
        if share := definition.relative.get(name):
            return Line.estimated(self.everyone.quantile(0.5) * share, rows)
        if amount := definition.lines[name]:
            return Line(np.full(rows, amount))
        return Line(self.survey.column(keys.of_line(name)))
