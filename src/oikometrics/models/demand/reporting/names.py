"""Words for goods, groups, specifications and coefficients."""

import re

from oikometrics.models.demand.estimation.first_steps import RESIDUAL
from oikometrics.models.demand.estimation.grid import SYSTEM_NAMES, Specification
from oikometrics.models.demand.estimation.policy import EVERYONE
from oikometrics.models.demand.reporting import Findings
from oikometrics.report.words import listing

MEASURE_NAMES = {
    "first_order": "first-order cost",
    "compensating_variation": "compensating variation",
    "equivalent_variation": "equivalent variation",
    "cost_of_living": "cost of living",
}
BURDEN_NAMES = {"first_order": "to first order", "cost_of_living": "exact"}
_TERMS = {
    "alpha": "Intercept (alpha)",
    "beta": "Log real spending (beta)",
    "lambda": "Its square (lambda)",
    "a": "Root of own price over spending (a)",
    "sd": "Standard deviation of the error",
    "shape": "Skew-normal shape of the error",
    "delta": "Probit's density (delta)",
    "y": "Log real spending",
    RESIDUAL: "First-stage residual",
}
_INDEXED_TERMS = {
    "gamma": "Log price of {} (gamma)",
    "price": "Log price of {}",
    "A": "A, with {}",
    "B": "B, with {}",
    "correlation": "Error's correlation with {}",
    "theta": "Copula's parameter, with {}",
    "eta": "Engel curve's tilt by {} (eta)",
    "rho": "Scale by {} (rho)",
    "probit": "Probit of buying, {}",
}


def own_label(findings: Findings, name: str) -> str:
    """Label a good or a scenario. A file's label for a column of that name is of another thing."""
    return findings.settings.labels.get(name, name)


def group_label(findings: Findings, group: str) -> str:
    by = str(findings.settings.groups)
    if group == EVERYONE:
        return "all households"
    return findings.settings.labels.get(f"{by}={group}", f"{findings.label(by)} = {group}")


def where_evaluated(findings: Findings) -> str:
    if findings.tables["evaluation_point"]["own_means"].all():
        return "mean prices and spending"
    return "the main sample's mean prices and spending"


def described(specification: Specification, goods: list[str]) -> str:
    system = SYSTEM_NAMES[specification.system]
    if specification.system == "easi":
        return system
    parts = ["curvature imposed"] if specification.curvature == "imposed" else []
    if specification == specification.with_normal_errors:
        return f"{system} with {listing([*parts, 'normal errors'])}"
    skewed = [
        good for good, is_skewed in zip(goods, specification.skewed, strict=False) if is_skewed
    ]
    if len(goods) > 2:
        parts.append(_copula(specification.copula))
    parts.append(f"skew-normal errors for {listing(skewed)}" if skewed else "normal marginals")
    return f"{system} with {listing(parts)}"


def _copula(name: str) -> str:
    if name == "normal":
        return "a normal copula"
    family, _, rotated = name.partition("_")
    return f"a rotated {family.title()} copula" if rotated else f"a {family.title()} copula"


def term_name(findings: Findings, term: str, own_terms: list[str]) -> str:
    """Name a coefficient. `own_terms` are the study's demographics and scaling terms."""
    if term in own_terms:
        return findings.label(term)
    if term in _TERMS:
        return _TERMS[term]
    if power := re.fullmatch(r"y\^(\d)", term):
        return f"Log real spending, to the power {power[1]}"
    if (indexed := re.fullmatch(r"(\w+)\[(.*)\]", term)) and indexed[1] in _INDEXED_TERMS:
        inner = "first-stage residual" if indexed[2] == RESIDUAL else findings.label(indexed[2])
        return _INDEXED_TERMS[indexed[1]].format(inner)
    if product := re.fullmatch(r"(.+):(y|price\[.*\])", term):
        first, second = (term_name(findings, part, own_terms) for part in product.groups())
        return f"{first} times {second[0].lower()}{second[1:]}"
    return "Constant" if term == "constant" else term
