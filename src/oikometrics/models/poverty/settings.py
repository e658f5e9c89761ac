"""The study file of `poverty`."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oikometrics import limits
from oikometrics.models.poverty.estimation import keys
from oikometrics.study.amounts import number_or_text, poverty_line
from oikometrics.study.links import Link
from oikometrics.study.roles import Role, as_term, category, optional, positive, variables
from oikometrics.study.settings import Data, ListOf, NoUse, Section, Settings, Simulator, Text

_POWERS = {"per_head": 1.0, "square_root": 0.5}


def _is_between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, int | float) and low <= value <= high


def _line(given: Any) -> Any:
    if not isinstance(given, dict):
        return poverty_line(given)
    if list(given) != ["of_median"] or not _is_between(given["of_median"], 0.01, 5):
        raise ValueError(f"found {given}. For 60% of the median, write {{of_median: 0.6}}")
    return given


def _scale(given: Any) -> Any:
    if isinstance(given, str) and given.strip():
        return given
    only_key = next(iter(given)) if isinstance(given, dict) and len(given) == 1 else None
    if only_key == "power" and _is_between(given["power"], 0, 1):
        return given
    if only_key == "study" and isinstance(given["study"], str) and given["study"]:
        return given
    raise ValueError(
        f"found {str(given)[:60]}. Give per_head, square_root, an expression, a power from 0 to 1 "
        "as in {power: 0.7}, or {study: FILE}"
    )


Amount = Annotated[float | Text, BeforeValidator(number_or_text)]
Line = Annotated[float | Text | dict[Literal["of_median"], float], BeforeValidator(_line)]
Scale = Annotated[
    Text | dict[Literal["power"], float] | dict[Literal["study"], Text], BeforeValidator(_scale)
]


class Simulation(Simulator):
    households: int = Field(default=5000, ge=100, le=limits.ROWS)
    """The number of rows."""
    spread: float = Field(default=0.7, gt=0, le=2)
    """The standard deviation of log spending per head, within towns and within the country."""
    cluster_size: int = Field(default=1, ge=1)
    """Rows in each `cluster`. They share half of that variance."""


class PovertyData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class Transfer(Section):
    amount: Amount | None = None
    """What each household gets. Give this, `per_person` or `share_of_revenue`."""
    per_person: Annotated[float, Field(gt=0)] | None = None
    """What each member gets."""
    share_of_revenue: Annotated[float, Field(gt=0, le=1)] | None = None
    """The part of the reform's revenue that is shared out, equally for each member."""
    to: Text | None = None
    """A condition that a household must meet. By default, all do."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        sizes = [self.amount, self.per_person, self.share_of_revenue]
        if sum(size is not None for size in sizes) != 1:
            raise ValueError("give exactly one of amount, per_person and share_of_revenue")
        return self


class Responses(Section):
    study: Text
    """A `demand` study whose goods have the names of the reform's columns."""


