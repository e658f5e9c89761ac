"""The leading scale at any composition, for a study of poverty."""

from oikometrics.models.engel.estimation.scales import Scales, as_curve, rising_grid
from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.reporting.scales import METHOD_NAMES, SCALE, subject_of
from oikometrics.numerics.distribution.scales import WIDEST_GRID
from oikometrics.numerics.resampling.differences import from_scores
from oikometrics.numerics.resampling.estimated import Estimated
from oikometrics.results.handover import Offer
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample


def offer(stages: StageFiles, sample: Sample, findings: Findings) -> Offer:
    settings, scales = findings.settings, stages.one("scales", Scales)
    method, scores = next(iter(settings.scales)), scales.parameter_scores
    households = describe_households(sample, settings.composition, settings.households)
    # Without a rising curve the scale is void, and its user refuses it.
    grid = rising_grid(scales.parameters) if sum(scales.parameters[:2]) > 0 else WIDEST_GRID
    estimated = Estimated.of(
        scales.parameters,
        sample.sampling.score_covariance(scores),
        from_scores(scores, sample.sampling, sample.unit_ids),
    )
    return Offer(
        estimated.linear(lambda parameters: as_curve(parameters, grid)),
        households.layout(sample, METHOD_NAMES[method], grid),
        {SCALE: [(SCALE, subject_of(name, method)) for name in households.names[1:]]},
    )
