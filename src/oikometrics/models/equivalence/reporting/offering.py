"""The leading fit's scale at any composition, for a study of poverty."""

import numpy as np

from oikometrics.errors import OikometricsError
from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.names import FIT_NAMES, ONLY_NAMED_HOUSEHOLDS
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.reweighted import ScaleRule
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.verdict import leading
from oikometrics.numerics.resampling.differences import from_scores
from oikometrics.numerics.resampling.estimated import Estimated, scores_from_refits
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.results.handover import Offer
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample


def offer(stages: StageFiles, sample: Sample, findings: Findings) -> Offer:
    settings, name = findings.settings, leading(findings)
    if name == "nonparametric":
        raise OikometricsError(ONLY_NAMED_HOUSEHOLDS)
    fit = next(fit for fit in stages.every("fits", Fit) if fit.name == name)
    if fit.failure:
        raise OikometricsError(f"no estimator gives a scale: {fit.failure}")
    households = describe_households(sample, settings.composition, settings.households)
    rule = ScaleRule(arrange(sample), fit, households)
    chunks = stages.every("replicates", Replicates)
    count = len(chunks) // len(settings.fits)
    own = chunks[count * settings.fits.index(name) :][:count]
    drawn = rule.values(Replicates.first(settings.bootstrap.replicates, own).enough())
    scores = scores_from_refits(rule.refitted, sample.sampling, settings.seed)
    estimated = Estimated.of(
        rule.values(fit.values[None])[0],
        np.cov(drawn[np.isfinite(drawn).all(axis=1)], rowvar=False),
        from_scores(scores, sample.sampling, sample.unit_ids),
    )
    method = f"the {FIT_NAMES[name]} fit of satisfaction"
    keys = [("scale", household) for household in households.names[1:]]
    return Offer(estimated, households.layout(sample, method, rule.grid), {"scale": keys})
