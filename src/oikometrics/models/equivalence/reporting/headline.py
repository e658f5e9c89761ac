"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.households import describe_households
from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.reweighted import reweighted_scales
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.answer import Verdict
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings) -> Headline:
    leading = Verdict(findings).leading
    reference = next(iter(findings.settings.households))
    return Headline(
        fit=leading,
        fit_is_chosen=True,
        names={
            "scale": "Equivalence scale",
            **{fit: name.capitalize() for fit, name in FIT_NAMES.items()},
        },
        no_effect={"scale": 1.0},
        note=f'Scales are relative to "{reference}", by the {FIT_NAMES[leading]} fit, '
        "and their errors are from the bootstrap.",
    )


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    settings = findings.settings
    people = arrange(sample)
    leading = next(fit for fit in stages.every("fits", Fit) if fit.name == findings.headline.fit)
    households = describe_households(sample, settings.composition, settings.households)
    shown = list(findings.tables["effects"]["subject"])
    return partial(reweighted_scales, people, leading, households, shown)
