"""Work out one reform."""

from oikometrics.errors import located
from oikometrics.models.poverty.estimation.inference import Inference
from oikometrics.models.poverty.estimation.linked import responses_source, scale_source
from oikometrics.models.poverty.estimation.policy import Policy
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.models.poverty.estimation.reforms import fit_reform
from oikometrics.pipeline.job import running
from oikometrics.results.handover import Handover

with running(globals()) as job:
    survey = Survey(job.sample, job.params.definition)
    sources = scale_source(survey, job.optional("scale", Handover))
    with located(f"reforms.{job.params.reform}"):
        policy = Policy(survey, job.params.changes)
        sources |= responses_source(policy.columns, job.optional("responses", Handover))
    job.write(fit_reform(Inference(survey, sources, job.params.refits), job.params.reform, policy))
