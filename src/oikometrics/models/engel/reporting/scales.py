"""The equivalence scales: their effects, their sentences and their figure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from oikometrics.models.engel.estimation.scales import ENGEL, ROTHBARTH
from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.report import plots
from oikometrics.report.answers.effects import Basis, Effect, Scarce, Support, Unit
from oikometrics.report.answers.opening import Opening
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample

SCALE = "scale"
METHOD_NAMES = {ENGEL: "Engel's method", ROTHBARTH: "Rothbarth's method"}
_MOST_QUOTED = 3
_NO_ROOT = {
    ENGEL: "the share of {good} does not fall far enough as spending rises",
    ROTHBARTH: "spending on {good} does not rise far enough with total spending",
}
_ASSUMES = {
    ENGEL: (
        "Engel's method takes households with equal shares of {good} to be equally well off, and "
        "tends to overstate what a child costs"
    ),
    ROTHBARTH: (
        "Rothbarth's method takes adults who spend the same on {good} to be equally well off, and "
        "tends to understate what a child costs"
    ),
}


def subject_of(household: str, method: str) -> str:
    return f"{household}, {method}"


def scale_effects(
    findings: Findings, sample: Sample, bases: dict[str, Basis], names: dict[str, str]
) -> Iterator[Effect]:
    """`bases` and `names` are those of the goods. A scale also needs rows of both its types."""
    settings = findings.settings
    if not settings.scales:
        return
    households = describe_households(sample, settings.composition, settings.households)
    members, reference = households.members(sample), households.names[0]
    beyond = dict.fromkeys(households.beyond(sample), ", which is outside the range of the data")
    of_type = {
        name: Scarce(Support.of(sample.sampling, rows), f"are of type {name}{beyond.get(name, '')}")
        for name, rows in members.items()
    }
    unit = Unit(f"ratio to the spending of {reference}")
    for _, row in findings.rows("scales", household=households.names[1:]).iterrows():
        method, household = row["method"], row["household"]
        good = settings.scales[method]
        telling = [of_type[reference], of_type[household], bases[good].scarce]
        no_root = _NO_ROOT[method].format(good=names[good])
        basis = replace(
            bases[good],
            scarce=min(filter(None, telling), key=lambda scarce: scarce.support.rows),
            unidentified=no_root if np.isnan(row["estimate"]) else "",
            denominator=row["denominator_wald"],
            possible=(0, math.inf),
        )
        name = f"the scale of type {household} by {METHOD_NAMES[method]}"
        yield Effect(SCALE, subject_of(household, method), row, name, unit, basis)


def scale_sentences(opening: Opening[ModelSettings], names: dict[str, str]) -> Iterator[str]:
    settings, told = opening.findings.settings, list[str]()
    reference, *households = settings.households
    for method, good in settings.scales.items():
        subjects = {subject_of(name, method): name for name in households}
        rows = list(opening.quotable(quantity=SCALE, subject=list(subjects)).itertuples())
        if not rows:
            void = opening.findings.rows("effects", quantity=SCALE, subject=list(subjects))
            yield opening.cannot_tell(f"the scales by {METHOD_NAMES[method]}", void)
            continue
        first, *others = rows[:_MOST_QUOTED]
        what = f" what type {reference} spends, to be as well off" if not told else " as much"
        needs = [
            f"type {subjects[first.subject]} needs {opening.size(first)} times{what}"
            + opening.interval(first),
            *(f"type {subjects[row.subject]} {opening.figure(row)}" for row in others),
        ]
        yield f"By {METHOD_NAMES[method]}, {'' if told else 'a household of '}{'; '.join(needs)}."
        told.append(_ASSUMES[method].format(good=names[good]))
    if len(told) > 1:
        yield _two_methods(opening)
    elif told:
        yield f"{told[0]}."


def _two_methods(opening: Opening[ModelSettings]) -> str:
    usual = "Engel's method tends to overstate a child's cost, and Rothbarth's to understate it"
    scales = opening.quotable(quantity=SCALE).set_index("subject")["estimate"]
    for household in list(opening.findings.settings.households)[1:]:
        engel, rothbarth = (
            scales.get(subject_of(household, method), math.nan) for method in ("engel", "rothbarth")
        )
        if 1 < engel < rothbarth:
            return f"{usual}. Here Engel's is the lower estimate, so do not read the two as bounds."
    return f"{usual}."


def assumptions(findings: Findings, names: dict[str, str]) -> str:
    methods = findings.settings.scales.items()
    said = ". ".join(_ASSUMES[method].format(good=names[good]) for method, good in methods)
    return f"{said} (Deaton and Muellbauer 1986)."


def scales_figure(findings: Findings) -> Figure:
    settings = findings.settings
    reference, *households = settings.households
    titles = [METHOD_NAMES[method] for method in settings.scales]
    x_label = f"Spending needed, over that of {reference}"
    figure, axes = plots.panels(titles, x_label, "", 0.3 * len(households))
    for panel, method in zip(axes, settings.scales, strict=True):
        subjects = [subject_of(name, method) for name in households]
        rows = findings.rows("effects", quantity=SCALE, subject=subjects)
        names = [plots.wrapped(name, 20) if panel is axes[0] else "" for name in households]
        plots.intervals(panel, names, rows, "", origin=1.0)
    ends = [end for panel in axes for end in panel.get_xlim()]
    for panel in axes:
        panel.set_xlim(min(ends), max(ends))
    return figure
