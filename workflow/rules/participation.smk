rule participation_reduced_form:
    """Step 1: fit participation on all that moves wages and tastes."""
    input:
        sample=cached(rules.sample),
    output:
        estimates=stage_file("participation/reduced_form/{link}-{key}.parquet"),
    log:
        log_file("participation/reduced_form/{link}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/reduced_form.py"


rule participation_wage_equation:
    """Step 2: fit the log wage of workers, with a selection term."""
    input:
        sample=cached(rules.sample),
        estimates=cached(rules.participation_reduced_form),
    output:
        estimates=stage_file("participation/wage_equation/{link}-{key}.parquet"),
    log:
        log_file("participation/wage_equation/{link}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/wage_equation.py"


rule participation_structural_form:
    """Step 3: fit participation on tastes and the predicted net wage."""
    input:
        sample=cached(rules.sample),
        estimates=cached(rules.participation_wage_equation),
    output:
        estimates=stage_file("participation/structural_form/{link}-{key}.parquet"),
    log:
        log_file("participation/structural_form/{link}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/structural_form.py"


rule participation_preferences:
    """Step 4: find alpha, the covariance structure and all standard errors."""
    input:
        sample=cached(rules.sample),
        estimates=cached(rules.participation_structural_form),
    output:
        preferences=stage_file("participation/preferences/{link}-{key}.parquet"),
    log:
        log_file("participation/preferences/{link}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
        time=setting("time_available"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/preferences.py"


rule participation_bootstrap:
    """Run one chunk of bootstrap replicates of all four steps."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
        estimates=cached(rules.participation_structural_form),
    output:
        replicates=stage_file("participation/bootstrap/{link}-{chunk}-{key}.parquet"),
    log:
        log_file("participation/bootstrap/{link}-{chunk}-{key}.log"),
    params:
        job=this_job,
        is_group=from_study(lambda job: bool(job.study.group)),
        hours_bands=setting("hours_bands"),
        time=setting("time_available"),
        seed=setting("seed"),
    group:
        grouped("replicates")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/bootstrap.py"


rule participation_elasticities:
    """Summarise the elasticities, and trace supply curves."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
        estimates=cached(rules.participation_structural_form),
        replicates=cached(rules.participation_bootstrap, chunk=resamples),
    output:
        elasticities=stage_file("participation/elasticities/{link}-{key}.parquet"),
    log:
        log_file("participation/elasticities/{link}-{key}.log"),
    params:
        job=this_job,
        is_group=from_study(lambda job: bool(job.study.group)),
        hours_bands=setting("hours_bands"),
        time=setting("time_available"),
        replicates=setting("bootstrap.replicates"),
        level=setting("bootstrap.level"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/elasticities.py"


rule participation_calibration:
    """Run one chunk of parametric bootstrap draws."""
    input:
        sample=cached(rules.sample),
        estimates=cached(rules.participation_structural_form),
    output:
        draws=stage_file("participation/calibration/{link}-{chunk}-{key}.parquet"),
    log:
        log_file("participation/calibration/{link}-{chunk}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
        seed=setting("seed"),
    group:
        grouped("draws")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/calibration.py"


rule participation_specification:
    """Run the specification tests."""
    input:
        sample=cached(rules.sample),
        estimates=cached(rules.participation_structural_form),
        draws=cached(rules.participation_calibration, chunk=chunks("calibration.draws")),
    output:
        tests=stage_file("participation/specification/{link}-{key}.parquet"),
    log:
        log_file("participation/specification/{link}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
        draws=setting("calibration.draws"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/specification.py"


rule participation_comparison_draws:
    """Run one chunk of draws for Vuong's test."""
    input:
        sample=cached(rules.sample),
        logit=cached(rules.participation_structural_form, link="logit"),
        probit=cached(rules.participation_structural_form, link="probit"),
    output:
        draws=stage_file("participation/comparison_draws/{chunk}-{key}.parquet"),
    log:
        log_file("participation/comparison_draws/{chunk}-{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
        seed=setting("seed"),
    group:
        grouped("draws")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/comparison_draws.py"


rule participation_comparison:
    """Test the logit against the probit."""
    input:
        sample=cached(rules.sample),
        logit=cached(rules.participation_structural_form, link="logit"),
        probit=cached(rules.participation_structural_form, link="probit"),
        draws=cached(rules.participation_comparison_draws, chunk=chunks("calibration.draws", 400)),
    output:
        tests=stage_file("participation/comparison/{key}.parquet"),
    log:
        log_file("participation/comparison/{key}.log"),
    params:
        job=this_job,
        hours_bands=setting("hours_bands"),
        draws=setting("calibration.draws"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/participation/comparison.py"


reported["participation"] = dict(
    main_sample=MAIN_SAMPLE,
    estimates=cached(rules.participation_structural_form, link=lambda job: job.settings.links[0]),
    preferences=cached(rules.participation_preferences, link=setting("links")),
    elasticities=cached(rules.participation_elasticities, link=setting("links")),
    specification=cached(rules.participation_specification, link=setting("links")),
    comparison=cached(rules.participation_comparison, when=lambda job: len(job.settings.links) == 2),
)
