rule allocation_first_stage:
    """Fit the first stages; test their strength, and endogeneity."""
    input:
        unpack(plan.inputs),
    output:
        first_stage=plan.output("allocation/first_stage"),
    log:
        plan.log("allocation/first_stage"),
    group:
        "fits"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/first_stage.py"


rule allocation_spline_gmm:
    """Fit the unrestricted spline by system GMM."""
    input:
        unpack(plan.inputs),
    output:
        fit=plan.output("allocation/spline_gmm"),
    log:
        plan.log("allocation/spline_gmm"),
    group:
        "fits"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/spline_gmm.py"


rule allocation_diagnostics:
    """Test the spline's residuals."""
    input:
        unpack(plan.inputs),
    output:
        diagnostics=plan.output("allocation/diagnostics"),
    log:
        plan.log("allocation/diagnostics"),
    group:
        "fits"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/diagnostics.py"


rule allocation_join_search:
    """Score one chunk of candidate joins."""
    input:
        unpack(plan.inputs),
    output:
        criteria=plan.output("allocation/join_search"),
    log:
        plan.log("allocation/join_search"),
    group:
        "searches"
    conda:
        ENVIRONMENT
    threads: sized.threads
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/join_search.py"


rule allocation_calibration:
    """Run one chunk of wild bootstrap draws under each shape."""
    input:
        unpack(plan.inputs),
    output:
        draws=plan.output("allocation/calibration"),
    log:
        plan.log("allocation/calibration"),
    group:
        "draws"
    conda:
        ENVIRONMENT
    threads: sized.threads
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=2),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/calibration.py"


rule allocation_shape_tests:
    """Test each shape against the unrestricted spline, and each nested pair."""
    input:
        unpack(plan.inputs),
    output:
        tests=plan.output("allocation/shape_tests"),
    log:
        plan.log("allocation/shape_tests"),
    group:
        "tests"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/shape_tests.py"


rule allocation_bandwidths:
    """Choose the bandwidths by cross-validation."""
    input:
        unpack(plan.inputs),
    output:
        bandwidths=plan.output("allocation/bandwidths"),
    log:
        plan.log("allocation/bandwidths"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/bandwidths.py"


rule allocation_conditional_means:
    """Smooth every variable over the factor."""
    input:
        unpack(plan.inputs),
    output:
        means=plan.output("allocation/conditional_means"),
    log:
        plan.log("allocation/conditional_means"),
    group:
        "smooths"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/conditional_means.py"


rule allocation_kernel_gmm:
    """Fit GMM to what the conditional means leave."""
    input:
        unpack(plan.inputs),
    output:
        fit=plan.output("allocation/kernel_gmm"),
    log:
        plan.log("allocation/kernel_gmm"),
    group:
        "smooths"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/kernel_gmm.py"


rule allocation_bootstrap:
    """Run one chunk of bootstrap replicates."""
    input:
        unpack(plan.inputs),
    output:
        replicates=plan.output("allocation/bootstrap"),
    log:
        plan.log("allocation/bootstrap"),
    group:
        "replicates"
    conda:
        ENVIRONMENT
    threads: sized.threads
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.3),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/bootstrap.py"


rule allocation_bands:
    """Draw pointwise and uniform bands."""
    input:
        unpack(plan.inputs),
    output:
        bands=plan.output("allocation/bands"),
    log:
        plan.log("allocation/bands"),
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/bands.py"


rule allocation_fit_tests:
    """Run the Q tests of shapes and of numbers of pieces."""
    input:
        unpack(plan.inputs),
    output:
        tests=plan.output("allocation/fit_tests"),
    log:
        plan.log("allocation/fit_tests"),
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/allocation/fit_tests.py"
