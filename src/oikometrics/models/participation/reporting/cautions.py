"""What should make the reader of a `participation` report careful."""

from collections.abc import Iterator

from oikometrics.models.participation.estimation.women import arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.answer import Verdict
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.report.cautions import few_draws, nearly_collinear, sample_warnings
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import number, p_phrase, percent
from oikometrics.survey.sample import Sample

# Four tests after each of steps 1 and 3, and one after step 2.
_JOINT_TESTS = 9


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[str]:
    yield from sample_warnings(sample, settings, r"(alpha|beta|sigma_star|psi|selection|log\().*")
    terms = arrange(sample, "probit").reduced_terms
    yield from nearly_collinear(terms.select(range(1, len(terms))))
    yield from few_draws(settings, _JOINT_TESTS)


def _ruled_out(findings: Findings) -> Iterator[str]:
    for row in findings.tables["plausibility"].query("highest_beta > 1").itertuples():
        whom = (
            ""
            if row.share_beta_above_1 == 1
            else f" at most, and above 1 for {percent(row.share_beta_above_1)} of women"
        )
        yield (
            f"In the {row.fit}, beta is {number(row.highest_beta, 3)}{whom}, which theory rules "
            "out: utility is not concave in consumption."
        )
    for link in findings.settings.links:
        for row in findings.rows(
            "coefficients", fit=link, equation=["structural", "covariance"]
        ).itertuples():
            kind = row.term.partition("[")[0]
            value = row.estimate
            lowest = 0 if link == "logit" else -1
            faults = {
                "alpha": (value > 1, "utility is not concave in leisure"),
                "sigma_star": (value < 0, "a higher wage would deter work"),
                "taste_variance": (value < 0, "a variance cannot be negative"),
                "correlation": (
                    value <= lowest or value >= 1,
                    f"these errors allow only values between {lowest} and 1",
                ),
            }
            if kind in faults and faults[kind][0]:
                yield (
                    f"In the {link}, {row.term} is {number(value, 3)}, which theory rules out: "
                    f"{faults[kind][1]}."
                )


def cautions(findings: Findings) -> Iterator[str]:
    checks = findings.tables["plausibility"].iloc[0]
    gain = checks["gain_over_net_earnings"]
    if not 1 / 3 < gain < 3:
        yield (
            f"The units seem to differ: work adds {number(gain, 2)} times"
            " her net earnings to the median worker's "
            "consumption, where about 1 is expected. If consumption is not in the unit, and over "
            "the period, of wage times hours, the elasticities are wrong."
        )
    if checks["most_hours_over_time"] < 0.05:
        yield (
            "No one works 5% of time_available. If it is not over the period of the hours, alpha "
            "is wrong."
        )
    link = findings.settings.links[0]
    sigma_star = findings.rows(
        "coefficients", fit=link, equation="structural", term="sigma_star"
    ).iloc[0]
    if abs(sigma_star["estimate"]) < 3 * sigma_star["std_error"]:
        yield (
            "The wage's effect on participation, sigma_star, is under three standard errors from "
            "zero. Every other parameter divides by it, so their standard errors mislead."
        )
    yield from _ruled_out(findings)
    main, *others = (Verdict(findings, name) for name in findings.settings.links)
    yield from draw_cautions(findings, main.draws, len(main.tests))
    for other in others:
        if not (main.void or other.void) and other.rejected != main.rejected:
            yield (
                f"The {other.link} {'fails' if other.rejected else 'passes'} its tests "
                f"({p_phrase(other.p_value())}), unlike the {main.link}."
            )
    if not findings.settings.marginal_tax:
        yield "No tax rates were given, so gross wages stand in for net ones."
