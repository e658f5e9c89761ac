"""The sample's columns, as the model's variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import (
    Columns,
    Mask,
    Matrix,
    Vector,
    constant,
    side_by_side,
)
from oikometrics.numerics.likelihood.binary import Link
from oikometrics.numerics.linear import beyond
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Women:
    """A replicate replaces `sampling`; a parametric draw replaces the choices and wages.

    What only workers have is 0 for the others. `by_group` has a 0/1 column for each group of the
    heteroscedastic dummy, or a single column of ones.
    """

    sample: Sample
    link: Link
    sampling: Sampling
    participates: Mask
    works: Mask
    log_wage: Vector
    bands: Columns
    by_group: Matrix
    reduced_terms: Columns
    wage_terms: Columns
    structural_terms: Columns
    log_net_share: Vector

    @property
    def dummy(self) -> Vector | None:
        return self.by_group[:, 1] if self.by_group.shape[1] == 2 else None

    @property
    def group_suffixes(self) -> list[str]:
        return ["", *(f"[{name}=1]" for name in self.sample["heteroscedastic"].names)]

    def budget(self) -> tuple[Vector, Vector, Vector]:
        """Return the workers' hours, net wages and consumption."""
        net_wages = self.column("wage") * (1 - self.column("marginal_tax.observed"))
        return (
            self.column("hours")[self.works],
            net_wages[self.works],
            self.column("consumption.observed")[self.works],
        )

    def column(self, role: str, otherwise: float = 0.0) -> Vector:
        """Return a role's one column, with `otherwise` where it is not given or does not apply."""
        values = self.sample[role].values
        if not values.size:
            return np.full(len(values), otherwise)
        return np.where(np.isnan(values[:, 0]), otherwise, values[:, 0])


def arrange(sample: Sample, link: str, hours_bands: Sequence[float] = ()) -> Women:
    hours = sample["hours"].values[:, 0]
    ones = constant(sample.sampling.rows)
    at_zero = sample["consumption.at_zero_hours"]
    tax = sample["marginal_tax.at_zero_hours"]
    log_c = Columns(np.log(at_zero.values), [f"log({at_zero.names[0]})"])
    varying = Columns(
        sample["beta_terms"].values * log_c.values,
        [f"{name}:{log_c.names[0]}" for name in sample["beta_terms"].names],
    )
    net_share = Columns(np.log1p(-tax.values), [f"log(1 - {name})" for name in tax.names])
    # A flat tax is ordinary, and is then part of the reduced form's constant.
    varying_share = net_share.select(
        np.flatnonzero(np.ptp(net_share.values, axis=0) > 1e-12).tolist()
    )
    wage_terms = side_by_side(ones, sample["wage_terms"])
    tastes = sample["taste_terms"]
    dummy = sample["heteroscedastic"].values
    return Women(
        sample=sample,
        link=Link(link),
        sampling=sample.sampling,
        participates=(hours > 0) | (sample["job_seekers"].values > 0).any(axis=1),
        works=hours > 0,
        log_wage=np.log(np.where(hours > 0, sample["wage"].values[:, 0], 1.0)),
        bands=_bands(hours, list(hours_bands), sample["hours"].names[0]),
        by_group=np.hstack([1 - dummy, dummy]) if dummy.size else ones.values,
        reduced_terms=side_by_side(
            wage_terms, beyond(wage_terms, tastes), log_c, varying, varying_share
        ),
        wage_terms=wage_terms,
        structural_terms=side_by_side(ones, tastes, log_c, varying),
        log_net_share=net_share.values.sum(axis=1),
    )


def _bands(hours: Vector, bounds: list[float], name: str) -> Columns:
    band = np.searchsorted(bounds, hours)
    if len(set(band[hours > 0])) <= len(bounds):
        raise OikometricsError(
            f'hours_bands: no worker is in one of the bands. "{name}" runs up to {hours.max():g}; '
            "use that unit."
        )
    names = [f"{name} above {bound:g}" for bound in bounds]
    return Columns((band[:, None] == np.arange(1, len(bounds) + 1)).astype(float), names)


def check_time(women: Women, time_available: float) -> None:
    most = women.column("hours").max()
    if most >= time_available:
        raise OikometricsError(
            f'time_available: it is {time_available:g}, but "{women.sample["hours"].names[0]}" '
            f"reaches {most:g}. Give both over the same period, or drop such rows with data.keep."
        )
