"""Run one chunk of an experiment's samples."""

import sys
import traceback
from pathlib import Path

sys.path.insert(0, globals()["snakemake"].params.root)

from threadpoolctl import threadpool_limits

from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.results.storage import write_table
from validation.planning import experiment_with_key
from validation.trials import run_trials

snakemake = globals()["snakemake"]
chunk = snakemake.wildcards
with Path(snakemake.log[0]).open("w", encoding="utf-8") as log, threadpool_limits(1):
    try:
        experiment = experiment_with_key(chunk.model, chunk.key, job_versions(conda=False))
        print(f"{experiment.title}: {experiment.column}", file=log, flush=True)
        trials = run_trials(experiment, (int(chunk.start), int(chunk.stop)))
        write_table(trials, snakemake.output.trials)
    except Exception:
        traceback.print_exc(file=log)
        raise
