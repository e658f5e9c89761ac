"""The study file of `equivalence`."""

import re
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.errors import OikometricsError, quoted
from oikometrics.models.equivalence.estimation.names import (
    ESTIMATORS,
    FIT_NAMES,
    ONLY_NAMED_HOUSEHOLDS,
    SEARCHED,
    Estimator,
    estimator_of,
)
from oikometrics.study.links import Offered
from oikometrics.study.roles import Role, ordered, positive, profile, regressors
from oikometrics.study.settings import Data, ListOf, NoUse, Section, Settings, Simulator, Text

Width = Annotated[float, Field(gt=0)]


class Simulation(Simulator):
    households: int = Field(default=6755, ge=200, le=limits.ROWS)
    """The number of rows."""
    errors: Literal["normal", "skewed"] = "normal"
    """The errors' distribution. Both have a median of zero and a variance of one."""
    spread_by_adult: float = Field(default=0.0, ge=-1, le=1)
    """Each adult multiplies the errors by exp of this."""
    curvature: float = Field(default=0.0, ge=-0.5, le=0.5)
    """Bends g: its slope changes by the factor exp of this with each unit of log income."""
    age_by_adult: float = Field(default=0.0, ge=-0.3, le=0.3)
    """Each adult adds this to the respondent's log age, which the nonparametric fit ignores."""
    cluster_size: int = Field(default=1, ge=1, le=100)
    """Rows with one `cluster` share half the variance of their errors and of income."""


class EquivalenceData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class Bandwidths(Section):
    single_index: Width | None = None
    """In units of log income, as are the others. One that is left out is chosen from the data."""
    smoothed_max_score: Width | None = None
    """The sigma of the smoothed steps."""
    partially_linear: Width | None = None
    """For Robinson's regressions, and for g."""
    generalized_partially_linear: Width | None = None
    """For the local likelihoods."""
    nonparametric: Width | None = None
    """For the curves of all the household types."""


class Members(Section):
    adults: Text
    """The number of adults, as an expression in what the households set."""
    children: Text = "0"
    """The number of children, likewise. The OECD counts those under 14."""


class ModelSettings(Settings):
    model: Literal["equivalence"]
    """The model to fit."""
    data: EquivalenceData
    satisfaction: Text
    """The answer. A higher number means more satisfied, unless `levels` gives the order."""
    levels: ListOf[Text] = []
    """The answers, from the least satisfied up, to be scored 0, 1, 2... Needed if they are text."""
    income: Text
    """Household income. It enters as its log."""
    composition: ListOf[Text] = Field(min_length=1)
    """Terms that describe who lives in the household."""
    controls: ListOf[Text] = []
    """Other terms that explain the answer."""
    households: dict[Text, dict[Text, float | str]]
    """Named households, each of which sets every composition column. The first is the reference."""
    members: Members | None = None
    """Who is an adult and who a child, for the square-root and modified OECD scales."""
    estimators: ListOf[Estimator] = Field(default=list(ESTIMATORS), min_length=1)
    """The estimators to fit."""
    bandwidths: Bandwidths = Bandwidths()
    starts: int = Field(default=10, ge=1, le=1000)
    """The starts of the searches for the single index and the maximum score."""

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        for name, width in self.bandwidths:
            if width is not None and name not in self.estimators:
                raise NoUse(f"bandwidths.{name}", "it is not among the estimators")
        if "starts" in self.model_fields_set and not set(SEARCHED) & set(self.estimators):
            raise NoUse("starts", "none of these estimators searches")
        if len(self.levels) == 1:
            raise ValueError("levels: found one. List them all, as in [low, middle, high]")
        if len({" ".join(level.split()).casefold() for level in self.levels}) < len(self.levels):
            raise ValueError("levels: two differ only in case or spacing. List each once")
        if re.fullmatch(r"\s*log\w*\([^()]*\)\s*", self.income):
            raise ValueError("income: the model takes its log. Give income itself")
        return self

    @model_validator(mode="after")
    def _households_are_whole(self) -> Self:
        # These are slow to import, and few models need them.
        from oikometrics.survey.language.terms import Term
        from oikometrics.survey.listed import check_listed

        with suppress(OikometricsError):  # The check of the columns says which cannot be read.
            income = set(Term.parse(self.income).columns)
            others = {
                text: Term.parse(text).columns for text in [*self.composition, *self.controls]
            }
            if income and income <= set().union(*others.values()):
                built = [text for text, columns in others.items() if income & set(columns)]
                raise ValueError(
                    f"income: {quoted(sorted(income))} is also among the other terms, in "
                    f"{quoted(built)}, and those are held fixed while income changes. Remove it "
                    "there; the partially linear fits let its effect bend"
                )
        controls = "controls", self.controls
        check_listed(self.households, self.composition, controls, self.member_counts)
        return self

    def offered(self) -> Offered:
        if self.estimators == ["nonparametric"]:
            raise OikometricsError(ONLY_NAMED_HOUSEHOLDS)
        return Offered("a scale", terms=self.composition)

    @property
    def reference(self) -> str:
        return next(iter(self.households))

    def shares_points_with(self, main: "ModelSettings") -> bool:
        """Tell whether an income of the reference household means the same in both studies."""

        def meaning(settings: "ModelSettings") -> tuple[object, ...]:
            return settings.income, settings.data.define.get(settings.income), settings.reference

        return meaning(self) == meaning(main)

    @property
    def member_counts(self) -> list[str]:
        return [self.members.adults, self.members.children] if self.members else []

    @property
    def fits(self) -> list[str]:
        """The single index brings its weighted form with it."""
        return [fit for fit in FIT_NAMES if estimator_of(fit) in self.estimators]

    def roles(self) -> dict[str, Role]:
        return {
            "income": positive(self.income),
            "satisfaction": ordered(self.satisfaction, self.levels),
            "composition": profile(*self.composition, apart_from=["income"]),
            "controls": regressors(*self.controls, apart_from=["income"]),
        }
