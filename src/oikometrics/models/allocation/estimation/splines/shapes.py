"""The thirteen shapes, their candidate joins, and which of them nest."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, combinations, pairwise
from math import comb

import numpy as np

from oikometrics.numerics.arrays import Integers, Matrix

UNRESTRICTED = "unrestricted"
SHAPE_NAMES = (
    "flat",
    "slope",
    "flat-slope",
    "slope-flat",
    "flat-slope-flat",
    "slope-slope",
    "slope-flat-slope",
    "flat-slope-flat-slope",
    "slope-flat-slope-flat",
    "flat-slope-flat-slope-flat",
    "slope-slope-slope",
    "slope-flat-slope-flat-slope",
    "slope-slope-slope-slope-slope",
)


@dataclass(frozen=True)
class Shape:
    name: str

    @cached_property
    def sloping(self) -> list[bool]:
        return [segment == "slope" for segment in self.name.split("-")]

    @property
    def segments(self) -> int:
        return len(self.sloping)

    @cached_property
    def slopes(self) -> int:
        return sum(self.sloping)

    def parameters(self, outcomes: int) -> int:
        return outcomes * self.slopes + self.segments - 1

    def candidate_count(self, pieces: int) -> int:
        return comb(pieces - 1, self.segments - 1)

    def candidates(self, pieces: int) -> Integers:
        """Return every increasing choice of joins among the knots, which are numbered from 1."""
        return _candidates(self.segments - 1, pieces)

    def restriction(self, joins: Integers, pieces: int) -> Matrix:
        """Return R, of (..., pieces, slopes): a 1 ties a piece to its sloping segment."""
        segment = (joins[..., None, :] <= np.arange(pieces)[:, None]).sum(axis=-1)
        return (segment[..., None] == np.flatnonzero(self.sloping)).astype(float)

    def nests(self, restricted: "Shape") -> bool:
        """Tell whether flattening slopes and shrinking segments away can give the other shape."""
        unused = iter(self.sloping)
        embeds = all(
            any(is_sloping or not needed for is_sloping in unused) for needed in restricted.sloping
        )
        return embeds and self != restricted

    def nests_exactly(self, restricted: "Shape") -> bool:
        """Tell whether it nests with no segment shrunk away. Joins lie on knots, so none can be."""
        if restricted.segments > self.segments:
            return False
        cuts = combinations(range(1, self.segments), restricted.segments - 1)
        return any(
            all(
                all(self.sloping[start:stop]) or not needed
                for needed, (start, stop) in zip(
                    restricted.sloping, pairwise([0, *joins, self.segments]), strict=True
                )
            )
            for joins in cuts
        )

    def extends(self, restricted: "Shape") -> bool:
        """Tell whether this is the next step up from the other, among the shapes theory names."""
        if not restricted.slopes:
            return self.name == "slope"
        # Without a larger rival, flat-slope-flat would win whenever the simpler shapes had lost.
        return self.segments == min(restricted.segments + 1, 3) and self.nests(restricted)

    def sloping_spans(self) -> list[tuple[int, int]]:
        """Return spans of segment bounds whose indicators span the same space as R's columns.

        Neighbouring slopes all start where their run starts, which saves the search most lookups.
        """
        spans = []
        start = 0
        for at, (before, here) in enumerate(pairwise([False, *self.sloping])):
            if here:
                start = start if before else at
                spans.append((start, at + 1))
        return spans


@cache
def _candidates(joins: int, pieces: int) -> Integers:
    flat = np.fromiter(chain.from_iterable(combinations(range(1, pieces), joins)), np.int64)
    return flat.reshape(comb(pieces - 1, joins), joins)


def feasible(names: list[str], pieces: int) -> list[Shape]:
    return [Shape(name) for name in names if Shape(name).segments <= pieces]


def nested_pairs(shapes: list[Shape], which: str = "all") -> list[tuple[Shape, Shape]]:
    """Return (restricted, general): all that nest, or only those that the verdict uses."""
    return [
        (restricted, general)
        for restricted in shapes
        for general in shapes
        if (general.nests(restricted) if which == "all" else general.extends(restricted))
    ]
