rule labour_supply_selection:
    """Fit the probits for who works."""
    input:
        unpack(plan.inputs),
    output:
        selection=plan.output("labour_supply/selection"),
    log:
        plan.log("labour_supply/selection"),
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
        "../../scripts/labour_supply/selection.py"


rule labour_supply_first_stage:
    """Fit the first stages; test their strength, and endogeneity."""
    input:
        unpack(plan.inputs),
    output:
        first_stage=plan.output("labour_supply/first_stage"),
    log:
        plan.log("labour_supply/first_stage"),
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
        "../../scripts/labour_supply/first_stage.py"


rule labour_supply_gmm:
    """Fit both hours equations by system GMM."""
    input:
        unpack(plan.inputs),
    output:
        fit=plan.output("labour_supply/gmm"),
    log:
        plan.log("labour_supply/gmm"),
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
        "../../scripts/labour_supply/gmm.py"


rule labour_supply_restricted:
    """Fit the equations under one theory's restrictions."""
    input:
        unpack(plan.inputs),
    output:
        fit=plan.output("labour_supply/restricted"),
    log:
        plan.log("labour_supply/restricted"),
    group:
        "searches"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/labour_supply/restricted.py"


rule labour_supply_sharing_rule:
    """Recover the sharing rule and preferences."""
    input:
        unpack(plan.inputs),
    output:
        structure=plan.output("labour_supply/sharing_rule"),
    log:
        plan.log("labour_supply/sharing_rule"),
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
        "../../scripts/labour_supply/sharing_rule.py"


rule labour_supply_bootstrap:
    """Run one chunk of bootstrap replicates of every step."""
    input:
        unpack(plan.inputs),
    output:
        replicates=plan.output("labour_supply/bootstrap"),
    log:
        plan.log("labour_supply/bootstrap"),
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
        "../../scripts/labour_supply/bootstrap.py"


rule labour_supply_elasticities:
    """Summarise the elasticities and the Slutsky check."""
    input:
        unpack(plan.inputs),
    output:
        elasticities=plan.output("labour_supply/elasticities"),
    log:
        plan.log("labour_supply/elasticities"),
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
        "../../scripts/labour_supply/elasticities.py"


rule labour_supply_calibration:
    """Run one chunk of wild bootstrap draws under each null."""
    input:
        unpack(plan.inputs),
    output:
        draws=plan.output("labour_supply/calibration"),
    log:
        plan.log("labour_supply/calibration"),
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
        "../../scripts/labour_supply/calibration.py"


rule labour_supply_theory_tests:
    """Test the instruments, the factor and both theories."""
    input:
        unpack(plan.inputs),
    output:
        tests=plan.output("labour_supply/theory_tests"),
    log:
        plan.log("labour_supply/theory_tests"),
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
        "../../scripts/labour_supply/theory_tests.py"
