"""Work out the composition terms of the households that the study lists."""

from oikometrics.models.equivalence.estimation.conventional import conventional_scales
from oikometrics.pipeline.job import running
from oikometrics.survey.households import describe_households

with running(globals()) as job:
    composition, households = job.params.composition, job.params.households
    # A fault in `members` shows now, and not in the report.
    conventional_scales(composition, households, job.params.members)
    job.write(describe_households(job.sample, composition, households))
