rule engel_curves:
    """Fit the linear and the quadratic curves, and the first stage."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
    output:
        curves=stage_file("engel/curves/{key}.parquet"),
    log:
        log_file("engel/curves/{key}.log"),
    params:
        job=this_job,
        forms=setting("forms"),
        level=setting("bootstrap.level"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/engel/curves.py"


rule engel_scales:
    """Read Engel's and Rothbarth's equivalence scales off the linear curves."""
    input:
        sample=cached(rules.sample),
        main_sample=MAIN_SAMPLE,
    output:
        scales=stage_file("engel/scales/{key}.parquet"),
    log:
        log_file("engel/scales/{key}.log"),
    params:
        job=this_job,
        composition=setting("composition"),
        households=setting("households"),
        methods=setting("scales"),
        level=setting("bootstrap.level"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/engel/scales.py"


rule engel_local:
    """Fit the local curves, with their bands."""
    input:
        sample=cached(rules.sample),
    output:
        local=stage_file("engel/local/{key}.parquet"),
    log:
        log_file("engel/local/{key}.log"),
    params:
        job=this_job,
        level=setting("bootstrap.level"),
        seed=setting("seed"),
    group:
        grouped("smooths")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/engel/local.py"


rule engel_calibration:
    """Draw one chunk of the Q statistics under each form."""
    input:
        sample=cached(rules.sample),
    output:
        draws=stage_file("engel/calibration/{chunk}-{key}.parquet"),
    log:
        log_file("engel/calibration/{chunk}-{key}.log"),
    params:
        job=this_job,
        forms=setting("forms"),
        seed=setting("seed"),
    group:
        grouped("draws")
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/engel/calibration.py"


rule engel_form_tests:
    """Test each form against the local curve."""
    input:
        sample=cached(rules.sample),
        draws=cached(rules.engel_calibration, chunk=chunks("calibration.draws")),
    output:
        tests=stage_file("engel/form_tests/{key}.parquet"),
    log:
        log_file("engel/form_tests/{key}.log"),
    params:
        job=this_job,
        forms=setting("forms"),
        draws=setting("calibration.draws"),
    group:
        grouped("tests")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/engel/form_tests.py"


reported["engel"] = dict(
    curves=cached(rules.engel_curves),
    scales=cached(rules.engel_scales, when=setting("scales")),
    local=cached(rules.engel_local, when=setting("has_local")),
    form_tests=cached(rules.engel_form_tests, when=setting("has_local")),
)
