"""The rows of `effects`: what each rests on, and how it moves with the data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.resource_shares.estimation.compositions import rows_with
from oikometrics.models.resource_shares.estimation.poverty import BY_SHARES, Label, PovertyRates
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS, ALL_PERSONS
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.words import (
    MEASURES,
    PER_PERSON,
    RATES,
    SHARE,
    households_of,
    people,
    subject_of,
)
from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.report.answers.effects import Basis, Effect, Scarce, Support, Unit
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample

_OF_SPENDING = Unit.fraction_of("household spending")
_OF_PEOPLE = Unit.fraction_of("people")
_OF_COMPOSITIONS = ("shares", "per_person", "gaps", "compositions")


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    per_person = findings.tables["per_person"]
    bases = {
        composition: _shares_basis(findings, sample, composition)
        for composition in per_person["composition"].unique()
    }
    for _, row in findings.rows("shares", composition=list(bases)).iterrows():
        subject, whose = subject_of(row.composition, row.type), _whose(findings, row)
        name = f"the share of {whose}"
        yield Effect(SHARE, subject, row, name, _OF_SPENDING, bases[row.composition])
    for _, row in per_person.iterrows():
        subject, whose = subject_of(row.composition, row.type), _whose(findings, row)
        basis = replace(bases[row.composition], rests_on={(SHARE, subject): 1.0})
        name = f"the share per person of {whose}"
        yield Effect(PER_PERSON, subject, row, name, _OF_SPENDING, basis)
    if "poverty" not in findings.tables:
        return
    rates = _rates(findings, sample)
    for label, row in _quotable_rates(findings):
        subject = subject_of(row.composition, row.type)
        name = f"the poverty rate {MEASURES[row.basis]} of {_whose(findings, row)}"
        basis = _rate_basis(findings, rates, label, row.covered)
        yield Effect(RATES[row.basis], subject, row, name, _OF_PEOPLE, basis, depends_on_who=True)


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Matrix:
    fit = stages.one("shares", Shares)
    scores = [fit.scores, fit.per_person_scores]
    if "poverty" in findings.tables:
        rates = _rates(findings, sample)
        scores += [rates.scores(label) for label, _ in _quotable_rates(findings)]
    return np.column_stack(scores)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    tables = findings.tables
    rows = {name: rows_with(sample, name.split("+")) for name in tables["shares"]["composition"]}
    households = {name: int(kept.sum()) for name, kept in rows.items()}
    telling = households | {
        name: _shares_basis(findings, sample, name).fewest_rows
        for name in tables["per_person"]["composition"].unique()
    }
    columns = sample.table()
    counts = {name: tables[name]["composition"].map(telling) for name in _OF_COMPOSITIONS}
    counts |= {name: tables[name]["fit"].map(telling) for name in ("tests", "instrument_strength")}
    counts["points"] = [
        _reaching(columns[row.term].to_numpy(), row.value, rows[row.composition]).sum()
        for row in tables["points"].itertuples()
    ]
    counts["coefficients"] = [
        _behind_coefficient(sample, columns[rows[row.fit]], row)
        for row in tables["coefficients"].itertuples()
    ]
    if "poverty" in tables:
        rates = _rates(findings, sample)
        counts["poverty"] = [
            min(
                _rate_basis(findings, rates, label, 1.0).fewest_rows,
                telling.get(label[0], np.inf) if label[2] == BY_SHARES else np.inf,
            )
            for label in rates.labels
        ]
    return {name: np.asarray(values, float) for name, values in counts.items()}


def _behind_coefficient(sample: Sample, households: pd.DataFrame, row: Any) -> int:
    """Count the good's buyers, or the households that differ in the term, if they are fewer."""
    (good,) = sample[f"people.{row.equation}.assignable"].names
    counts = [int((households[good] != 0).sum())]
    for name in households:
        if row.term == name or row.term.endswith(f":{name}"):
            counts.append(len(households) - households[name].value_counts().max())
    return min(counts)


def _whose(findings: Findings, row: Any) -> str:
    if row.composition == ALL_HOUSEHOLDS:
        return people(findings, row.type)
    return f"{people(findings, row.type)} in {households_of(findings, row.composition)}"


def _shares_basis(findings: Findings, sample: Sample, composition: str) -> Basis:
    """The shares have one denominator, so what weakens one weakens all."""
    types = composition.split("+")
    rows = rows_with(sample, types)
    scarce = []
    for name in types:
        good = sample[f"people.{name}.assignable"]
        buyers = Support.of(sample.sampling, rows & (good.values[:, 0] != 0))
        scarce.append(Scarce(buyers, f"buy the assignable good of {people(findings, name)}"))
    points = findings.rows("points", composition=composition, of_main_sample=True)
    for point in points[points["moves_shares"]].itertuples():
        reaching = _reaching(sample.table()[point.term].to_numpy(), point.value, rows)
        do = f"reach the main sample's mean of {findings.label(point.term)}"
        scarce.append(Scarce(Support.of(sample.sampling, reaching), do))
    fitted = findings.rows("compositions", composition=composition).iloc[0]
    return Basis(
        Support.of(sample.sampling, rows),
        scarce=min(scarce, key=lambda few: few.support.rows),
        first_stages=[composition],
        possible=(0, 1),
        irregular=fitted["outside"] / fitted["households"],
        condition="the condition that every share is between 0 and 1",
    )


def _reaching(values: Vector, point: float, rows: Mask) -> Mask:
    """Return those of these rows that are at the point, or on its thinner side."""
    rounding = 1e-9 * abs(point)
    sides = rows & (values <= point + rounding), rows & (values >= point - rounding)
    return min(sides, key=np.count_nonzero)


def _rates(findings: Findings, sample: Sample) -> PovertyRates:
    return PovertyRates(sample, findings.tables["compositions"], findings.settings.lines)


def _quotable_rates(findings: Findings) -> Iterator[tuple[Label, pd.Series]]:
    """Yield the rates over all households, and in each composition whose shares are estimated."""
    estimated = list(findings.tables["per_person"]["composition"].unique())
    for basis in RATES:
        for composition in [ALL_HOUSEHOLDS, *estimated]:
            for _, row in findings.rows("poverty", composition=composition, basis=basis).iterrows():
                yield (composition, row.type, basis), row


def _rate_basis(findings: Findings, rates: PovertyRates, label: Label, covered: float) -> Basis:
    sampling, described, poor = rates.sampling, rates.people(label), rates.poor(label)
    whom = "people" if label[1] == ALL_PERSONS else people(findings, label[1])
    sides = (
        Scarce(Support.of(sampling, poor > 0), f"have {whom} who are poor"),
        Scarce(Support.of(sampling, poor < described), f"have {whom} who are not poor"),
    )
    rests_on = {}
    for composition, at in rates.members[label]:
        if label[2] == BY_SHARES and len(composition.types) > 1:
            theirs = sampling.weights[composition.rows] @ composition.counts.values[:, at]
            subject = subject_of(composition.name, composition.types[at])
            rests_on[SHARE, subject] = float(theirs / (sampling.weights @ described))
    return Basis(
        Support.of(sampling, described > 0),
        scarce=min(sides, key=lambda side: side.support.rows),
        resamples="poverty",
        possible=(0, 1),
        covered=covered,
        rests_on=rests_on,
    )
