"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

from oikometrics.models.participation.estimation.elasticities import (
    ENTRY,
    HOURS,
    RATE,
    SLOPE,
    leading_effects,
)
from oikometrics.models.participation.estimation.points import main_points
from oikometrics.models.participation.estimation.steps import NET_WAGE, Estimates
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.models.participation.reporting.effects import is_at_main_sample
from oikometrics.models.participation.reporting.verdict import Verdict
from oikometrics.report.answers.effects import Support
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample, main_sample

_NAMES = {
    RATE: "Participation rate",
    ENTRY: "Wage elasticity of participation",
    HOURS: "Wage elasticity of hours: uncompensated",
    SLOPE: "Response of the participation rate",
    "all women": "All women",
    "median worker": "Median worker",
    "equation reduced_form": "Participation",
    "equation wage": "Log wage",
    "equation structural": "Preferences",
    "beta": "Curvature in consumption (beta)",
    NET_WAGE: "Predicted log net wage",
}
# Terms that each group of the heteroscedastic dummy has for itself.
_BY_GROUP = {
    "alpha": "Curvature in leisure (alpha), from workers' hours",
    "sigma_star": "Inverse scale of the errors (sigma*)",
    "selection": "Selection term",
    "wage_variance": "Variance of the wage's error",
    "taste_variance": "Variance of the taste's error",
    "correlation": "Correlation of the errors",
}


def headline(findings: Findings, sample: Sample) -> Headline:
    settings = findings.settings
    link = settings.links[0]
    women = arrange(sample, link, settings.hours_bands)
    fits = {name: f"Box-Cox labour supply, {name}" for name in settings.links}
    return Headline(
        fit=link,
        equations=["reduced_form", "wage", "structural"],
        verdict=Verdict(findings, link).clause,
        names=_NAMES | fits | _term_names(findings, women),
        no_effect={RATE: None},
        note=_note(findings),
        supports={"wage": Support.of(sample.sampling, women.works)},
        first_stages_of={"structural": [link]},
    )


def _term_names(findings: Findings, women: Women) -> dict[str, str]:
    sample, label = women.sample, findings.label
    (income,) = sample["consumption.at_zero_hours"].names
    names = {f"log({income})": f"{label(income)}, log"}
    for term in sample["beta_terms"].names:
        names[f"beta:{term}"] = f"Change in beta with {label(term)}"
        names[f"{term}:log({income})"] = f"{label(term)} times log {label(income)}"
    for rate in sample["marginal_tax.at_zero_hours"].names:
        names[f"log(1 - {rate})"] = f"Log of one minus {label(rate)}"
    for band in women.bands.names:
        names[band] = f"Hours above {band.rpartition(' ')[2]}"
    if women.dummy is None:
        return names | _BY_GROUP
    dummy = label(sample["heteroscedastic"].names[0])
    names["psi"] = f"Log of the index's scale (psi), {dummy} = 1"
    for term, name in _BY_GROUP.items():
        for value, suffix in enumerate(women.group_suffixes):
            names[term + suffix] = f"{name}, {dummy} = {value}"
    return names


def _note(findings: Findings) -> str:
    note = (
        "The errors of the responses to the wage are from a bootstrap of all four steps. The "
        "elasticity of hours is over workers alone."
    )
    compare = findings.settings.compare
    if is_at_main_sample(findings):
        return f"{note} The responses are evaluated over the main sample's women."
    if compare.specifications:
        return (
            f"{note} A column's responses are evaluated over the main sample's women, or over its "
            "own if its model cannot be fitted to those."
        )
    if compare.by:
        return f"{note} Each group's responses are evaluated over the main sample's women."
    return note


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    settings = findings.settings
    bands, time = settings.hours_bands, settings.time_available
    women = arrange(sample, settings.links[0], bands)
    is_group = bool(findings.record["group"])
    main = main_points(women, main_sample(stages, sample), is_group, bands, time)
    return partial(leading_effects, women, stages.one("estimates", Estimates), time, main)
