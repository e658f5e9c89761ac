from functools import partial

from oikometrics.pipeline.declarations import *
from oikometrics.pipeline.disk.internals import group_within_study
from oikometrics.pipeline.disk.resources import sized, threads_by_size

# Used only with `--software-deployment-method conda`.
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")

stage_file, log_file = plan.stage_file, plan.log_file
grouped = partial(group_within_study, workflow)

# For each model, the inputs of its report. Its rule file ends with them.
reported = {}


wildcard_constraints:
    study="[^/]+",
    key="[0-9a-f]{16}",
