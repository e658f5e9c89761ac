"""What a paper's tables and a comparison of groups need of this model."""

from itertools import pairwise

import numpy as np

from oikometrics.models.allocation.estimation.kernel.kernel_fit import kernel_fit_name
from oikometrics.models.allocation.estimation.kernel.local_curves import (
    CHANGE,
    LINE_CHANGE,
    SLOPE,
    LocalFit,
)
from oikometrics.models.allocation.estimation.proportionality import FIT as TWO_FACTORS
from oikometrics.models.allocation.estimation.splines.shape_change import SHAPE_CHANGE
from oikometrics.models.allocation.estimation.splines.shapes import UNRESTRICTED, Shape
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.effects import along_the_winner
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.report.words import counted, number
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings, sample: Sample) -> Headline:
    verdict = Verdict.of(findings)
    kind = "calibrated" if verdict.calibrated else "asymptotic"
    test = f"No outcome changes, {kind} p"
    return Headline(
        fit=verdict.fit,
        verdict=_clause(verdict),
        tests={} if verdict.p_flat is None else {test: verdict.p_flat},
        floors={test: verdict.p_floor},
        first_stages=[verdict.first_stage],
        names=_names(verdict),
        note=_note(verdict),
        stand_ins={SHAPE_CHANGE: LINE_CHANGE if verdict.line_fits else CHANGE},
    )


def _clause(verdict: Verdict) -> str:
    if not verdict.rejects_flat:
        return "no change is clear"
    if verdict.line_fits:
        return "the outcomes change along a straight line"
    if verdict.rejects_line and not verdict.few_values:
        return "the outcomes change, but not along a straight line"
    return "the outcomes change"


def _note(verdict: Verdict) -> str:
    curve = "the mean at each value" if verdict.few_values else "a local quadratic"
    note = f"The changes are where {verdict.points_words()}. The first is by {curve}."
    if verdict.findings.record["variants"]:
        note += " Every column with this factor uses the main sample's two values."
    return note


def _names(verdict: Verdict) -> dict[str, str]:
    settings = verdict.findings.settings
    names = {
        SLOPE: "Slope of the straight line",
        CHANGE: f"Change {'between two values' if verdict.few_values else 'along the local curve'}",
        LINE_CHANGE: "Change along the line",
        SHAPE_CHANGE: "Change along the simplest curve",
        TWO_FACTORS: "Linear in both factors",
    }
    for adaptor in settings.kernel.adaptors:
        names[kernel_fit_name(adaptor)] = f"Kernel fit, adaptor {adaptor:g}"
    for at in range(1, max(Shape(name).slopes for name in settings.splines.shapes) + 1):
        names[f"slope_{at}"] = f"{verdict.factor}, sloping segment {at}"
    for pieces in settings.splines.pieces:
        spline = Verdict.of(verdict.findings, pieces)
        names[spline.fit] = f"Linear spline, {counted(spline.pieces_left, 'piece')}"
        names[spline.first_stage] = f"First stage, {counted(spline.pieces_left, 'piece')}"
        for at, stretch in enumerate(_stretches(spline), 1):
            for fit in (spline.fit, spline.first_stage):
                names[f"{fit} piece_{at}"] = f"{verdict.factor}, {stretch}"
    return names


def _stretches(spline: Verdict) -> list[str]:
    """The outer edges are the factor's minimum and maximum, which `smallest_cell` hides."""
    if spline.findings.settings.smallest_cell:
        return [f"piece {at}" for at in range(1, spline.pieces_left + 1)]
    edges = np.unique(spline.rows("spline_curves", shape=UNRESTRICTED)["factor"])
    return [f"{number(start, 3)} to {number(stop, 3)}" for start, stop in pairwise(edges)]


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    scores = stages.one("local_fit", LocalFit).scores
    changes = along_the_winner(Verdict.of(findings), sample)
    return np.hstack([scores, changes.scores]) if changes else scores
