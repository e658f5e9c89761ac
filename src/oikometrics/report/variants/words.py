"""Whether the finding survives the specifications, and whether the groups differ."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from oikometrics.report.answers.effects import Unit
from oikometrics.report.answers.opening import CANNOT_TELL
from oikometrics.report.answers.standing import TOO_WIDE
from oikometrics.report.cautions import Caution, minor, note
from oikometrics.report.findings import Findings, about_effect
from oikometrics.report.variants.reading import Variant
from oikometrics.report.words import counted, listing, p_phrase, percent, supported
from oikometrics.results.tidy import DERIVED, FIRM, FRAGILE, VOID
from oikometrics.study.settings import Settings

Key = tuple[str, str]


def robustness(findings: Findings[Settings], variants: Sequence[Variant]) -> str:
    """It holds if the verdict is the same, and each quoted effect stays in its interval."""
    main, *others = (variant for variant in variants if not variant.is_group)
    if not others:
        return ""
    quoted = [(quantity, subject) for quantity, subject in findings.record["quoted"]]
    if main.is_void and not quoted:
        telling = [other.label for other in others if not other.failure and not other.is_void]
        if telling:
            return f"Under {listing(telling)} it can: see the comparison."
        return "Nor can it under any other specification."
    departures = [text for other in others if (text := _departure(main, other, quoted))]
    held = _held_in(len(others) - len(departures), len(others))
    if departures:
        held += f": {departures[0]}"
    return f"{held}. {_range(main, others, quoted[0]) if quoted else ''}".strip()


def _held_in(holds: int, count: int) -> str:
    if count == 1:
        return f"This {'holds' if holds else 'does not hold'} in the other specification"
    if holds == count:
        return f"This holds in {'both' if count == 2 else f'all {count}'} other specifications"
    return f"This holds in {holds or 'none'} of the {count} other specifications"


def _comparable(main: Variant, other: Variant, key: Key) -> Any:
    """Return the other variant's row of this effect, if that is the same thing and is not void."""
    if not other.failure and not other.about(key):
        quantity, subject = key
        key = other.record["headline"]["stand_ins"].get(quantity, quantity), subject
    ours, theirs = main.about(key), other.about(key)
    if not theirs or (ours["name"], ours["unit"]) != (theirs["name"], theirs["unit"]):
        return None
    row = other.effects.set_index(["quantity", "subject"]).loc[key]
    return None if row["standing"] == VOID else row


def _departure(main: Variant, other: Variant, quoted: list[Key]) -> str:
    """Say how a specification fails to agree, if it does."""
    under = f"under {other.label}"
    if other.failure:
        return f"{other.label} could not be fitted"
    if other.is_void and not main.is_void:
        return f"{under} the data cannot tell"
    if other.is_void != main.is_void:
        return f"{under} the data can tell"
    if other.verdict != main.verdict and other.verdict and main.verdict:
        return f"{under} {other.verdict}"
    gaps, lacking = {}, []
    for key in quoted:
        ours, theirs = _comparable(main, main, key), _comparable(main, other, key)
        if theirs is None:
            lacking.append(key)
        elif _is_outside(theirs["estimate"], ours):
            gaps[key] = abs(theirs["estimate"] - ours["estimate"]) / max(ours["std_error"], 1e-300)
    if gaps:
        key = max(gaps, key=gaps.__getitem__)
        (size,) = _sizes(main, key, [_comparable(main, other, key)["estimate"]])
        return f"{under}, {main.about(key)['name']} is {size}, outside its interval"
    return _lack(main, other, lacking[0]) if lacking else ""


def _lack(main: Variant, other: Variant, key: Key) -> str:
    """An estimate that is void only for its interval's width still shows how far it can move."""
    name, ours = main.about(key)["name"], _comparable(main, main, key)
    if other.about(key).get("name") == name:
        theirs = other.effects.set_index(["quantity", "subject"]).loc[key]
        if theirs["reason"] == TOO_WIDE and _is_outside(theirs["estimate"], ours):
            before, after = _sizes(main, key, [ours["estimate"], theirs["estimate"]])
            move = f"{name} goes from {before} to {after}"
            return f"under {other.label}, {move}, with an interval too wide to rely on"
    return f"under {other.label} the data does not give {name}"


