"""What the report calls the types of people, their households, and the effects."""

from oikometrics.models.resource_shares.estimation.poverty import BY_SHARES, PER_HEAD
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.report.words import listing

SHARE, PER_PERSON = "share", "share_per_person"
RATES = {BY_SHARES: "poverty_by_shares", PER_HEAD: "poverty_per_head"}
MEASURES = {BY_SHARES: "by shares", PER_HEAD: "by spending per head"}


def subject_of(composition: str, name: str) -> str:
    return f"{name}, in {composition}"


def people(findings: Findings, name: str) -> str:
    """A type often has its count's name, whose label would be such as "Number of men"."""
    settings = findings.settings
    is_count = name in settings.people and settings.people[name].count == name
    return name if is_count else settings.labels.get(name, name)


def members(findings: Findings, composition: str) -> str:
    return listing(people(findings, name) for name in composition.split("+"))


def households_of(findings: Findings, composition: str) -> str:
    if composition == ALL_HOUSEHOLDS:
        return "all households"
    return f"households of {members(findings, composition)}"


def living_with(findings: Findings, composition: str, name: str) -> str:
    """Return such as "men, with women and children", which fits a table's first column."""
    if composition == ALL_HOUSEHOLDS:
        return f"{people(findings, name)}, in all households"
    others = [people(findings, other) for other in composition.split("+") if other != name]
    return f"{people(findings, name)}, with {listing(others) or 'no others'}"
