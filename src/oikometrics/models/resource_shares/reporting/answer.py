"""The report's opening sentences, the effects that they quote, and the cautions."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.report.cautions import Minor
from oikometrics.report.instrument_cautions import weak_instruments
from oikometrics.report.words import listing, p_phrase, percent


def estimated(findings: Findings) -> pd.DataFrame:
    return findings.tables["shares"].query("std_error > 0")


def households_of(composition: str) -> str:
    return f"households of {listing(composition.split('+'))}"


def effects(findings: Findings) -> pd.DataFrame:
    shares = estimated(findings)
    return shares.assign(quantity="share", subject=shares["type"] + ", in " + shares["composition"])


def answer(findings: Findings) -> Iterator[str]:
    shares = estimated(findings)
    level = percent(findings.level)
    if shares.empty:
        row = (
            findings.tables["compositions"]
            .query("composition.str.contains('+', regex=False)")
            .iloc[0]
        )
        why = (row["note"] or "an implicate fails the pre-test").rstrip(".")
        yield (
            "The data cannot tell how spending is shared: no composition is identified. In "
            f"{households_of(row['composition'])}, {why}."
        )
        return
    leading = shares["composition"].iloc[0]
    parts = [
        f"{row.type} {'get ' * (not at)}{row.estimate:.0%} "
        f"({f'{level} interval ' * (not at)}{row.lower:.0%} to {row.upper:.0%})"
        for at, row in enumerate(shares[shares["composition"] == leading].itertuples())
    ]
    weak = weak_instruments(findings, [leading])
    if weak:
        yield (
            "The data cannot tell how spending is shared: the instruments are too weak (F is "
            f"{weak[0]})."
        )
    yield (
        f"{'Taken at face value, in' if weak else 'In'} {households_of(leading)}, "
        f"{listing(parts)} of the spending."
    )
    if weak:
        return
    p_value = findings.rows("tests", fit=leading, test="equal_sharing")["p_value"].item()
    per_person = listing(
        f"{row.per_person:.0%}" for row in findings.rows("shares", composition=leading).itertuples()
    )
    yield (
        f"That is {per_person} for each person, and equal sharing is "
        f"{'not ' * (not findings.rejects(p_value))}rejected ({p_phrase(p_value)})."
    )
    if "poverty" in findings.tables:
        rates = findings.rows("poverty", composition=leading).set_index(["basis", "type"])
        by_shares, usual = rates.loc["shares"], rates.loc["per_capita"]
        name = (by_shares["estimate"] - usual["estimate"]).abs().idxmax()
        estimate, lower, upper = by_shares.loc[name, ["estimate", "lower", "upper"]]
        yield (
            f"By these shares {estimate:.0%} of their {name} are poor ({lower:.0%} to "
            f"{upper:.0%}), against {usual['estimate'][name]:.0%} by spending per head."
        )
    if findings.simulated:
        yield "The data is simulated."


def cautions(findings: Findings) -> Iterator[str]:
    shares = estimated(findings)
    table = findings.tables["compositions"]
    for row in shares[~shares["estimate"].between(0, 1)].itertuples():
        yield (
            f"The share of {row.type} in {households_of(row.composition)} is {row.estimate:.0%}, "
            "which no share can be. The slopes differ in sign, so the model does not fit there, "
            "and its poverty rates mean nothing."
        )
    for row in table[table["identified"] & (table["outside"] > 0)].itertuples():
        if findings.settings.share_terms:
            yield (
                f"Of the {households_of(row.composition)}, {row.outside:,.0f} have a share outside "
                f"0 to 1, and {row.passing:.0%} pass the pre-test."
            )
    vague = shares[
        shares["estimate"].between(0, 1) & ((shares["lower"] < 0) | (shares["upper"] > 1))
    ]
    if len(vague):
        names = "; and for ".join(
            f"{listing(rows['type'])} in {households_of(str(name))}"
            for name, rows in vague.groupby("composition", sort=False)
        )
        yield (
            f"The interval reaches outside 0 to 1 for {names}. Such shares, and their poverty "
            "rates, can move far with the controls: compare specifications."
        )
    for name in shares["composition"].unique():
        if weak := weak_instruments(findings, [name]):
            yield (
                f"The instruments are weak in {households_of(name)}: F is {listing(weak)}, "
                "below 10."
            )
    if not findings.settings.instruments:
        yield (
            "Spending is taken as exogenous, though lumpy purchases are part of it. Instrument "
            "it with log income."
        )
    for row in table[~table["identified"]].itertuples():
        text = (
            f"Shares are not identified in the {row.households:,} "
            f"{households_of(row.composition)}: {row.note.rstrip('.')}."
        )
        yield text if row.households > 0.1 * table["households"].sum() else Minor(text)
