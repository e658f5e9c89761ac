"""How many women are behind each row of the tables that describe a part of the sample."""

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation.elasticities import worker_groups
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.numerics.arrays import Vector, side_by_side
from oikometrics.report.answers.small_cells import telling_rows
from oikometrics.survey.sample import Sample


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    tables, settings = findings.tables, findings.settings
    women = arrange(sample, settings.links[0], settings.hours_bands)
    sizes = {group: rows.sum() for group, rows in worker_groups(women).items()}
    # The rate tells of those who made the rarer choice.
    rarer = min(women.works.sum(), np.sum(~women.participates))
    counts = {
        "elasticities": tables["elasticities"]["group"].map(sizes).to_numpy(float),
        "participation": np.full(len(tables["participation"]), rarer, float),
        "supply_curves": _at_or_beyond(women.budget()[1], tables["supply_curves"]["net_wage"]),
        "coefficients": _behind_coefficients(women, tables["coefficients"]),
    }
    if "at_main_sample" in tables:
        counts["at_main_sample"] = np.minimum(tables["at_main_sample"]["rows_nearby"], rarer)
    return counts


def _at_or_beyond(wages: Vector, grid: pd.Series) -> Vector:
    """The ends of a curve are quantiles, which in a small sample are a few workers' own wages."""
    ordered = np.sort(wages)
    up_to = np.searchsorted(ordered, grid, side="right")
    from_there = len(ordered) - np.searchsorted(ordered, grid, side="left")
    return np.minimum(up_to, from_there).astype(float)


def _behind_coefficients(women: Women, coefficients: pd.DataFrame) -> Vector:
    """Wages and hours are workers' alone, so a dummy can have far fewer rows there."""
    regressors = side_by_side(women.wage_terms, women.bands).rows(women.works)
    in_wages = dict(zip(regressors.names, map(telling_rows, regressors.values.T), strict=True))
    by_group = women.by_group[women.works].sum(axis=0)
    of_a_group = {
        name + suffix: count
        for name in ("alpha", "selection", "wage_variance", "taste_variance", "correlation")
        for suffix, count in zip(women.group_suffixes, by_group, strict=True)
    }
    terms = coefficients["term"]
    counts = terms.map(in_wages).where(coefficients["equation"] == "wage")
    return counts.fillna(terms.map(of_a_group)).fillna(women.sampling.rows).to_numpy(float)
