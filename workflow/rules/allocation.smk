# Whole chunks of one estimator's candidate joins, for one number of pieces.
CANDIDATES = chunks(
    lambda job: max(1, job.settings.splines.candidates(job.pieces)),
    size=lambda job: job.settings.candidates_per_chunk(job.estimator),
)


rule allocation_first_stage:
    """Fit the first stages; test their strength, and endogeneity."""
    input:
        sample=cached(rules.sample),
    output:
        first_stage=stage_file("allocation/first_stage/{pieces}-{key}.parquet"),
    log:
        log_file("allocation/first_stage/{pieces}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/first_stage.py"


rule allocation_spline_gmm:
    """Fit the unrestricted spline by system GMM."""
    input:
        sample=cached(rules.sample),
    output:
        fit=stage_file("allocation/spline_gmm/{pieces}-{key}.parquet"),
    log:
        log_file("allocation/spline_gmm/{pieces}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/spline_gmm.py"


rule allocation_diagnostics:
    """Test the spline's residuals."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.allocation_spline_gmm),
    output:
        diagnostics=stage_file("allocation/diagnostics/{pieces}-{key}.parquet"),
    log:
        log_file("allocation/diagnostics/{pieces}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/diagnostics.py"


rule allocation_join_search:
    """Score one chunk of candidate joins."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.allocation_spline_gmm),
    output:
        criteria=stage_file("allocation/join_search/{pieces}-{estimator}-{chunk}-{key}.parquet"),
    log:
        log_file("allocation/join_search/{pieces}-{estimator}-{chunk}-{key}.log"),
    params:
        job=this_job,
        shapes=setting("splines.shapes"),
    group:
        grouped("searches")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/join_search.py"


rule allocation_calibration:
    """Run one chunk of wild bootstrap draws under each shape."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.allocation_spline_gmm),
    output:
        draws=stage_file("allocation/calibration/{pieces}-{chunk}-{key}.parquet"),
    log:
        log_file("allocation/calibration/{pieces}-{chunk}-{key}.log"),
    params:
        job=this_job,
        shapes=setting("splines.shapes"),
        pairs=setting("calibration.pairs"),
        seed=setting("seed"),
    group:
        grouped("draws")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/calibration.py"


rule allocation_shape_tests:
    """Test each shape against the unrestricted spline, and each nested pair."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.allocation_spline_gmm),
        searches=cached(
            rules.allocation_join_search, estimator=setting("splines.estimators"), chunk=CANDIDATES
        ),
        draws=cached(rules.allocation_calibration, chunk=chunks("draws")),
    output:
        tests=stage_file("allocation/shape_tests/{pieces}-{key}.parquet"),
    log:
        log_file("allocation/shape_tests/{pieces}-{key}.log"),
    params:
        job=this_job,
        shapes=setting("splines.shapes"),
        pairs=setting("calibration.pairs"),
        draws=setting("draws"),
        level=setting("bootstrap.level"),
    group:
        grouped("tests")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/shape_tests.py"


rule allocation_bandwidths:
    """Choose the bandwidths by cross-validation."""
    input:
        sample=cached(rules.sample),
    output:
        bandwidths=stage_file("allocation/bandwidths/{key}.parquet"),
    log:
        log_file("allocation/bandwidths/{key}.log"),
    params:
        job=this_job,
        bandwidth=setting("kernel.bandwidth"),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/bandwidths.py"


rule allocation_conditional_means:
    """Smooth every variable over the factor."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
    output:
        means=stage_file("allocation/conditional_means/{adaptor}-{key}.parquet"),
    log:
        log_file("allocation/conditional_means/{adaptor}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("smooths")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/conditional_means.py"


rule allocation_kernel_gmm:
    """Fit GMM to what the conditional means leave."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
        means=cached(rules.allocation_conditional_means),
    output:
        fit=stage_file("allocation/kernel_gmm/{adaptor}-{key}.parquet"),
    log:
        log_file("allocation/kernel_gmm/{adaptor}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("smooths")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/kernel_gmm.py"


rule allocation_bootstrap:
    """Run one chunk of bootstrap replicates."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
    output:
        replicates=stage_file("allocation/bootstrap/{adaptor}-{chunk}-{key}.parquet"),
    log:
        log_file("allocation/bootstrap/{adaptor}-{chunk}-{key}.log"),
    params:
        job=this_job,
        seed=setting("seed"),
    group:
        grouped("replicates")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/bootstrap.py"


rule allocation_bands:
    """Draw pointwise and uniform bands."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
        fit=cached(rules.allocation_kernel_gmm),
        replicates=cached(rules.allocation_bootstrap, chunk=resamples),
    output:
        bands=stage_file("allocation/bands/{adaptor}-{key}.parquet"),
    log:
        log_file("allocation/bands/{adaptor}-{key}.log"),
    params:
        job=this_job,
        replicates=setting("bootstrap.replicates"),
        level=setting("bootstrap.level"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/bands.py"


rule allocation_local_fit:
    """Fit the leading curves, and measure the effects."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
    output:
        fit=stage_file("allocation/local_fit/{key}.parquet"),
    log:
        log_file("allocation/local_fit/{key}.log"),
    params:
        job=this_job,
        seed=setting("seed"),
    group:
        grouped("smooths")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/local_fit.py"


rule allocation_local_curves:
    """Draw the leading curves' bands, and the effects' intervals."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.allocation_local_fit),
    output:
        curves=stage_file("allocation/local_curves/{key}.parquet"),
    log:
        log_file("allocation/local_curves/{key}.log"),
    params:
        job=this_job,
        level=setting("bootstrap.level"),
    group:
        grouped("smooths")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/local_curves.py"


rule allocation_fit_calibration:
    """Run one chunk of wild bootstrap draws of the Q tests."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
        splines=cached(rules.allocation_spline_gmm, pieces=setting("splines.pieces")),
    output:
        draws=stage_file("allocation/fit_calibration/{adaptor}-{chunk}-{key}.parquet"),
    log:
        log_file("allocation/fit_calibration/{adaptor}-{chunk}-{key}.log"),
    params:
        job=this_job,
        shapes=setting("splines.shapes"),
        seed=setting("seed"),
    group:
        grouped("draws")
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/fit_calibration.py"


rule allocation_fit_tests:
    """Run the Q tests of shapes and of numbers of pieces."""
    input:
        sample=cached(rules.sample),
        bandwidths=cached(rules.allocation_bandwidths),
        fit=cached(rules.allocation_kernel_gmm),
        replicates=cached(rules.allocation_bootstrap, chunk=resamples),
        shape_tests=cached(rules.allocation_shape_tests, pieces=setting("splines.pieces")),
        splines=cached(rules.allocation_spline_gmm, pieces=setting("splines.pieces")),
        draws=cached(rules.allocation_fit_calibration, chunk=chunks("draws")),
    output:
        tests=stage_file("allocation/fit_tests/{adaptor}-{key}.parquet"),
    log:
        log_file("allocation/fit_tests/{adaptor}-{key}.log"),
    params:
        job=this_job,
        shapes=setting("splines.shapes"),
        draws=setting("draws"),
        replicates=setting("bootstrap.replicates"),
        level=setting("bootstrap.level"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/fit_tests.py"


rule allocation_proportionality:
    """Test that two factors move the outcomes in proportion."""
    input:
        sample=cached(rules.sample),
    output:
        tests=stage_file("allocation/proportionality/{key}.parquet"),
    log:
        log_file("allocation/proportionality/{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/allocation/proportionality.py"


reported["allocation"] = dict(
    proportionality=cached(rules.allocation_proportionality, when=setting("second_factor")),
    first_stage=cached(rules.allocation_first_stage, pieces=setting("splines.pieces")),
    diagnostics=cached(rules.allocation_diagnostics, pieces=setting("splines.pieces")),
    shape_tests=cached(rules.allocation_shape_tests, pieces=setting("splines.pieces")),
    local_fit=cached(rules.allocation_local_fit),
    local_curves=cached(rules.allocation_local_curves),
    bandwidths=cached(rules.allocation_bandwidths),
    bands=cached(rules.allocation_bands, adaptor=setting("kernel.adaptors")),
    fit_tests=cached(rules.allocation_fit_tests, adaptor=setting("kernel.adaptors")),
)