class Reform(Section):
    taxes: dict[Text, Amount] = {}
    """For each spending column, the rate that is added to its price: 0.16 for 16%, negative for a
    subsidy, or an expression."""
    prices: dict[Text, Amount] = {}
    """For each spending column, its new price over the old. No one collects the difference."""
    transfers: dict[Text, Transfer] = {}
    """Payments to households, by name."""
    responses: Responses | None = None
    """Where the elasticities come from. Without it, quantities stay as they are."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if not (self.taxes or self.prices or self.transfers):
            raise ValueError("it changes nothing. Give taxes, prices or transfers")
        for column in self.taxes.keys() & self.prices.keys():
            raise ValueError(f'"{column}" is under both taxes and prices. Keep it under one')
        if self.responses and not self.columns:
            raise ValueError("responses: no price changes. Remove it, or add taxes or prices")
        shared_out = sum(transfer.share_of_revenue or 0 for transfer in self.transfers.values())
        if shared_out and not self.taxes:
            raise ValueError(
                "transfers: there is no revenue to share. Add taxes, or use per_person"
            )
        if shared_out > 1 + 1e-9:
            raise ValueError(
                f"transfers: their shares of the revenue sum to {shared_out:g}, over 1"
            )
        return self

    @property
    def columns(self) -> list[str]:
        return [*self.taxes, *self.prices]

    @property
    def only_lowers_prices(self) -> bool:
        taxes = (isinstance(rate, float) and rate <= 0 for rate in self.taxes.values())
        prices = (isinstance(ratio, float) and ratio <= 1 for ratio in self.prices.values())
        return all(taxes) and all(prices)

    @property
    def expressions(self) -> list[str]:
        given = [*self.taxes.values(), *self.prices.values()]
        for transfer in self.transfers.values():
            given += [transfer.amount or 0.0, transfer.to or 0.0]
        return [*self.columns, *(text for text in given if isinstance(text, str))]


class ModelSettings(Settings):
    model: Literal["poverty"]
    """The model to fit."""
    data: PovertyData
    welfare: Text
    """The household's spending or income."""
    members: Text | None = None
    """The number of its members. Every measure counts people. Left out, a row is a person."""
    scale: Scale = "per_head"
    """What divides `welfare`: `per_head`, `square_root`, `{power: 0.7}`, an expression, or
    `{study: FILE}` for the scale that an `engel` or `equivalence` study estimates."""
    lines: dict[Text, Line] = Field(default={}, max_length=limits.POVERTY_LINES)
    """Poverty lines by name: a number, an expression or `{of_median: 0.6}`. The first leads."""
    groups: ListOf[Text] = []
    """Columns or expressions. Each of their values is a group, which keeps the national line."""
    reforms: dict[Text, Reform] = Field(default={}, max_length=limits.REFORMS)
    """Changes in taxes, prices and transfers, by name. The first leads."""

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        if "replicates" in self.bootstrap.model_fields_set and self.data.replicate_weights:
            raise NoUse("bootstrap.replicates", "the replicate weights take the bootstrap's place")
        if "calibration" in self.model_fields_set:
            raise NoUse("calibration", "this model's tests take no draws")
        if self.members is None and self.power not in (None, 1.0):
            raise ValueError("scale: it is a power of the household's size. Add members")
        for name in self.reforms:
            if not re.fullmatch(r"\w[\w.+-]{0,59}", name):
                raise ValueError(
                    f'reforms: "{name}" cannot name a file. Use letters, digits and _, and put the '
                    "words under labels"
                )
        return self

    @property
    def resamples(self) -> bool:
        return False

    @property
    def refits(self) -> bool:
        """Whether measures are worked out anew under each replicate weight."""
        replicates = self.data.replicate_weights
        return replicates is not None and replicates.method not in ("jk1", "jkn")

    @property
    def power(self) -> float | None:
        """The scale as a power of the household's size, if it is one."""
        if isinstance(self.scale, str):
            return _POWERS.get(self.scale)
        return next((power for power in self.scale.values() if isinstance(power, float)), None)

    @property
    def scale_study(self) -> str | None:
        if isinstance(self.scale, str):
            return None
        return next((path for path in self.scale.values() if isinstance(path, str)), None)

    @property
    def definition(self) -> keys.Definition:
        lines = {
            name: line if isinstance(line, float) else None for name, line in self.lines.items()
        }
        relative = {
            name: line["of_median"] for name, line in self.lines.items() if isinstance(line, dict)
        }
        return keys.Definition(self.power, lines, relative, self.groups)

    def demand_studies(self, reforms: Iterable[str]) -> list[str]:
        """The studies whose elasticities these reforms use."""
        named = [self.reforms[name].responses for name in reforms]
        return [responses.study for responses in named if responses]

    def linked_studies(self) -> dict[str, Link]:
        links = {keys.LINKED_SCALE: Link(self.scale_study, "a scale")} if self.scale_study else {}
        return links | {
            f"reforms.{name}.responses.study": Link(
                reform.responses.study, "elasticities", reform.columns
            )
            for name, reform in self.reforms.items()
            if reform.responses
        }

    def roles(self) -> dict[str, Role]:
        roles = {"welfare": variables(as_term(self.welfare))}
        if self.members:
            roles["members"] = positive(as_term(self.members))
        if self.power is None and isinstance(self.scale, str):
            roles["scale"] = positive(as_term(self.scale))
        for name, line in self.lines.items():
            if isinstance(line, str):
                roles[keys.of_line(name)] = positive(as_term(line))
        for text in self.groups:
            roles[keys.of_groups(text)] = category(as_term(text)) | {"is_optional": True}
        for reform in self.reforms.values():
            roles |= {keys.of_reform(text): optional(as_term(text)) for text in reform.expressions}
        return roles
