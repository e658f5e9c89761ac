from oikometrics.models.demand.estimation.grid import parents, with_normal_errors


rule demand_fit:
    """Fit one specification, from the fits that it nests and from seeded starts."""
    input:
        sample=cached(rules.sample),
        parents=cached(
            lambda: rules.demand_fit,
            specification=lambda job: parents(job.specification, job.settings.grid),
        ),
    output:
        fit=stage_file("demand/fit/{specification}-{key}.parquet"),
    log:
        log_file("demand/fit/{specification}-{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options(job.specification)),
        starts=from_study(lambda job: job.settings.starts_of(job.specification)),
        seed=setting("seed"),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/fit.py"


rule demand_applied_fit:
    """Fit a system with instruments, censoring or Ray's scaling, or EASI."""
    input:
        sample=cached(rules.sample),
    output:
        fit=stage_file("demand/applied_fit/{specification}-{key}.parquet"),
    log:
        log_file("demand/applied_fit/{specification}-{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options(job.specification)),
        starts=from_study(lambda job: job.settings.starts_of(job.specification)),
        seed=setting("seed"),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=4),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/applied_fit.py"


APPLIED_FITS = cached(rules.demand_applied_fit, specification=setting("applied"))


rule demand_calibration:
    """Draw one chunk of the test statistics under the null."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.demand_fit),
    output:
        draws=stage_file("demand/calibration/{specification}-{chunk}-{key}.parquet"),
    log:
        log_file("demand/calibration/{specification}-{chunk}-{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options(job.specification)),
        seed=setting("seed"),
    group:
        grouped("draws")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/calibration.py"


rule demand_theory_tests:
    """Test homogeneity, symmetry and the quadratic term."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.demand_fit),
        draws=cached(rules.demand_calibration, chunk=chunks("calibration.draws")),
    output:
        tests=stage_file("demand/theory_tests/{specification}-{key}.parquet"),
    log:
        log_file("demand/theory_tests/{specification}-{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options(job.specification)),
        draws=setting("calibration.draws"),
    group:
        grouped("tests")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/theory_tests.py"


rule demand_summary:
    """Compare the specifications, and describe the errors of the best."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
        listed=cached(rules.demand_fit, specification=setting("grid")),
        applied=APPLIED_FITS,
        normal=cached(
            rules.demand_fit, specification=lambda job: with_normal_errors(job.settings.grid)
        ),
    output:
        summary=stage_file("demand/summary/{key}.parquet"),
    log:
        log_file("demand/summary/{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options()),
    group:
        grouped("summaries")
    resources:
        **sized(minutes_per_mb=1),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/summary.py"


rule demand_policy:
    """Work out the groups' elasticities, and each scenario's purchases and welfare."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
        fits=cached(rules.demand_fit, specification=setting("grid")),
        applied=APPLIED_FITS,
        summary=cached(rules.demand_summary),
    output:
        policy=stage_file("demand/policy/{key}.parquet"),
    log:
        log_file("demand/policy/{key}.log"),
    params:
        job=this_job,
        options=from_study(lambda job: job.settings.options()),
        scenarios=setting("scenarios"),
    group:
        grouped("summaries")
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/demand/policy.py"


reported["demand"] = dict(
    main_sample=MAIN_SAMPLE,
    applied=APPLIED_FITS,
    policy=cached(rules.demand_policy, when=lambda job: job.settings.groups or job.settings.scenarios),
    fits=cached(rules.demand_fit, specification=setting("grid")),
    summary=cached(rules.demand_summary),
    theory_tests=cached(rules.demand_theory_tests, specification=setting("tested")),
)
