"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.names import CURVED, FIT_NAMES
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.reweighted import reweighted_scales
from oikometrics.models.equivalence.estimation.scales import anchored
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.answer import differ_from_one
from oikometrics.models.equivalence.reporting.points import main_incomes, point_of
from oikometrics.models.equivalence.reporting.verdict import Verdict, leading, null_draws
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import VOID
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample


def headline(findings: Findings, sample: Sample) -> Headline:
    verdict, fit = Verdict(findings), leading(findings)
    tests, floors = {}, {}
    if fit in verdict.testable:
        label = f"Assumptions of the {FIT_NAMES[fit]} fit (p)"
        tests[label] = verdict.p_value(fit)
        floors[label] = findings.p_floor(null_draws(fit), verdict.count(fit))
    return Headline(
        fit=fit,
        fit_is_chosen=True,
        verdict=_conclusion(findings),
        tests=tests,
        floors=floors,
        names=_names(findings, sample),
        no_effect={"scale": 1.0},
        note=_note(findings, fit),
    )


def _conclusion(findings: Findings) -> str:
    scales = findings.tables["effects"]
    if "standing" in scales:
        scales = scales[scales["standing"] != VOID]
    if differ_from_one(scales):
        return "the types of household need different incomes"
    return "no scale clearly differs from 1"


def _names(findings: Findings, sample: Sample) -> dict[str, str]:
    people, income = arrange(sample), sample["income"].names[0]
    cuts = {cut: "Cut between {} and {}".format(*cut[4:].split("|")) for cut in people.cut_names}
    return {
        "scale": "Equivalence scale",
        people.regressors.names[0]: f"{findings.label(income)}, log",
        **cuts,
        **{fit: name.capitalize() for fit, name in FIT_NAMES.items()},
    }


def _note(findings: Findings, fit: str) -> str:
    compare = findings.settings.compare
    source = f"Scales are by the {FIT_NAMES[fit]} fit"
    if fit in CURVED:
        source += f", {point_of(findings, fit)}"
    sentences = [f"{source}, and their errors are from the bootstrap."]
    if compare.specifications and not findings.record["variant"]:
        sentences.append("Each specification chooses its own fit, which its report names.")
    if fit in CURVED and (compare.by or compare.specifications) and not findings.record["variant"]:
        sentences.append(
            "Other columns with this fit, income and reference household are read at that "
            "household's income in the first."
        )
    return " ".join(sentences)


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    settings = findings.settings
    people = arrange(sample)
    fit = next(fit for fit in stages.every("fits", Fit) if fit.name == leading(findings))
    fit = anchored(people, fit, main_incomes(findings))
    households = describe_households(sample, settings.composition, settings.households)
    shown = list(findings.tables["effects"]["subject"])
    return partial(reweighted_scales, people, fit, households, shown)
