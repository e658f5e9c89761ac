"""Whether the finding survives the specifications, and whether the groups differ."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from oikometrics.report.cautions import Minor
from oikometrics.report.findings import Findings
from oikometrics.report.variants.reading import Variant
from oikometrics.report.words import counted, listing, p_phrase, percent, supported
from oikometrics.study.settings import Settings

_MOST_NAMED = 3


def robustness(findings: Findings[Settings], variants: Sequence[Variant]) -> str:
    """The finding is the main fit's verdict, and the direction of each significant effect."""
    main, *others = (variant for variant in variants if not variant.is_group)
    if not (fitted := [variant for variant in others if not variant.failure]):
        return "No other specification could be fitted." if others else ""
    clear = _directions(findings, main)
    clear = clear[clear != 0]
    faults = [text for variant in fitted if (text := _departure(findings, main, variant, clear))]
    count = len(fitted)
    every = {1: "the other specification", 2: "both other specifications"}.get(
        count, f"all {count} other specifications"
    )
    if count < len(others):
        every += " that could be fitted"
    if not faults:
        return f"This holds in {every}{_effects_stay(len(clear))}."
    holds = count - len(faults)
    start = (
        f"This holds in full in {holds} of {count} other specifications"
        if holds
        else (f"This does not hold in full in {every if count == 1 else 'any other specification'}")
    )
    sentences = [f"{start}.", *faults[:_MOST_NAMED]]
    if len(faults) > _MOST_NAMED:
        sentences.append(f"The comparison shows {len(faults) - _MOST_NAMED} more.")
    return " ".join(sentences)


def _directions(findings: Findings[Settings], variant: Variant) -> pd.Series:
    """Return 1 or -1 for each effect whose interval lies to one side of no effect, and else 0."""
    effects = variant.effects.set_index(["quantity", "subject"])
    none = pd.Series([findings.no_effect(key[0]) for key in effects.index], effects.index, float)
    return (effects["lower"] > none).astype(int) - (effects["upper"] < none)


def _effects_stay(count: int) -> str:
    if count == 0:
        return ""
    if count == 1:
        return ": the one significant effect keeps its direction, and stays so"
    how_many = "both" if count == 2 else f"all {count}"
    return f": {how_many} significant effects keep their direction, and stay significant"


def _departure(
    findings: Findings[Settings], main: Variant, other: Variant, clear: pd.Series
) -> str:
    start = f'Under "{other.label}"'
    if other.is_void != main.is_void:
        return f"{start} the data {'cannot' if other.is_void else 'can'} tell."
    if other.verdict != main.verdict:
        return f"{start} the verdict is that {other.verdict}."
    directions = _directions(findings, other)
    same = directions.reindex(clear.index).dropna() * clear
    new = directions[
        (directions != 0)
        & directions.index.isin(main.effects.set_index(["quantity", "subject"]).index)
    ]
    changes = [
        (same.index[same < 0], "changes direction", "change direction"),
        (same.index[same == 0], "is no longer significant", "are no longer significant"),
    ]
    if clear.empty:
        changes.append((new.index, "becomes significant", "become significant"))
    parts = [
        f"{_effects(findings, keys)} {plural if len(keys) > 1 else singular}"
        for keys, singular, plural in changes
        if len(keys)
    ]
    return f"{start} {listing(parts)}." if parts else ""


def _effects(findings: Findings[Settings], keys: Sequence[tuple[str, str]]) -> str:
    if len(keys) > _MOST_NAMED:
        return f"{len(keys)} effects"
    return listing(
        f'the {findings.name(q, brief=True).lower()} for "{findings.name(s)}"' for q, s in keys
    )


def between_groups(findings: Findings[Settings], variants: Sequence[Variant]) -> str:
    by = findings.settings.compare.by
    labels = {variant.name: variant.label for variant in variants}
    if by is None:
        return ""
    groups = [variant for variant in variants if variant.is_group and not variant.failure]
    subject = f'the groups of "{findings.label(by)}"'
    table = findings.tables.get("differences", pd.DataFrame({"p_value": []})).dropna(
        subset="p_value"
    )
    if table.empty:
        return f"The data cannot tell whether {subject} differ: no effect is known in two of them."
    row = table.loc[table["p_value"].idxmin()]
    joint = findings.rows("tests", fit="differences")["p_value"].item()
    evidence = (
        f"joint {p_phrase(joint)}" if joint == joint else f"Holm's {p_phrase(row['p_adjusted'])}"
    )
    size, error = supported([abs(row["estimate"]), row["std_error"]], row["std_error"])
    gap = (
        f"{_effects(findings, [(row['quantity'], row['subject'])])} is {size} "
        f'{"higher" if row["estimate"] > 0 else "lower"} for "{labels[row["second"]]}" than for '
        f'"{labels[row["first"]]}" (standard error {error}; Holm\'s {p_phrase(row["p_adjusted"])})'
    )
    void = [f'"{group.label}"' for group in groups if group.is_void]
    doubt = (
        f" But for {listing(void)} the data cannot tell, so do not lean on that." if void else ""
    )
    if findings.rejects(joint if joint == joint else row["p_adjusted"]):
        return f"The effects differ between {subject} ({evidence}). Most clearly, {gap}.{doubt}"
    alone = f" Taken alone, {gap}." if findings.rejects(row["p_adjusted"]) else ""
    unclear = f"There is no clear evidence that the effects differ between {subject} ({evidence})."
    return unclear + alone + doubt


def variant_cautions(findings: Findings[Settings], variants: Sequence[Variant]) -> Iterator[str]:
    main, *others = variants
    for variant in others:
        if variant.failure:
            yield (
                f'"{variant.label}" could not be fitted, and is left out of the comparison. The '
                f"cause: {variant.failure}"
            )
            continue
        new_cautions = [
            text for text in variant.record["cautions"] if text not in main.record["cautions"]
        ]
        if new_cautions:
            yield Minor(
                f'"{variant.label}" has {counted(len(new_cautions), "caution")} of its own, in '
                f"its report. The first: {new_cautions[0]}"
            )
        if (level := variant.record["settings"]["bootstrap"]["level"]) != findings.level:
            yield Minor(f'The intervals of "{variant.label}" are at the {percent(level)} level.')
    groups = [variant for variant in others if variant.is_group]
    if groups and (lost := main.rows - sum(group.rows for group in groups)) > 0:
        yield Minor(f"{lost:,.0f} rows of the main sample are in no group.")
    fits = {variant.record["headline"]["fit"] for variant in variants if not variant.failure}
    if len(fits) > 1 and findings.headline.fit_is_chosen:
        names = listing(sorted(findings.name(fit) for fit in fits))
        yield (
            f"The variants lead with different fits: {names}. List one, to compare like with like."
        )


def left_out(variants: Sequence[Variant]) -> str:
    """Say which regressors the groups' samples have left out."""
    groups: dict[str, list[str]] = {}
    for variant in variants:
        for note in (
            variant.record["sample"]["notes"] if variant.is_group and not variant.failure else []
        ):
            if match := re.fullmatch(r"(.*) adds nothing in this group.*", note):
                groups.setdefault(match[1], []).append(variant.label)
    count = sum(variant.is_group and not variant.failure for variant in variants)
    return "".join(
        f" The regressor {name} is left out "
        f"{'within groups' if len(labels) == count else 'for ' + listing(labels)}."
        for name, labels in groups.items()
    )
