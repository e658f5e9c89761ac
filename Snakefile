"""Run with `snakemake -c all --config studies=PATH results=DIR`."""

from snakemake.utils import min_version

from oikometrics.pipeline.disk import startup
from oikometrics.pipeline.home import WORKFLOW
from oikometrics.pipeline.stages import rule_files

min_version("9.27")


configfile: str(WORKFLOW / "config" / "config.yaml")


plan = startup.start(config, workflow)


include: "workflow/rules/common.smk"


for rule_file in rule_files(*plan.models):

    include: rule_file


include: "workflow/rules/publish.smk"


rule all:
    """Write each study's report, tables and figures."""
    default_target: True
    localrule: True
    input:
        plan.targets(),


onstart:
    startup.cancel_jobs_when_killed()


onsuccess:
    startup.finish(plan)


onerror:
    startup.repeat_causes(plan)
