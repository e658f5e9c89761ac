"""Each estimate as an effect: its name in words, and the rows that it rests on."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from oikometrics.models.summary.estimation.estimates import FIT, Estimates, Linearised, all_scores
from oikometrics.models.summary.estimation.statistics import (
    EVERYONE,
    MEDIAN,
    PROPORTION,
    RATIO,
    TOTAL,
    Group,
    Statistic,
    groups_of,
    statistics_of,
)
from oikometrics.models.summary.reporting import Findings
from oikometrics.models.summary.settings import ModelSettings
from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.report.answers.effects import Basis, Effect, Scarce, Support, Unit
from oikometrics.report.headline import Headline
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample

# If none of this many clusters has a thing, under 4% may at most.
_ENOUGH_TO_SAY_NONE = 100


def arranged(sample: Sample, settings: ModelSettings) -> tuple[list[Statistic], list[Group]]:
    statistics = statistics_of(sample, settings.statistics, settings.describes_all)
    return statistics, groups_of(sample, settings.groupings)


def _cells(sample: Sample, settings: ModelSettings) -> list[tuple[Group, Statistic]]:
    """Return what each row of `estimates` is of."""
    statistics, groups = arranged(sample, settings)
    return [(g, each) for g, each in product(groups, statistics) if g.variable != each.variable]


def effect_subject(subject: str, group: str) -> str:
    return subject if group == EVERYONE else f"{subject}, {group}"


def in_words(findings: Findings, name: str) -> str:
    """Return the label of a variable, or of one of its categories, such as `rural = 1`."""
    variable, sign, category = name.partition(" = ")
    if name in findings.settings.labels or not sign:
        return findings.label(name)
    sign = " =" if category.lstrip("-")[:1].isdigit() else ":"
    return f"{findings.label(variable)}{sign} {category}"


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    rows, critical = findings.tables["estimates"].to_dict("records"), findings.critical
    for (group, statistic), row in zip(_cells(sample, findings.settings), rows, strict=True):
        subject = in_words(findings, statistic.subject)
        name = f"the {statistic.kind} of {subject}"
        unit = Unit.named(words) if (words := findings.unit_of(statistic.subject)) else Unit("")
        if statistic.kind == PROPORTION:
            name, unit = f"the proportion with {subject}", Unit.fraction_of("the population")
        elif statistic.kind == TOTAL and statistic.category:
            name = f"the number with {subject}"
        elif statistic.kind == RATIO:
            name = f"the ratio {subject}"
        if group.variable:
            name += f" for {in_words(findings, group.name)}"
        yield Effect(
            statistic.kind,
            effect_subject(statistic.subject, group.name),
            row,
            name,
            unit,
            _basis(sample, statistic, group.members & statistic.known, subject, critical),
            depends_on_who=statistic.kind == TOTAL,
        )


def _basis(
    sample: Sample, statistic: Statistic, rows: Mask, subject: str, critical: float
) -> Basis:
    """A proportion, or the mean of a good that few buy, rests on those few."""
    sampling, count = sample.sampling, np.count_nonzero(rows)
    support = Support.of(sampling, rows)
    if statistic.kind == MEDIAN:
        return Basis(support)
    is_dummy = statistic.kind != RATIO and statistic.is_dummy
    telling, do = (
        rows & statistic.has_any,
        f"have {subject if statistic.category else 'any ' + subject}",
    )
    if is_dummy and statistic.kind != TOTAL and 2 * np.count_nonzero(telling) > count:
        telling, do = rows & ~telling, f"lack {subject}"
    scarce = (
        Scarce(Support.of(sampling, telling), do) if np.count_nonzero(telling) < count else None
    )
    if not telling.any() and support.clusters >= _ENOUGH_TO_SAY_NONE:
        scarce = None
    if statistic.kind != RATIO:
        is_share = is_dummy and statistic.kind != TOTAL
        return Basis(support, scarce, possible=(0, 1) if is_share else (-np.inf, np.inf))
    base = sampling.weights * statistic.base * rows
    if abs(base.sum()) <= 1e-12 * np.abs(base).sum():
        return Basis(support, unidentified="its denominator sums to zero")
    deviations = base - sampling.weights * rows * base.sum() / (sampling.weights @ rows)
    variance = sampling.score_covariance(deviations[:, None]).item()
    wald = base.sum() ** 2 / variance if variance > 0 else np.inf
    if wald <= critical**2:
        return Basis(support, unidentified="its denominator may be zero, so no interval bounds it")
    return Basis(support, scarce, denominator=wald)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    counts = np.array([effect.basis.fewest_rows for effect in effects(findings, sample)], float)
    return {"estimates": counts, "coefficients": counts}


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Matrix | None:
    """The estimates bring their design effects, so only a group of `compare.by` needs scores."""
    if not findings.record["group"]:
        return None
    statistics, groups = arranged(sample, findings.settings)
    is_shown = [group.variable != each.variable for group, each in product(groups, statistics)]
    parts = [Linearised(sample, statistics, group) for group in groups]
    scores = all_scores(parts, sample.sampling.rows).toarray()
    return np.nan_to_num(scores * stages.one("estimates", Estimates).slopes)[:, is_shown]


def headline(findings: Findings, sample: Sample) -> Headline:
    names, supports = {FIT: "Estimates", EVERYONE: "All"}, {}
    for group, statistic in _cells(sample, findings.settings):
        subject = in_words(findings, statistic.subject)
        if group.name not in supports:
            supports[group.name] = Support.of(sample.sampling, group.members)
        if group.variable:
            names[group.name] = in_words(findings, group.name)
            subject += f", {names[group.name]}"
        names[effect_subject(statistic.subject, group.name)] = subject
    kinds = findings.tables["estimates"]["statistic"].unique()
    return Headline(
        fit=FIT,
        names=names | {kind: kind.capitalize() for kind in kinds},
        no_effect=dict.fromkeys(kinds),
        note="Each statistic uses the rows in which it is known.",
        supports=supports,
        shows_coefficients=False,
    )
