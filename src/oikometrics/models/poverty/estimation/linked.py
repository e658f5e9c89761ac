"""What this study makes of another's scale or elasticities."""

from dataclasses import dataclass

import numpy as np

from oikometrics.errors import OikometricsError, quoted
from oikometrics.models.poverty.estimation.keys import LINKED_SCALE
from oikometrics.models.poverty.estimation.population import RESPONSES, SCALE, Survey
from oikometrics.numerics.arrays import Mask, Matrix
from oikometrics.numerics.distribution.scales import is_off_the_grid, log_scales
from oikometrics.numerics.resampling.estimated import Estimated
from oikometrics.results.handover import ElasticityLayout, Handover, ScaleLayout
from oikometrics.results.tidy import VOID


@dataclass(frozen=True)
class Source:
    estimated: Estimated
    shares_data: bool


def scale_source(survey: Survey, handover: Handover | None) -> dict[str, Source]:
    """Its values are the log scales of the survey's `kinds`."""
    if handover is None:
        return {}
    _refuse_void(LINKED_SCALE, handover, list(handover.flaws))
    layout = ScaleLayout(**handover.layout)
    gaps, grid = _kinds(survey, layout, handover.study) - layout.reference, np.array(layout.grid)
    estimated = handover.estimated.through(lambda values: log_scales(values, grid, gaps))
    return {SCALE: Source(estimated, handover.shares_data)}


def responses_source(columns: list[str], handover: Handover | None) -> dict[str, Source]:
    """Its values are the uncompensated and the compensated elasticities among these columns."""
    if handover is None:
        return {}
    _refuse_void("responses.study", handover, columns)
    goods = ElasticityLayout(**handover.layout).goods
    chosen = [goods.index(column) for column in columns]
    places = np.arange(2 * len(goods) ** 2).reshape(2, len(goods), -1)[:, chosen][:, :, chosen]
    estimated = handover.estimated.through(lambda values: values[places.ravel()])
    return {RESPONSES: Source(estimated, handover.shares_data)}


def _refuse_void(key: str, handover: Handover, parts: list[str]) -> None:
    for part in parts:
        standing, reason = handover.flaws.get(part, ("", ""))
        if standing == VOID:
            raise OikometricsError(
                f"{key}: in {handover.study}, {reason}. Run that study, and mend what its report "
                "says."
            )


def _kinds(survey: Survey, layout: ScaleLayout, study: str) -> Matrix:
    """Return the distinct compositions, in the other study's columns."""
    for column, known in layout.categories.items():
        here = survey.sample.categories[column]
        unknown = [value for value in here if value not in known]
        if unknown or here[0] != known[0]:
            fault = f"knows no {quoted(unknown)}" if unknown else "has another base"
            raise OikometricsError(
                f'{LINKED_SCALE}: for "{column}", {study} {fault}. Give both studies the same '
                "categories, or let that study take the column as a number."
            )
    names = list(survey.sample[LINKED_SCALE].names)
    kinds = survey.kinds[0]
    absent = np.zeros(len(kinds))
    return np.column_stack(
        [kinds[:, names.index(term)] if term in names else absent for term in layout.terms]
    )


def beyond_its_range(survey: Survey, handover: Handover) -> Mask:
    """Mark the rows whose composition, or whose scale, is beyond what the other study saw."""
    layout = ScaleLayout(**handover.layout)
    kinds = _kinds(survey, layout, handover.study)
    is_inside = np.isclose(np.clip(kinds, layout.least, layout.greatest), kinds).all(axis=1)
    is_inside &= ~is_off_the_grid(handover.values, kinds - layout.reference)
    return np.asarray(~is_inside[survey.kinds[1]])
