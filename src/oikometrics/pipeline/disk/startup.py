"""What the Snakefile does before and after the jobs."""

import gc
import os
import re
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from oikometrics.errors import MESSAGE_MARK, OikometricsError, Problems, suggestion
from oikometrics.pipeline.chain import Chain
from oikometrics.pipeline.disk import internals, workers
from oikometrics.pipeline.disk.groups import with_stored_groups
from oikometrics.pipeline.disk.keeping import STAGES, mark_as_private, set_edits_aside
from oikometrics.pipeline.disk.locking import check_not_open, lock
from oikometrics.pipeline.disk.plan import Plan
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.home import FOLLOWED
from oikometrics.pipeline.studies import OpenStudy, open_studies
from oikometrics.results.published import PUBLISHED, current_record

_CONFIG_KEYS = ("studies", "results")
_STARTED = time.time()


def start(config: Mapping[str, Any], workflow: Any) -> Plan:
    """Plan the jobs, check the columns, and take over the folders. A cluster job only plans."""
    is_dry_run = internals.is_dry_run(workflow)
    versions = job_versions(internals.uses_conda(workflow))
    with _stopping():
        studies, results = _read_config(config)
        plan = Plan(results)
        for study in studies:
            grouped = with_stored_groups(study, results / study.name, may_write=not is_dry_run)
            plan.add(Chain(grouped, versions))
        if internals.is_main_process(workflow):
            _check_columns(plan)
            for name, chain in sorted(plan.chains.items()):
                if not is_dry_run:
                    _take_over(results / name, chain)
                if FOLLOWED in os.environ:
                    kind = "Dry run" if is_dry_run else "Run"
                    print(f"{kind} {chain.report.key}: {name}", file=sys.stderr)
    return plan


def _read_config(config: Mapping[str, Any]) -> tuple[list[OpenStudy], Path]:
    problems, results = Problems(), str(config.get("results", "results"))
    for key in config:
        if key not in _CONFIG_KEYS:
            problems.add(f'config: unknown key "{key}". {suggestion(key, _CONFIG_KEYS)}')
    if re.search("[{}]", results):
        problems.add("results: Snakemake reads { } as a wildcard. Use `oikometrics run --results`.")
    if not config.get("studies"):
        problems.add("studies: none is named. Add --config studies=PATH.")
    problems.raise_any()
    return open_studies(config["studies"]), Path(results).expanduser()


def _check_columns(plan: Plan) -> None:
    problems = []
    for name, chain in plan.chains.items():
        if not (plan.results / name / chain.sample.file).exists():
            problems += workers.call(_column_problems, chain.study)
    if problems:
        raise OikometricsError(*problems)


def _column_problems(study: OpenStudy) -> list[str]:
    """This runs in a worker, which then has the sample's imports, and Snakemake need not."""
    from oikometrics.pipeline.inspection import column_problems

    # A joined file may be large and already cached; if not, its own job checks its names.
    return column_problems(study, joined_too=False)


def _take_over(folder: Path, chain: Chain) -> None:
    lock(folder)
    mark_as_private(folder / STAGES)
    # Snakemake cannot tell from their fixed names that files are stale or incomplete.
    if current_record(folder, chain.report.key) is None:
        check_not_open(folder)
        set_edits_aside(folder, [folder / job.file for job in chain.report.inputs["variants"]])
        shutil.rmtree(folder / STAGES / "report", ignore_errors=True)


@contextmanager
def _stopping() -> Iterator[None]:
    try:
        yield
    except OikometricsError as error:
        sys.exit("\n".join(MESSAGE_MARK + problem for problem in error.problems))


def cancel_jobs_when_killed() -> None:
    """Make `kill` do what Ctrl-C does. Left to itself, Snakemake lets its running jobs finish."""

    def interrupt(*_: Any) -> NoReturn:
        # The command passes Ctrl-C on as a kill, which must not cut the cancelling short.
        signal.signal(signal.SIGTERM, lambda *_: None)
        raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, interrupt)
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)


def finish(plan: Plan) -> None:
    for name in plan.chains:
        if (report := plan.results / name / PUBLISHED["report"]).exists():
            print(f"Report: {report}")
    # The scheduler's last timer has nothing left to wake, yet would hold the process for a second.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()  # Nor need Python search Snakemake's objects for garbage on its way out.


def repeat_causes(plan: Plan) -> None:
    """End the output with why jobs failed, which Snakemake's log has pushed out of sight."""
    logs = [log for name in plan.chains for log in (plan.results / name / "logs").rglob("*.log")]
    recent = [log.read_text("utf-8", "replace") for log in logs if log.stat().st_mtime >= _STARTED]
    causes = [
        line for text in recent for line in text.splitlines() if line.startswith(MESSAGE_MARK)
    ]
    print("", *dict.fromkeys(causes), sep="\n", file=sys.stderr)
