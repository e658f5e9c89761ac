"""Follow the Lorenz curves, and the headcount over lines and scales."""

from oikometrics.models.poverty.estimation.curves import fit_curves
from oikometrics.models.poverty.estimation.inference import Inference
from oikometrics.models.poverty.estimation.linked import scale_source
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.pipeline.job import running
from oikometrics.results.handover import Handover

with running(globals()) as job:
    survey = Survey(job.sample, job.params.definition)
    sources = scale_source(survey, job.optional("scale", Handover))
    job.write(fit_curves(Inference(survey, sources, job.params.refits), job.level, job.params.seed))
