"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

from oikometrics.models.participation.estimation.elasticities import leading_effects
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings) -> Headline:
    links = findings.settings.links
    return Headline(
        fit=links[0],
        equations=["reduced_form", "wage", "structural"],
        names={
            "participation_rate": "Participation rate",
            "participation_elasticity": "Participation elasticity: by the wage",
            "hours_elasticity": "Hours elasticity: by the wage, uncompensated",
            "all women": "All women",
            "median worker": "Median worker",
            "reduced_form": "Participation",
            "wage": "Log wage",
            "structural": "Preferences",
            **{link: f"Box-Cox labour supply, {link}" for link in links},
        },
        no_effect={"participation_rate": None},
        note="The elasticities' errors are from a bootstrap of all four steps.",
    )


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    settings = findings.settings
    estimates = stages.one("estimates", Estimates)
    women = arrange(sample, settings.links[0], settings.hours_bands)
    return partial(leading_effects, women, estimates, settings.time_available)
