"""What one study hands to another that names it with `{study: FILE}`."""

from dataclasses import dataclass, field
from typing import Any

from oikometrics.numerics.arrays import Integers, Matrix, Vector
from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.numerics.resampling.estimated import Estimated


@dataclass(frozen=True)
class ScaleLayout:
    """The values are those of `log_scales`. The lists of numbers have one for each of the `terms`.

    `method` is a phrase such as "Engel's method", and `household` names the reference.
    """

    method: str
    household: str
    terms: list[str]
    reference: list[float]
    least: list[float]
    greatest: list[float]
    categories: dict[str, list[float | str]]
    grid: list[float]


@dataclass(frozen=True)
class ElasticityLayout:
    """The values are the uncompensated elasticities, good by price, and then the compensated."""

    goods: list[str]
    shares: list[float]


@dataclass(frozen=True)
class Offer:
    """What a model gives. `rests_on` has the quantity and subject of the effects that say whether
    it can be used, under the name of the part that each vouches for."""

    estimated: Estimated
    layout: ScaleLayout | ElasticityLayout
    rests_on: dict[str, list[tuple[str, str]]]


@dataclass(frozen=True)
class Handover:
    """`flaws` has the standing and the reason of each part that is not firm.

    `cautions` has each text, and whether it is a major one. `conditions` are those of the study's
    `keep`. If it `shares_data` with its user, its `clusters` and `row_numbers` are the user's too.
    """

    study: str
    shares_data: bool
    values: Vector
    steps: Matrix
    moves: Matrix
    clusters: Integers
    row_numbers: Integers
    layout: dict[str, Any]
    flaws: dict[str, tuple[str, str]] = field(default_factory=dict)
    cautions: list[tuple[str, bool]] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)

    @property
    def estimated(self) -> Estimated:
        moves = Deviations(self.moves, self.clusters, len(self.moves), is_drawn=False)
        return Estimated(self.values, self.steps, moves)