def _is_outside(value: float, row: Any) -> bool:
    rounding = 1e-9 * abs(row["estimate"])
    return not row["lower"] - rounding <= value <= row["upper"] + rounding


def _range(main: Variant, others: Sequence[Variant], key: Key) -> str:
    rows = [_comparable(main, variant, key) for variant in (main, *others)]
    known = sorted((row for row in rows if row is not None), key=lambda row: row["estimate"])
    if len(known) < 2:
        return ""
    ends = known[0], known[-1]
    lowest, highest = _sizes(main, key, [row["estimate"] for row in ends])
    where = "Across specifications"
    if len(known) < len(rows):
        where = f"Across the {len(known)} that give it"
    if lowest == highest:
        return f"{where}, {main.about(key)['name']} stays at {lowest}."
    suffix = main.about(key)["unit"]["suffix"]
    start = lowest if suffix == "%" else lowest.removesuffix(suffix)
    doubt = {
        (FRAGILE, FIRM): ", though the first is fragile",
        (FIRM, FRAGILE): ", though the second is fragile",
        (FRAGILE, FRAGILE): ", though both are fragile",
    }.get((ends[0]["standing"], ends[1]["standing"]), "")
    return f"{where}, {main.about(key)['name']} ranges from {start} to {highest}{doubt}."


def _sizes(main: Variant, key: Key, estimates: list[float]) -> list[str]:
    unit = Unit(**main.about(key)["unit"])
    error = _comparable(main, main, key)["std_error"]
    scaled = [unit.scale * estimate for estimate in estimates]
    return [size + unit.suffix for size in supported(scaled, unit.scale * error)]


def between_groups(findings: Findings[Settings], variants: Sequence[Variant]) -> str:
    """The verdict is the joint test's, which leaves out what depends on who is in a group."""
    if (by := findings.settings.compare.by) is None:
        return ""
    groups = {group.name: group for group in variants if group.is_group}
    subject = f"the groups by {findings.label(by)}"
    gaps = findings.tables.get("differences", pd.DataFrame({"p_value": []}))
    gaps = gaps.dropna(subset="p_value").sort_values("p_value", kind="stable")
    of_behaviour: list[Any] = []
    of_members: list[Any] = []
    for row in (row for row in gaps.itertuples() if row.quantity != DERIVED):
        about = groups[row.first].about((row.quantity, row.subject))
        (of_members if about["depends_on_who"] else of_behaviour).append(row)
    if of_behaviour:
        sentences = [_verdict_on_groups(findings, subject, of_behaviour[0], groups)]
    else:
        cause = _why_not_compared(list(groups.values()))
        sentences = [f"{CANNOT_TELL} whether {subject} behave differently: {cause}."]
    if of_members and findings.rejects(of_members[0].p_adjusted):
        gap = _gap(findings, of_members[0], groups)
        sentences.append(f"Partly through who is in each group, {gap}.")
    if of_behaviour:
        sentences.insert(1, _outside_the_test(findings, list(groups.values())))
    return " ".join(filter(None, sentences))


def _why_not_compared(groups: Sequence[Variant]) -> str:
    for group in groups:
        if group.failure:
            return f"{group.label} could not be fitted"
        effects = group.effects
        keys = zip(effects["quantity"], effects["subject"], strict=True)
        of_behaviour = effects[[not group.about(key)["depends_on_who"] for key in keys]]
        if len(of_behaviour) and (of_behaviour["standing"] == VOID).all():
            return f"for {group.label}, {of_behaviour['reason'].iloc[0]}"
    return "no two of them give the same effect"


