rule stamp:
    """Publish the finished report under its fixed file names.

    Snakemake deletes a job's outputs before it starts, so the job that can fail must not own them.
    """
    input:
        staged=plan.staged_report,
    output:
        tables=directory(plan.published("tables")),
        figures=directory(plan.published("figures")),
        word=plan.published("word"),
        excel=plan.published("excel"),
        latex=plan.published("latex"),
        document=plan.published("document"),
        report=plan.published("report"),
        record=plan.published("record"),
    log:
        log_file("stamp.log"),
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/stamp.py"
