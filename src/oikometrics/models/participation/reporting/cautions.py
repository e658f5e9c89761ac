"""What should make the reader of a `participation` report careful."""

from collections.abc import Iterator

from oikometrics.models.participation.estimation.elasticities import (
    EVERYONE,
    HOURS,
    RESPONSES,
    worker_groups,
)
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.effects import CONCAVITY, NOT_CONCAVE
from oikometrics.models.participation.reporting.verdict import Verdict
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.report.cautions import Caution, few_draws, minor, nearly_collinear, sample_warnings
from oikometrics.report.counts import UNCALIBRATED, draw_cautions
from oikometrics.report.words import listing, number, percent
from oikometrics.results.tidy import VOID
from oikometrics.survey.sample import Sample

# Four tests after each of steps 1 and 3, and one after step 2.
_JOINT_TESTS = 9
_FEW_WORKERS = 10


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    yield from sample_warnings(sample, settings, r"(alpha|beta|sigma_star|psi|selection|log\().*")
    women = arrange(sample, "probit")
    terms = women.reduced_terms
    yield from nearly_collinear(terms.select(range(1, len(terms))))
    if women.column("hours").max() < 0.05 * settings.time_available:
        yield minor(
            "No one works 5% of time_available. If it is not over the period of the hours, alpha "
            "is wrong."
        )
    yield from _small_groups(women, settings.smallest_cell or _FEW_WORKERS)
    yield from few_draws(settings, _JOINT_TESTS)


def _small_groups(women: Women, fewest: int) -> Iterator[Caution]:
    groups = worker_groups(women)
    if small := [name for name, rows in groups.items() if name != EVERYONE and rows.sum() < fewest]:
        yield minor(
            f"Fewer than {fewest:,} workers have {listing(small, 'or')}, so the elasticities of "
            "such a group are not to be quoted. Pool groups."
        )


def _about(findings: Findings, quantities: list[str], text: str) -> Caution:
    """A caution weakens the opening only if that can quote one of these effects."""
    is_quoted = (findings.rows("effects", quantity=quantities)["standing"] != VOID).any()
    return Caution(text) if is_quoted else minor(text)


def cautions(findings: Findings) -> Iterator[Caution | str]:
    gain = findings.tables["plausibility"]["gain_over_net_earnings"].iloc[0]
    if not 1 / 3 < gain < 3:
        text = (
            "Consumption and earnings seem to be in different units. Work adds "
            f"{number(gain, 2)} times her net earnings to the median worker's consumption, where "
            "about 1 is expected. If consumption is not in the unit, and over the period, of wage "
            "times hours, the elasticities of hours are wrong."
        )
        yield _about(findings, [HOURS], text)
    yield from _imprecise_scale(findings)
    for link in findings.settings.links:
        yield from map(minor, _beta_above_one(findings, link))
        yield from map(minor, _ruled_out(findings, link))
    main, *others = (Verdict(findings, link) for link in findings.settings.links)
    if findings.calibrated or main.is_rejected:
        yield from draw_cautions(findings, main.draws, len(main.tests))
    else:  # P-values that are too small cast no doubt on tests that do not reject.
        yield minor(UNCALIBRATED)
    for other in others:
        if not (main.flaw or other.flaw) and other.is_rejected != main.is_rejected:
            yield minor(
                f"Specification tests {'reject' if other.is_rejected else 'do not reject'} the "
                f"{other.link} model ({other.p_phrase}), unlike the {main.link}."
            )
    if not findings.settings.marginal_tax:
        text = "No tax rates were given, so gross wages stand in for net ones."
        yield _about(findings, RESPONSES, text)


def _imprecise_scale(findings: Findings) -> Iterator[Caution]:
    link = findings.settings.links[0]
    structural = findings.rows("coefficients", fit=link, equation="structural")
    sigma_star = structural.set_index("term").loc["sigma_star"]
    if abs(sigma_star["estimate"]) < 3 * sigma_star["std_error"]:
        yield minor(
            "The wage's coefficient in participation, sigma*, is under three standard errors from "
            "zero. Alpha, beta and the tastes divide by it, so their standard errors mislead."
        )


def _is_reason_for_hours(findings: Findings, link: str, fault: str) -> bool:
    """Tell whether the standing of the elasticity of hours has already named this fault."""
    reason = findings.rows("effects", quantity=HOURS)["reason"].item()
    return link == findings.settings.links[0] and fault in reason


def _beta_above_one(findings: Findings, link: str) -> Iterator[str]:
    share = findings.rows("plausibility", fit=link)["share_beta_above_1"].item()
    if share > 0 and not _is_reason_for_hours(findings, link, CONCAVITY):
        whom = f" for {percent(share)} of the women" if share < 1 - 1e-9 else ""
        yield (
            f"In the {link}, beta is above 1{whom}, which theory rules out: utility is not concave "
            "in consumption."
        )


def _ruled_out(findings: Findings, link: str) -> Iterator[str]:
    parameters = findings.rows("coefficients", fit=link, equation=["structural", "covariance"])
    for row in parameters.itertuples():
        fault = _fault(row.term.partition("[")[0], row.estimate, link)
        if fault and not _is_reason_for_hours(findings, link, fault):
            yield (
                f'In the {link}, "{findings.name(row.term)}" is {number(row.estimate, 3)}, which '
                f"theory rules out: {fault}."
            )


def _fault(parameter: str, value: float, link: str) -> str:
    lowest = 0 if link == "logit" else -1
    if parameter == "alpha" and value >= 1:
        return NOT_CONCAVE
    if parameter == "sigma_star" and value < 0:
        return "a higher wage would deter work"
    if parameter == "taste_variance" and value < 0:
        return "a variance cannot be negative"
    if parameter == "correlation" and (value <= lowest or value >= 1):
        return f"these errors allow only values between {lowest} and 1"
    return ""
