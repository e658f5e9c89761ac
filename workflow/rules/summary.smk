rule summary_estimates:
    """Estimate every statistic in every group, for a study with no model."""
    input:
        sample=cached(rules.sample),
    output:
        estimates=stage_file("summary/estimates/{key}.parquet"),
    log:
        log_file("summary/estimates/{key}.log"),
    params:
        job=this_job,
        statistics=setting("statistics"),
        describes_all=setting("describes_all"),
        groupings=setting("groupings"),
        level=setting("bootstrap.level"),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/summary/estimates.py"


reported["summary"] = dict(estimates=cached(rules.summary_estimates))
