from oikometrics.pipeline.chain import run_record


rule implicate:
    """Gather one implicate's tables, for the report to pool."""
    input:
        unpack(OF_THE_MODEL),
        sample=cached(rules.sample),
    output:
        tables=stage_file("implicate/{key}.parquet"),
    log:
        log_file("implicate/{key}.log"),
    params:
        job=this_job,
        reporting=from_study(lambda job: job.study.model.reporting),
        record=from_study(lambda job: job.study.record(job.chain.versions, [])),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/implicate.py"


# The first implicate is the study's own.
OTHER_IMPLICATES = cached(rules.implicate, implicate=lambda job: [*range(1, job.study.implicates)])


rule variant_report:
    """Write one variant's whole results and, for a group, how its effects move with the data."""
    input:
        unpack(OF_THE_MODEL),
        sample=cached(rules.sample),
        implicates=OTHER_IMPLICATES,
    output:
        report=directory(stage_file("variant_report/{key}")),
    log:
        log_file("variant_report/{key}.log"),
    params:
        job=this_job,
        reporting=from_study(lambda job: job.study.model.reporting),
        record=from_study(run_record),
    resources:
        **sized(minutes_per_mb=4),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/variant_report.py"


rule report:
    """Write the tables, the figures, the report and the record of the run."""
    input:
        unpack(OF_THE_MODEL),
        sample=cached(rules.sample),
        implicates=OTHER_IMPLICATES,
        variants=cached(rules.variant_report, variant=lambda job: list(job.study.variants)),
    output:
        report=directory(stage_file("report/{key}")),
    log:
        log_file("report/{key}.log"),
    params:
        job=this_job,
        reporting=from_study(lambda job: job.study.model.reporting),
        record=from_study(run_record),
    threads: 2
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/report.py"
