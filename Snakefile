"""Run with `snakemake -c all --config studies=PATH results=DIR`."""

from snakemake.utils import min_version

from oikometrics.models import MODELS
from oikometrics.pipeline.home import WORKFLOW
from oikometrics.pipeline.startup import announce_reports, repeat_causes, start

min_version("9.27")


configfile: str(WORKFLOW / "config" / "config.yaml")


plan = start(config, workflow)


rule all:
    """Write each study's report, tables and figures."""
    input:
        plan.targets,


for rules_file in ["common", "sample", *MODELS, "report"]:

    include: f"workflow/rules/{rules_file}.smk"


onsuccess:
    announce_reports(plan)


onerror:
    repeat_causes(plan)
