"""What a reform takes from and gives to each household."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oikometrics.errors import OikometricsError, located
from oikometrics.models.poverty.estimation import keys
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.numerics.arrays import Mask, Matrix, Vector

# A price that would more than triple is far more often a percentage typed for a fraction.
_HIGHEST_RATE = 2.0


class Policy:
    """A reform's settings, read against the sample. Reading them refuses what cannot be meant.

    `spending` and `rates` have a column for each good whose price changes. `fixed` is what each
    household gets of the transfers whose size is set, and `funded` has the recipients and the share
    of the revenue of each of the others.
    """

    def __init__(self, survey: Survey, reform: Mapping[str, Any]) -> None:
        self.survey = survey
        self.columns = [*reform["taxes"], *reform["prices"]]
        self.is_taxed = np.arange(len(self.columns)) < len(reform["taxes"])
        self.spending = np.zeros((survey.rows, len(self.columns)))
        self.rates = np.zeros_like(self.spending)
        for at, column in enumerate(self.columns):
            key = "taxes" if self.is_taxed[at] else "prices"
            with located(f"{key}.{column}"):
                self.spending[:, at] = self._known(column)
                self.rates[:, at] = self._rates(reform[key][column], at)
        self._check_within_welfare()
        self.fixed = np.zeros(survey.rows)
        self.funded: dict[str, tuple[Mask, float]] = {}
        for name, transfer in reform["transfers"].items():
            with located(f"transfers.{name}"):
                self._add_transfer(name, transfer)

    @property
    def share_of_welfare(self) -> Vector:
        """Each good's total, over that of the welfare measure."""
        weights = self.survey.weights
        return np.asarray(weights @ self.spending / (weights @ self.survey.amounts))

    @property
    def mean_rates(self) -> Vector:
        spent = self.survey.weights[:, None] * np.abs(self.spending)
        return np.asarray(np.sum(spent * self.rates, axis=0) / spent.sum(axis=0))

    @property
    def exceeds_welfare(self) -> Mask:
        spent = self.spending.sum(axis=1)
        return (spent > 0) & (spent > self.survey.amounts * (1 + 1e-9))

    def payments(self, elasticities: Vector | None) -> tuple[Vector, Vector]:
        """Return each household's loss, and the tax that it pays."""
        first_order = self.rates * self.spending
        if elasticities is None:
            return first_order.sum(axis=1), first_order @ self.is_taxed
        uncompensated, compensated = elasticities.reshape(2, len(self.columns), -1)
        bought: Matrix = np.exp(np.log1p(self.rates) @ uncompensated.T)
        losses = first_order * (1 + self.rates @ compensated.T / 2)
        return losses.sum(axis=1), (first_order * bought) @ self.is_taxed

    def _known(self, given: str | float, needed: Mask | bool = True) -> Vector:
        """A reform never changes the sample, so what it needs must be there in every row."""
        if not isinstance(given, str):
            return np.where(needed, np.full(self.survey.rows, given), 0.0)
        values = self.survey.column(keys.of_reform(given))
        if missing := int(np.sum(np.isnan(values) & needed)):
            raise OikometricsError(
                f'"{given}" is missing in {missing:,} of the rows. If that means none, write '
                "cond(missing(x), 0, x) under data.define; otherwise drop them with data.keep."
            )
        return np.where(needed, values, 0.0)

    def _rates(self, given: str | float, at: int) -> Vector:
        buys = self.spending[:, at] != 0
        if not buys.any():
            raise OikometricsError("no household spends anything on it. Check the column.")
        rates = self._known(given, buys) - (0 if self.is_taxed[at] else buys)
        mean = np.average(rates, weights=self.survey.weights * np.abs(self.spending[:, at]))
        example = "0.16" if self.is_taxed[at] else "1.16"
        if mean > _HIGHEST_RATE:
            raise OikometricsError(
                f"it raises the price by {100 * mean:,.0f}%. For 16%, write {example}."
            )
        if rates.min() <= -1:
            raise OikometricsError(
                f"it takes the price to zero or less. For 16% more, write {example}; for 16% less, "
                f"{'-0.16' if self.is_taxed[at] else '0.84'}."
            )
        return np.asarray(rates)

    def _check_within_welfare(self) -> None:
        weights = self.survey.weights
        spent, whole = weights @ self.spending.sum(axis=1), weights @ self.survey.amounts
        if self.columns and spent > whole * (1 + 1e-9):
            raise OikometricsError(
                f"its goods come to {spent / whole:,.1%} of the welfare measure, and cannot be "
                "more than all of it. Give them in its unit and for its period."
            )

    def _add_transfer(self, name: str, transfer: Mapping[str, Any]) -> None:
        condition = self._known(transfer["to"] or 1.0)
        if not np.isin(condition, (0, 1)).all():
            raise OikometricsError(
                f'to: "{transfer["to"]}" is not true or false. Compare it, as in x > 0.'
            )
        if not (receives := condition == 1).any():
            raise OikometricsError(
                f'to: no household meets "{transfer["to"]}". Check the condition, and its unit.'
            )
        if transfer["share_of_revenue"]:
            if not self.survey.weights @ self.payments(None)[1] >= 0:
                raise OikometricsError("the taxes cost more than they raise. Use per_person.")
            self.funded[name] = receives, transfer["share_of_revenue"]
        elif transfer["per_person"]:
            self.fixed += transfer["per_person"] * self.survey.members * receives
        elif (amounts := self._known(transfer["amount"], receives)).any():
            self.fixed += amounts
        else:
            raise OikometricsError("amount: it is zero for every household. Check it.")
