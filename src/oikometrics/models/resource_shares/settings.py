"""The study file of `resource_shares`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oikometrics import limits
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS, ALL_PERSONS
from oikometrics.study.amounts import poverty_line
from oikometrics.study.roles import Role, as_term, positive, regressors, variables
from oikometrics.study.settings import Data, ListOf, NoUse, Section, Settings, Simulator, Text

Line = Annotated[float | Text, BeforeValidator(poverty_line)]


class Simulation(Simulator):
    households: int = Field(default=8000, ge=200, le=limits.ROWS)
    """The number of rows."""
    slope: float = Field(default=0.03, ge=0, le=0.05)
    """The assignable goods' common Engel slope. At 0, no share is identified."""
    equal: bool = False
    """Share in proportion to the mean counts."""
    cluster_size: int = Field(default=1, ge=1)
    """Rows in each `cluster`. They share half the variance of their errors and of income."""


class SharesData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class People(Section):
    count: Text
    """How many of them the household has."""
    assignable: Text
    """What it spent on a good that only they consume, such as their clothing."""
    poverty_line: Line | None = None
    """Their own poverty line, in place of the study's."""


class ModelSettings(Settings):
    model: Literal["resource_shares"]
    """The model to fit."""
    data: SharesData
    spending: Text
    """The household's total spending, in the unit of the assignable goods."""
    people: dict[Text, People] = Field(min_length=2, max_length=6)
    """The types of people, by name."""
    exogenous: ListOf[Text] = []
    """Controls in the intercepts. The counts and `share_terms` are there anyway."""
    share_terms: ListOf[Text] = []
    """Terms that also move the slopes, and so the shares."""
    instruments: ListOf[Text] = []
    """Instruments for spending, such as log income."""
    poverty_line: Line | None = None
    """The least that a person needs, in the unit and period of `spending`: a number or an
    expression."""

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        if joined := [name for name in self.people if "+" in name]:
            raise ValueError(f'people: "+" joins the types of a composition. Rename "{joined[0]}"')
        if self.lines and (taken := self.people.keys() & {ALL_HOUSEHOLDS, ALL_PERSONS}):
            raise ValueError(
                f'people: "{min(taken)}" names a total of the poverty rates. Rename it'
            )
        if self.lines and (lacking := [name for name in self.people if name not in self.lines]):
            raise ValueError(f'poverty_line: "{lacking[0]}" has none. Give one to every type')
        if "calibration" in self.model_fields_set:
            raise NoUse("calibration", "this model's tests take no draws")
        if "replicates" in self.bootstrap.model_fields_set and not self.lines:
            raise NoUse("bootstrap.replicates", "only poverty rates need them")
        return self

    @property
    def lines(self) -> dict[str, float | str]:
        given = {
            name: people.poverty_line or self.poverty_line for name, people in self.people.items()
        }
        return {name: line for name, line in given.items() if line}

    @property
    def resamples(self) -> bool:
        return bool(self.lines)

    def roles(self) -> dict[str, Role]:
        roles = {"spending": positive(self.spending)}
        for name, people in self.people.items():
            count = f"people.{name}.count"
            roles[count] = variables(people.count)
            roles[f"people.{name}.assignable"] = variables(people.assignable, only_where=[count])
            if isinstance(line := self.lines.get(name), str):
                roles[f"people.{name}.poverty_line"] = positive(as_term(line), only_where=[count])
        return roles | {
            "exogenous": regressors(*self.exogenous, apart_from=["spending"]),
            "share_terms": regressors(*self.share_terms, apart_from=["spending"]),
            "instruments": regressors(
                *self.instruments, beside=["exogenous"], apart_from=["spending"]
            ),
        }