def _outside_the_test(findings: Findings[Settings], groups: Sequence[Variant]) -> str:
    """A verdict on the groups must not pass for one on a group, or a finding, that it omits."""
    telling = [group for group in groups if (group.effects["standing"] != VOID).any()]
    told = {group.name for group in telling}
    if silent := [group.label for group in groups if group.name not in told]:
        return f"That leaves out {listing(silent)}, where the data cannot tell."
    for quantity, subject in findings.record["quoted"][:1]:
        key = quantity, subject
        about = about_effect(findings.record, key)
        lacking = [group.label for group in groups if _comparable(group, group, key) is None]
        if lacking and not about["depends_on_who"]:
            return f"That leaves out {about['name']}, which is not known for {listing(lacking)}."
    return ""


def _verdict_on_groups(
    findings: Findings[Settings], subject: str, clearest: Any, groups: dict[str, Variant]
) -> str:
    p_value, kind = findings.rows("tests", fit="differences")["p_value"].item(), "joint"
    if pd.isna(p_value):
        p_value, kind = clearest.p_adjusted, "Holm's"
    evidence = f"({kind} {p_phrase(p_value)})"
    if not findings.rejects(p_value):
        return f"There is no clear evidence that the effects differ between {subject} {evidence}."
    differ = f"The effects differ between {subject} {evidence}"
    if not findings.rejects(clearest.p_value):
        return f"{differ}, though no single one clearly does."
    return f"{differ}. Most clearly, {_gap(findings, clearest, groups)}."


def _gap(findings: Findings[Settings], row: Any, groups: dict[str, Variant]) -> str:
    pair, key = (groups[row.first], groups[row.second]), (row.quantity, row.subject)
    about = pair[0].about(key)
    unit = Unit(**about["unit"])
    lower, higher = pair if row.estimate > 0 else pair[::-1]
    size, error = unit.scale * abs(row.estimate), unit.scale * row.std_error
    half = findings.critical * error
    shown, *ends = supported([size, size - half, size + half], error)
    standings = [_comparable(group, group, key)["standing"] for group in pair]
    doubt = ", but that is fragile" if FRAGILE in standings else ""
    return (
        f"{about['name']} is {shown}{unit.suffix_of_difference} higher for {higher.label} than for "
        f"{lower.label} ({' to '.join(ends)}){doubt}"
    )


def variant_cautions(
    findings: Findings[Settings], variants: Sequence[Variant]
) -> Iterator[Caution]:
    main, *others = variants
    for variant in others:
        if variant.failure:
            yield minor(
                f'"{variant.label}" could not be fitted, and is left out of the comparison. The '
                f"cause: {variant.failure}"
            )
            continue
        new_cautions = [
            text for text in variant.record["cautions"] if text not in main.record["cautions"]
        ]
        if new_cautions:
            yield minor(
                f'"{variant.label}" has {counted(len(new_cautions), "caution")} of its own, in '
                f"its report. The first: {new_cautions[0]}"
            )
        if (level := variant.record["settings"]["bootstrap"]["level"]) != findings.level:
            yield note(f'The intervals of "{variant.label}" are at the {percent(level)} level.')
    groups = [variant for variant in others if variant.is_group]
    if groups and (lost := main.rows - sum(group.rows for group in groups)) > 0:
        yield note(f"{lost:,.0f} rows of the main sample are in no group.")
    fits = {variant.record["headline"]["fit"] for variant in variants if not variant.failure}
    if len(fits) > 1 and findings.headline.fit_is_chosen:
        names = listing(sorted(findings.name(fit) for fit in fits))
        yield Caution(
            f"The variants lead with different fits: {names}. List one, to compare like with like."
        )


def left_out(variants: Sequence[Variant]) -> str:
    """Say which regressors the groups' samples have left out."""
    groups: dict[str, list[str]] = {}
    for variant in variants:
        for remark in (
            variant.record["sample"]["notes"] if variant.is_group and not variant.failure else []
        ):
            if match := re.fullmatch(r"(.*) adds nothing in this group.*", remark):
                groups.setdefault(match[1], []).append(variant.label)
    count = sum(variant.is_group and not variant.failure for variant in variants)
    return "".join(
        f" The regressor {name} is left out "
        f"{'within groups' if len(labels) == count else 'for ' + listing(labels)}."
        for name, labels in groups.items()
    )
