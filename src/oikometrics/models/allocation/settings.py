"""The study file of `allocation`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator, model_validator

from oikometrics import limits
from oikometrics.models.allocation.estimation.advice import ENGEL_CURVES
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, Shape
from oikometrics.study.roles import Role, regressors, variables
from oikometrics.study.settings import (
    Calibration,
    Data,
    ListOf,
    NoUse,
    Section,
    Settings,
    Simulator,
    Text,
)

ShapeName = Literal[SHAPE_NAMES]  # type: ignore[valid-type]
Estimator = Literal["min_distance", "gmm", "recycled_weight"]


class Simulation(Simulator):
    couples: int = Field(default=2029, ge=50, le=limits.ROWS)
    """The number of rows."""
    shape: ShapeName = "flat-slope-flat"
    """The true shape."""
    joins: ListOf[Annotated[float, Field(gt=0, lt=1)]] | None = None
    """The wife's shares at which the true shape bends. By default, evenly spaced quantiles."""
    strength: float = Field(default=1.0, ge=0)
    """Multiplies the true slopes. At 1 they are the size of the paper's estimates."""
    cluster_size: int = Field(default=1, ge=1)
    """Rows in each `cluster`. They share half the variance of their errors and of their factor."""
    errors: Literal["mild", "like_shares"] = "mild"
    """Mildly skewed errors, or those of real shares: many zeros, and a skewness near 5."""

    @model_validator(mode="after")
    def _joins_fit_the_shape(self) -> Self:
        needed = Shape(self.shape).segments - 1
        if self.joins is not None and (
            len(self.joins) != needed or self.joins != sorted(self.joins)
        ):
            raise ValueError(f"{self.shape} needs {needed} increasing joins, not {self.joins}")
        return self


class AllocationData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class Splines(Section):
    pieces: ListOf[Annotated[int, Field(ge=1, le=limits.PIECES)]] = Field(
        default=[20], min_length=1
    )
    """Numbers of pieces of the unrestricted spline. The verdict uses the largest."""
    estimators: ListOf[Estimator] = Field(default=["min_distance"], min_length=1)
    """How a shape is fitted. The verdict uses `min_distance`, or else the first."""
    shapes: ListOf[ShapeName] = Field(default=list(SHAPE_NAMES), min_length=1)
    """The shapes to search."""

    def candidates(self, pieces: int) -> int:
        return sum(Shape(name).candidate_count(pieces) for name in self.shapes)

    @model_validator(mode="after")
    def _search_is_feasible(self) -> Self:
        count = sum(map(self.candidates, self.pieces))
        if count > limits.JOIN_COMBINATIONS:
            raise ValueError(
                f"the search has {count:,} join combinations, past the limit of "
                f"{limits.JOIN_COMBINATIONS:,}. Lower splines.pieces, or list fewer splines.shapes"
            )
        return self


class Kernel(Section):
    bandwidth: Literal["common", "per_variable"] | Annotated[float, Field(gt=0)] = "common"
    """One cross-validated bandwidth, one for each variable as in the paper, or a number."""
    adaptors: ListOf[Annotated[float, Field(ge=0, le=1)]] = Field(default=[0.5], min_length=1)
    """How far the bandwidth widens where data is sparse. The first figure uses the largest."""

    @field_validator("bandwidth", mode="wrap")
    @classmethod
    def _one_message(cls, given: Any, check: ValidatorFunctionWrapHandler) -> Any:
        try:
            return check(given)
        except ValueError:
            raise ValueError(
                f"found {given}. Give common, per_variable or a number above 0"
            ) from None


class ShapeCalibration(Calibration):
    pairs: Literal["verdict", "all"] = "verdict"
    """The nested pairs of shapes to calibrate: those that the verdict uses, or all (slower)."""


class ModelSettings(Settings):
    model: Literal["allocation"]
    """The model to fit."""
    data: AllocationData
    outcomes: ListOf[Text] = Field(min_length=1)
    """Budget shares, or any other outcomes. If the shares sum to one, leave one out."""
    factor: Text
    """The variable whose effect has the shape: the wife's share of income."""
    second_factor: Text | None = None
    """Another distribution factor, for the test of proportionality. Every fit holds it fixed."""
    exogenous: ListOf[Text] = []
    """Regressors that instrument themselves. The constant is implied."""
    endogenous: ListOf[Text] = []
    """Regressors that need instruments, such as total spending."""
    instruments: ListOf[Text] = []
    """The excluded instruments, at least one for each endogenous regressor."""
    household_readings: bool = True
    """Say what household theory reads into a shape. Set it to false for any other factor."""
    splines: Splines = Splines()
    kernel: Kernel = Kernel()
    calibration: ShapeCalibration = ShapeCalibration()

    @model_validator(mode="before")
    @classmethod
    def _has_a_factor(cls, given: Any) -> Any:
        # A misspelt key gets its own message.
        is_known = isinstance(given, dict) and given.keys() <= cls.model_fields.keys()
        if is_known and given.get("outcomes") and not given.get("factor"):
            raise ValueError(f"factor: this key is needed. Add it. {ENGEL_CURVES}")
        return given

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        if self.second_factor and len(self.outcomes) < 2:
            raise ValueError("second_factor: proportionality needs two outcomes or more. Add one")
        if self.instruments and not self.endogenous:
            raise ValueError(
                "instruments: no regressor is endogenous. List one under endogenous, or remove "
                "these"
            )
        if "pairs" in self.calibration.model_fields_set and not self.calibration.draws:
            raise ValueError("calibration.pairs: there are no draws. Remove it, or raise the draws")
        asked = self.calibration.model_fields_set and self.calibration.draws
        if asked and "min_distance" not in self.splines.estimators:
            raise NoUse(
                "calibration",
                "only min_distance can be calibrated",
                "Add it to splines.estimators, or set calibration.draws to 0",
            )
        return self

    @property
    def draws(self) -> int:
        return self.calibration.draws if "min_distance" in self.splines.estimators else 0

    def candidates_per_chunk(self, estimator: str) -> int:
        """Over-identified GMM goes back to the rows. A term may expand, so that is a guess."""
        refits = len(self.instruments) > len(self.endogenous) or "C(" in str(self.instruments)
        if estimator == "gmm" and refits:
            return 10_000
        return 250_000 if estimator == "min_distance" else 50_000

    def roles(self) -> dict[str, Role]:
        second = [self.second_factor] if self.second_factor else []
        controls = dict.fromkeys([*self.exogenous, *second])
        return {
            "factor": variables(self.factor),
            "exogenous": regressors(*controls, apart_from=["factor", "endogenous"]),
            "outcomes": variables(*self.outcomes),
            "endogenous": regressors(*self.endogenous, beside=["exogenous"], apart_from=["factor"]),
            "instruments": regressors(
                *self.instruments, beside=["exogenous"], apart_from=["endogenous"]
            ),
        } | ({"second_factor": variables(*second)} if second else {})
