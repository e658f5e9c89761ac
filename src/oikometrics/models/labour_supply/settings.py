"""The study file of `labour_supply`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.study.roles import Role, positive, regressors, variables
from oikometrics.study.settings import Data, ListOf, Section, Settings, Simulator, Text
from oikometrics.survey.derived import Lineage
from oikometrics.survey.language.syntax import column_name
from oikometrics.survey.language.terms import Term

_ENDOGENOUS = ["husband.wage", "wife.wage", "husband.hours", "wife.hours"]


class Simulation(Simulator):
    couples: int = Field(default=1879, ge=100, le=limits.ROWS)
    """The number of rows."""
    behaviour: Literal["collective", "unitary", "neither"] = "collective"
    """The model that the true hours obey."""
    factor_matters: bool = True
    """Whether the distribution factor moves the true hours."""
    cluster_size: int = Field(default=1, ge=1)
    """Rows in each `cluster`, as in a panel. They share half the variance of all that is random."""
    selection: bool = False
    """Let some wives not work, for reasons that also bear on their hours."""


class LabourSupplyData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class Spouse(Section):
    hours: Text
    """Hours of work."""
    wage: Text
    """The hourly wage."""
    controls: ListOf[Text] = []
    """Exogenous terms in this spouse's equation alone."""


class Selection(Section):
    husband: ListOf[Text] = []
    """The terms of a probit for whether he works. Leave it out if all husbands do."""
    wife: ListOf[Text] = []
    """The terms of a probit for whether she works."""


class ModelSettings(Settings):
    model: Literal["labour_supply"]
    """The model to fit."""
    data: LabourSupplyData
    husband: Spouse
    wife: Spouse
    nonlabour_income: Text
    """The couple's other income, in the unit and over the period of wage times hours."""
    factor: Text
    """The distribution factor: it moves bargaining power, but not tastes or the budget."""
    instruments: ListOf[Text] = Field(min_length=1)
    """Excluded instruments for the wage terms: at least five, or three for `semilog` alone."""
    forms: ListOf[Literal["quadratic", "semilog"]] = Field(default=["quadratic"], min_length=1)
    """The forms of the hours equations. The verdict uses `quadratic` if it is listed."""
    selection: Selection = Selection()

    @model_validator(mode="after")
    def _spouses_differ(self) -> Self:
        for key in ("hours", "wage"):
            if getattr(self.husband, key) == getattr(self.wife, key):
                raise ValueError(
                    f"wife.{key}: it is the same column as husband.{key}. Name her own"
                )
        return self

    @property
    def main_form(self) -> str:
        return "quadratic" if "quadratic" in self.forms else "semilog"

    def measures_as(self, other: "ModelSettings") -> bool:
        """Tell whether both have the same wages, hours and income, defined in the same way."""
        return self._measures() == other._measures()

    def _measures(self) -> tuple[list[str], dict[str, str]]:
        terms = [self.husband.wage, self.wife.wage, self.husband.hours, self.wife.hours]
        terms.append(self.nonlabour_income)
        columns = [column for term in terms for column in Term.parse(term).columns]
        sources = Lineage(self.data.define).sources(columns)
        return terms, {
            name: definition
            for name, definition in self.data.define.items()
            if column_name(name).casefold() in sources
        }

    def roles(self) -> dict[str, Role]:
        spouses = {"husband": self.husband, "wife": self.wife}
        modelled = [name for name in spouses if getattr(self.selection, name)]
        at_work = [f"{name}.hours" for name in modelled]
        roles: dict[str, Role] = {}
        for name, spouse in spouses.items():
            roles[f"{name}.wage"] = variables(spouse.wage, only_where=at_work)
            roles[f"{name}.hours"] = (variables if name in modelled else positive)(spouse.hours)
            roles[f"{name}.controls"] = regressors(
                *spouse.controls,
                only_where=at_work,
                apart_from=[*_ENDOGENOUS, "nonlabour_income", "factor"],
            )
            roles[f"selection.{name}"] = regressors(*getattr(self.selection, name))
        roles["nonlabour_income"] = variables(self.nonlabour_income, only_where=at_work)
        # It is often defined as total income less earnings, which takes the wages out of it.
        roles["nonlabour_income"]["is_given"] = True
        roles["factor"] = variables(self.factor, only_where=at_work)
        roles["factor"]["apart_from"] = [*_ENDOGENOUS]
        roles["instruments"] = regressors(
            *self.instruments, only_where=at_work, apart_from=_ENDOGENOUS
        )
        return roles
