rule participation_reduced_form:
    """Step 1: fit participation on all that moves wages and tastes."""
    input:
        unpack(plan.inputs),
    output:
        estimates=plan.output("participation/reduced_form"),
    log:
        plan.log("participation/reduced_form"),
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
        "../../scripts/participation/reduced_form.py"


rule participation_wage_equation:
    """Step 2: fit the log wage of workers, with a selection term."""
    input:
        unpack(plan.inputs),
    output:
        estimates=plan.output("participation/wage_equation"),
    log:
        plan.log("participation/wage_equation"),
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
        "../../scripts/participation/wage_equation.py"


rule participation_structural_form:
    """Step 3: fit participation on tastes and the predicted net wage."""
    input:
        unpack(plan.inputs),
    output:
        estimates=plan.output("participation/structural_form"),
    log:
        plan.log("participation/structural_form"),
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
        "../../scripts/participation/structural_form.py"


rule participation_preferences:
    """Step 4: find alpha, the covariance structure and all standard errors."""
    input:
        unpack(plan.inputs),
    output:
        preferences=plan.output("participation/preferences"),
    log:
        plan.log("participation/preferences"),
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
        "../../scripts/participation/preferences.py"


rule participation_bootstrap:
    """Run one chunk of bootstrap replicates of all four steps."""
    input:
        unpack(plan.inputs),
    output:
        replicates=plan.output("participation/bootstrap"),
    log:
        plan.log("participation/bootstrap"),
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
        "../../scripts/participation/bootstrap.py"


rule participation_elasticities:
    """Summarise the elasticities, and trace supply curves."""
    input:
        unpack(plan.inputs),
    output:
        elasticities=plan.output("participation/elasticities"),
    log:
        plan.log("participation/elasticities"),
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
        "../../scripts/participation/elasticities.py"


rule participation_calibration:
    """Run one chunk of parametric bootstrap draws."""
    input:
        unpack(plan.inputs),
    output:
        draws=plan.output("participation/calibration"),
    log:
        plan.log("participation/calibration"),
    group:
        "draws"
    conda:
        ENVIRONMENT
    threads: sized.threads
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=1),
    params:
        job=plan.params,
    script:
        "../../scripts/participation/calibration.py"


rule participation_specification:
    """Run the specification tests."""
    input:
        unpack(plan.inputs),
    output:
        tests=plan.output("participation/specification"),
    log:
        plan.log("participation/specification"),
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
        "../../scripts/participation/specification.py"


rule participation_comparison_draws:
    """Run one chunk of draws for Vuong's test."""
    input:
        unpack(plan.inputs),
    output:
        draws=plan.output("participation/comparison_draws"),
    log:
        plan.log("participation/comparison_draws"),
    group:
        "draws"
    conda:
        ENVIRONMENT
    threads: sized.threads
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.5),
    params:
        job=plan.params,
    script:
        "../../scripts/participation/comparison_draws.py"


rule participation_comparison:
    """Test the logit against the probit."""
    input:
        unpack(plan.inputs),
    output:
        tests=plan.output("participation/comparison"),
    log:
        plan.log("participation/comparison"),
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
        "../../scripts/participation/comparison.py"
