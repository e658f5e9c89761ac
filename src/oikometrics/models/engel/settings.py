"""The study file of `engel`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.study.roles import Role, positive, regressors, variables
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
        return spending | {
            "outcomes": variables(*self.outcomes),
            "exogenous": regressors(*self.exogenous, moves_with=key),
            "instruments": regressors(*self.instruments, beside=["exogenous"], moves_with=key),
        }
