from oikometrics.pipeline.home import WORKFLOW
from oikometrics.pipeline.interpreter import name_python_without_its_path
from oikometrics.pipeline.resources import JobSizes

# Used only with `--software-deployment-method conda`.
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")

name_python_without_its_path()
sized = JobSizes(plan)


wildcard_constraints:
    study="[^/]+",
    job="[^/]+",
