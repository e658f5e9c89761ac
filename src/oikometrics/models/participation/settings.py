"""The study file of `participation`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.study.roles import Role, positive, regressors, variables
from oikometrics.study.settings import Data, ListOf, Section, Settings, Simulator, Text

_OUTCOMES = ("hours", "wage", "consumption.observed")
# What the terms of each role may not be built from. Beta is read off the effect of other income,
# so no term of the preferences may take a part of that effect.
APART_FROM = {
    "wage_terms": _OUTCOMES,
    "heteroscedastic": _OUTCOMES,
    "taste_terms": (*_OUTCOMES, "consumption.at_zero_hours"),
    "beta_terms": (*_OUTCOMES, "consumption.at_zero_hours"),
}


class Simulation(Simulator):
    women: int = Field(default=3658, ge=100, le=limits.ROWS)
    """The number of rows."""
    errors: Literal["normal", "extreme_value", "skewed"] = "normal"
    """The true errors: the probit's, the logit's, or neither's."""
    psi: float = 0.0
    """The errors of women with a `degree` are exp(-psi) times the others'."""


class ParticipationData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class AtTwoPoints(Section):
    observed: Text
    """At the hours that she works."""
    at_zero_hours: Text
    """If she did not work."""


class JobSeekers(Section):
    column: Text
    """1 for a woman who does not work but looks for a job. Missing counts as 0."""
    treat_as: Literal["participants", "non_participants", "excluded"]
    """How the participation steps count them."""

    @property
    def term(self) -> str:
        """Surveys ask this only of some, and dropping the others would select on the outcome."""
        return f"fill({self.column}, 0)"


class ModelSettings(Settings):
    model: Literal["participation"]
    """The model to fit."""
    data: ParticipationData
    hours: Text
    """Hours of work, 0 for those who do not work."""
    wage: Text
    """The gross hourly wage. It may be missing for those who do not work."""
    consumption: AtTwoPoints
    """Household consumption or net income, in the unit of wage times hours."""
    marginal_tax: AtTwoPoints | None = None
    """The marginal tax rate, as a fraction. Left out, there is no tax."""
    wage_terms: ListOf[Text] = Field(min_length=1)
    """What explains the log wage. At least one must not be among the taste terms."""
    taste_terms: ListOf[Text] = []
    """What explains the taste for leisure."""
    time_available: float = Field(default=8760, gt=0)
    """The most that she could work, over the period of `hours`."""
    links: ListOf[Literal["logit", "probit"]] = Field(default=["logit", "probit"], min_length=1)
    """The error distributions to fit. The report leads with the first."""
    beta_terms: ListOf[Text] = []
    """Demographics with which beta varies."""
    heteroscedastic: Text | None = None
    """A dummy whose two groups have their own error variances and their own alpha."""
    job_seekers: JobSeekers | None = None
    """Left out, they count as non-participants."""
    hours_bands: ListOf[Annotated[float, Field(gt=0)]] = []
    """Hours above which the wage may differ. Each adds a dummy to the wage equation."""
    test_terms: ListOf[Text] = []
    """Further variables to test for heteroscedasticity."""
    groups: Text | None = None
    """A numeric column whose values group the elasticities, and are the cells of Andrews' test."""

    @model_validator(mode="after")
    def _bands_increase(self) -> Self:
        if self.hours_bands != sorted(self.hours_bands):
            raise ValueError(
                f"hours_bands: found {self.hours_bands}. List them in increasing order"
            )
        return self

    def conditions(self) -> list[str]:
        if self.job_seekers is None or self.job_seekers.treat_as != "excluded":
            return self.data.keep
        return [*self.data.keep, f"{self.hours} > 0 or {self.job_seekers.term} == 0"]

    def roles(self) -> dict[str, Role]:
        def optional(term: str | None, only_where: tuple[str, ...] = ()) -> Role:
            return variables(*filter(None, [term]), only_where=only_where)

        tax = self.marginal_tax
        seekers = self.job_seekers
        at_work = ("hours",)
        dummy = optional(self.heteroscedastic)
        dummy["apart_from"] = [*APART_FROM["heteroscedastic"]]
        return {
            "hours": variables(self.hours),
            "consumption.at_zero_hours": positive(self.consumption.at_zero_hours),
            "consumption.observed": positive(self.consumption.observed, only_where=at_work),
            "wage": positive(self.wage, only_where=at_work),
            "marginal_tax.at_zero_hours": optional(tax.at_zero_hours if tax else None),
            "marginal_tax.observed": optional(tax.observed if tax else None, at_work),
            "wage_terms": regressors(*self.wage_terms, apart_from=APART_FROM["wage_terms"]),
            "taste_terms": regressors(*self.taste_terms, apart_from=APART_FROM["taste_terms"]),
            "beta_terms": regressors(*self.beta_terms, apart_from=APART_FROM["beta_terms"]),
            "test_terms": regressors(*self.test_terms),
            "heteroscedastic": dummy,
            "job_seekers": optional(
                seekers.term if seekers and seekers.treat_as == "participants" else None
            ),
            "groups": optional(self.groups),
        }
