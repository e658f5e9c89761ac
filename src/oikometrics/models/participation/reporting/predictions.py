"""Each woman's chance of taking part and her predicted wage, and each worker's elasticities."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.elasticities import KINDS, worker_elasticities
from oikometrics.models.participation.estimation.preferences import preferences
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.models.participation.reporting import Findings
from oikometrics.report.predictions import Prediction, fitted_and_residual, in_rows
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    settings, estimates = findings.settings, stages.one("estimates", steps.Estimates)
    women, time = arrange(sample, settings.links[0], settings.hours_bands), settings.time_available
    index = steps.structural_model(women, estimates.wage).index(estimates.structural)
    chances = np.exp(women.link.log_cdf(index))
    yield from fitted_and_residual("participation", women.participates.astype(float), chances)
    observed = np.where(women.works, women.log_wage, np.nan)
    offered = steps.predicted_log_wage(women, estimates.wage)
    yield from fitted_and_residual("log_wage", observed, offered)
    by_kind = worker_elasticities(women, preferences(women, estimates, time), time).T
    for kind, values in zip(KINDS, by_kind, strict=True):
        label = f"Elasticity of hours: {kind.replace('_', ' ')}"
        yield Prediction(f"elasticity_{kind}", label, in_rows(women.works, values))
