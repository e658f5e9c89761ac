"""The median elasticities and the sharing rule's derivatives, with what each rests on."""

from collections.abc import Iterator

from oikometrics.models.labour_supply.estimation.selection import unusual_earners
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.verdict import Verdict, earners, factor_words
from oikometrics.report.answers.effects import ELASTICITY, Basis, Effect, Scarce, Support, Unit
from oikometrics.survey.sample import Sample

ELASTICITIES = ["wage_elasticity", "income_elasticity"]


def argument_words(findings: Findings) -> dict[str, str]:
    return {
        "his_wage": "his wage",
        "her_wage": "her wage",
        "nonlabour_income": "non-labour income",
        "factor": factor_words(findings),
    }


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    """The equations are fitted as one system, so every effect needs both first stages."""
    verdict = Verdict(findings)
    yield from _elasticities(verdict, sample)
    yield from _sharing_rule(verdict, sample)


def median_has_no_income(findings: Findings) -> bool:
    return bool((findings.rows("effects", quantity="income_elasticity")["estimate"] == 0).any())


def _elasticities(verdict: Verdict, sample: Sample) -> Iterator[Effect]:
    findings = verdict.findings
    words = argument_words(findings)
    for row in findings.rows("elasticities", fit=verdict.form, summary="median").itertuples():
        quantity, scarce = "wage_elasticity", _near_the_points(findings)
        if row.by == "nonlabour_income":
            quantity = "income_elasticity"
            scarce.append(_varying(sample, "nonlabour_income", words))
        half_width = findings.critical * row.std_error
        figures = {
            "estimate": row.estimate,
            "std_error": row.std_error,
            "lower": row.estimate - half_width,
            "upper": row.estimate + half_width,
        }
        yield Effect(
            quantity,
            f"{row.spouse}, by {row.by}",
            figures,
            f"the median elasticity of the {row.spouse}'s hours to {words[row.by]}",
            ELASTICITY,
            Basis(earners(findings), _scarcest(scarce), verdict.first_stages, verdict.form),
        )


def _sharing_rule(verdict: Verdict, sample: Sample) -> Iterator[Effect]:
    """The rule is read from the effects of income and of the factor, so both have to vary."""
    findings = verdict.findings
    words = argument_words(findings)
    scarce = [_varying(sample, role, words) for role in ("nonlabour_income", "factor")]
    basis = Basis(
        earners(findings),
        _scarcest([*scarce, *_near_the_points(findings)]),
        verdict.first_stages,
        unidentified=verdict.why_no_rule,
        denominator=verdict.tests.loc["sharing_rule_denominator", "statistic"],
    )
    money = findings.unit_of(findings.settings.nonlabour_income) or "units of income"
    for _, row in verdict.rule.iterrows():
        argument = row["term"]
        name = f"the effect of {words[argument]} on the husband's part of non-labour income"
        unit = Unit.named(f"{money} per unit of {words[argument]}")
        if argument == "nonlabour_income":
            name = "the husband's part of extra non-labour income"
            unit = Unit.fraction_of("extra non-labour income")
        yield Effect("sharing_rule", f"husband, by {argument}", row, name, unit, basis)


def _varying(sample: Sample, role: str, words: dict[str, str]) -> Scarce:
    support = Support.of(sample.sampling, unusual_earners(sample, role))
    return Scarce(support, f"differ from the rest in {words[role]}")


def _near_the_points(findings: Findings) -> list[Scarce]:
    if "common_points" not in findings.tables:
        return []
    return [
        Scarce(
            Support(row.rows, row.clusters, row.effective_rows),
            f"have a {row.spouse}'s wage in the middle half of the main sample's",
        )
        for row in findings.tables["common_points"].itertuples()
    ]


def _scarcest(candidates: list[Scarce]) -> Scarce | None:
    return min(candidates, key=lambda scarce: scarce.support.rows, default=None)
