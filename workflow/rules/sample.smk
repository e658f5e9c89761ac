rule simulate:
    """Draw a data set from the model's simulator."""
    input:
        unpack(plan.inputs),
    output:
        data=plan.output("simulate"),
    log:
        plan.log("simulate"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/simulate.py"


rule ce_release:
    """Read one Consumer Expenditure release. It runs locally, as nodes may have no internet."""
    input:
        unpack(plan.inputs),
    output:
        interviews=plan.output("ce_release"),
    log:
        plan.log("ce_release"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/ce_release.py"


rule ce_couples:
    """Join the releases into one table of couples."""
    input:
        unpack(plan.inputs),
    output:
        data=plan.output("ce_couples"),
    log:
        plan.log("ce_couples"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/ce_couples.py"


rule sample:
    """Read the data, define columns, drop rows, and check what is left."""
    input:
        unpack(plan.inputs),
    output:
        sample=plan.output("sample"),
    log:
        plan.log("sample"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/sample.py"
