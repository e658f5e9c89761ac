"""The study file of `engel`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.errors import suggestion
from oikometrics.study.links import Offered
from oikometrics.study.roles import Role, positive, profile, regressors, variables
from oikometrics.study.settings import Data, ListOf, NoUse, Settings, Simulator, Text


class Simulation(Simulator):
    households: int = Field(default=1655, ge=100, le=limits.ROWS)
    """The number of rows."""
    form: Literal["linear", "quadratic", "wave"] = "linear"
    """The true curves' form in log spending."""
    endogeneity: float = Field(default=1.0, ge=0, le=2)
    """Multiplies the effect of shocks to spending on the shares. At 0, spending is exogenous."""
    strength: float = Field(default=0.6, ge=0, le=1)
    """The effect of log income on log spending."""
    cluster_size: int = Field(default=1, ge=1)
    """Rows in each `cluster`. They share half the variance of their errors and of income."""


class EngelData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class ModelSettings(Settings):
    model: Literal["engel"]
    """The model to fit."""
    data: EngelData
    outcomes: ListOf[Text] = Field(min_length=1)
    """Budget shares, as fractions or in percent. They may be all the goods of the budget."""
    spending: Text | None = None
    """Total spending. Give this or `log_spending`."""
    log_spending: Text | None = None
    """Its natural log."""
    instruments: ListOf[Text] = []
    """Instruments for spending, such as log income. Without any, spending is exogenous."""
    exogenous: ListOf[Text] = []
    """Controls. The constant is implied."""
    composition: ListOf[Text] = []
    """Terms that describe who lives in the household, for `scales`. They are controls too."""
    households: dict[Text, dict[Text, float | str]] = {}
    """Named households, each of which sets every composition column. The first is the reference."""
    scales: dict[Literal["engel", "rothbarth"], Text] = {}
    """The outcome for each method of scales: the share of food for `engel`, and of an adults' good
    for `rothbarth`. The first leads."""
    fits: ListOf[Literal["linear", "quadratic", "local"]] = Field(
        default=["linear", "quadratic", "local"], min_length=1
    )
    """The curves to fit. The linear one is always fitted, as the answer rests on it. The forms are
    tested only with `local`."""

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        if (self.spending is None) == (self.log_spending is None):
            raise ValueError("spending: give exactly one of spending and log_spending")
        if "replicates" in self.bootstrap.model_fields_set:
            raise NoUse("bootstrap.replicates", "this model needs no resamples")
        asks_for_draws = "draws" in self.calibration.model_fields_set and self.calibration.draws
        if asks_for_draws and not self.has_local:
            raise NoUse(
                "calibration.draws",
                "the forms are tested against the local curve",
                "Add local to fits, or set this to 0",
            )
        return self

    @model_validator(mode="after")
    def _scales_are_whole(self) -> Self:
        if not self.scales:
            for key in self.model_fields_set & {"composition", "households"}:
                raise NoUse(key, "it is for equivalence scales", "Add scales, or remove it")
            return self
        from oikometrics.survey.listed import check_listed  # Slow to import.

        for method, outcome in self.scales.items():
            if outcome not in self.outcomes:
                advice = suggestion(outcome, self.outcomes).rstrip(".")
                raise ValueError(
                    f'scales.{method}: "{outcome}" is not among the outcomes. {advice}'
                )
        if not self.composition:
            raise ValueError("composition: scales need it. List terms such as n_children")
        check_listed(self.households, self.composition, ("exogenous", self.exogenous))
        return self

    def offered(self) -> Offered | None:
        return Offered("a scale", terms=self.composition) if self.scales else None

    @property
    def forms(self) -> list[str]:
        return ["linear", "quadratic"] if "quadratic" in self.fits else ["linear"]

    @property
    def has_local(self) -> bool:
        return "local" in self.fits

    @property
    def resamples(self) -> bool:
        return False

    def roles(self) -> dict[str, Role]:
        if self.spending:
            spending = {"spending": positive(self.spending)}
        else:
            spending = {"log_spending": variables(str(self.log_spending))}
        (key,) = spending
        composition = {"composition": profile(*self.composition, apart_from=[key])}
        return spending | {
            "outcomes": variables(*self.outcomes),
            **(composition if self.scales else {}),
            "exogenous": regressors(*self.composition, *self.exogenous, moves_with=key),
            "instruments": regressors(*self.instruments, beside=["exogenous"], moves_with=key),
        }
