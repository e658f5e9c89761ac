"""The report's methods, written from the settings."""

from collections.abc import Iterator

from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.names import line_in_words, line_name, welfare_name
from oikometrics.models.poverty.reporting.tables import BOOTSTRAP
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.words import counted, listing, number


def methods(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    yield f"We measure welfare by {welfare_name(findings)}{_scale(findings)}."
    yield "A household counts once for each member." if settings.members else "A row is a person."
    yield f"The sample has {describe_design(findings)}."
    if settings.lines:
        lines = listing(_line(findings, name) for name in settings.lines)
        yield (
            "A person is poor if strictly below the line, and the poverty measures are those of "
            f"Foster, Greer and Thorbecke (1984); {lines}."
        )
    if settings.reforms:
        yield from _reforms(findings)
    yield from _errors(findings)


def _scale(findings: Findings) -> str:
    settings = findings.settings
    if settings.scale_study:
        link = findings.tables["linked_studies"].iloc[0]
        return (
            f", over a scale estimated by {link['method']} in {link['study']}, which is 1 for a "
            f"household of type {link['reference']}"
        )
    if settings.power is None:
        return f', over the scale "{settings.scale}"'
    if settings.power == 1:
        return " per head" if settings.members else ""
    return f", over the household's size to the power {number(settings.power)}"


def _line(findings: Findings, name: str) -> str:
    given = findings.settings.lines[name]
    amount = given if isinstance(given, str) else line_in_words(findings, name)
    return f"{line_name(findings, name)} is {amount}"


def _reforms(findings: Findings) -> Iterator[str]:
    reforms = findings.settings.reforms.values()
    if any(reform.columns for reform in reforms):
        yield (
            "A household's loss is its spending on each good times the proportional change in "
            "that good's price. Progressivity is measured as in Kakwani (1977)."
        )
    if any(reform.responses for reform in reforms):
        yield (
            "Where buyers respond, the revenue allows for that by the uncompensated elasticities, "
            "and the loss, to second order, by the compensated ones."
        )
    if any(reform.transfers for reform in reforms):
        yield "Transfers are added to welfare, and what is bought with them is not taxed."
    yield "Lines, deciles and groups stay as they were before the reform."


def _errors(findings: Findings) -> Iterator[str]:
    settings, estimated = findings.settings, []
    if settings.definition.relative:
        estimated.append("the median behind a relative line")
    if settings.reforms:
        estimated.append("the deciles")
    if "transfer_per_person" in set(findings.tables.get("reforms", {}).get("measure", [])):
        estimated.append("the transfers that the revenue pays for")
    if settings.linked_studies():
        estimated.append("what other studies estimated")
    source = "refits" if settings.refits else "each measure's influence values (Deville 1999)"
    allowance = f", and allow for the error in {listing(estimated)}" if estimated else ""
    yield f"Standard errors come from {source}{allowance}."
    indices = "on the log scale"
    if draws := findings.attempts(BOOTSTRAP)[0]:
        indices = f"from a studentised bootstrap of {counted(draws, 'resample')}"
    yield (
        f"Intervals for rates are on the logit scale, and those for inequality are {indices}. "
        "Where a few large values carry a variance, its degrees of freedom are cut by "
        "Satterthwaite's rule."
    )


def references(findings: Findings) -> list[str]:
    settings, works = findings.settings, []
    if settings.lines:
        works.append("Foster 1984")
    if any(reform.columns for reform in settings.reforms.values()):
        works.append("Kakwani 1977")
    return cite(*works, *([] if settings.refits else ["Deville 1999"]))
