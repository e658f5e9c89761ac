OF_THE_MODEL = named_inputs(lambda job: reported[job.settings.model])


rule handover:
    """Give a study's estimates, with how they move with the data, to the study that names it.

    An input that reads this rule sets `linked_study` to the path of that study's file.
    """
    input:
        unpack(OF_THE_MODEL),
        sample=cached(rules.sample),
    output:
        handover=stage_file("handover/{key}.parquet"),
    log:
        log_file("handover/{key}.log"),
    params:
        job=this_job,
        reporting=from_study(lambda job: job.study.model.reporting),
        offering=from_study(lambda job: job.study.model.offering),
        record=from_study(lambda job: job.study.record(job.chain.versions, [])),
        shares_data=from_study(lambda job: job.study.shares_data),
    resources:
        **sized(minutes_per_mb=4),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/handover.py"
