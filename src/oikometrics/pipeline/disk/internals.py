"""All that is asked of Snakemake's `workflow`, whose attributes its manual does not document."""

import zlib
from collections.abc import Callable
from typing import Any


def is_dry_run(workflow: Any) -> bool:
    return bool(workflow.output_settings.dryrun)


def is_main_process(workflow: Any) -> bool:
    """A cluster job reads the Snakefile again, in a process of its own."""
    return bool(workflow.is_main_process)


def uses_conda(workflow: Any) -> bool:
    methods = workflow.deployment_settings.deployment_method
    return any(method.name == "CONDA" for method in methods)


def group_within_study(workflow: Any, kind: str) -> Callable[[Any], str]:
    """A group fails as one, so it holds one study. `group-components` still names its kind."""

    def group(wildcards: Any) -> str:
        name = f"{kind}_{zlib.crc32(wildcards.study.encode()):08x}"
        workflow.parent_groupids[name] = kind
        return name

    return group
