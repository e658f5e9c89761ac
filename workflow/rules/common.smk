from oikometrics.pipeline.home import WORKFLOW
from oikometrics.pipeline.resources import JobSizes

# Used only with `--software-deployment-method conda`.
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")

sized = JobSizes(plan)


wildcard_constraints:
    study="[^/]+",
    job="[^/]+",
