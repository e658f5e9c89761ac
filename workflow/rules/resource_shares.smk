rule resource_shares_fit:
    """Fit the Engel curves in each composition, and read off the shares."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
    output:
        shares=stage_file("resource_shares/fit/{key}.parquet"),
    log:
        log_file("resource_shares/fit/{key}.log"),
    params:
        job=this_job,
        level=setting("bootstrap.level"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/resource_shares/fit.py"


rule resource_shares_bootstrap:
    """Run one chunk of replicates of the shares and the poverty rates."""
    input:
        sample=cached(rules.sample),
        shares=cached(rules.resource_shares_fit),
    output:
        replicates=stage_file("resource_shares/bootstrap/{chunk}-{key}.parquet"),
    log:
        log_file("resource_shares/bootstrap/{chunk}-{key}.log"),
    params:
        job=this_job,
        lines=setting("lines"),
        seed=setting("seed"),
    group:
        grouped("replicates")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/resource_shares/bootstrap.py"


rule resource_shares_poverty:
    """Count the poor, by the shares and per head."""
    input:
        sample=cached(rules.sample),
        shares=cached(rules.resource_shares_fit),
        replicates=cached(rules.resource_shares_bootstrap, chunk=resamples),
    output:
        poverty=stage_file("resource_shares/poverty/{key}.parquet"),
    log:
        log_file("resource_shares/poverty/{key}.log"),
    params:
        job=this_job,
        lines=setting("lines"),
        replicates=setting("bootstrap.replicates"),
        level=setting("bootstrap.level"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/resource_shares/poverty.py"


reported["resource_shares"] = dict(
    shares=cached(rules.resource_shares_fit),
    poverty=cached(rules.resource_shares_poverty, when=setting("lines")),
)
