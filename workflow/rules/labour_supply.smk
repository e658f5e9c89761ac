from oikometrics.models.labour_supply.estimation.forms import TESTS

SELECTED = lambda job: job.settings.selection.husband or job.settings.selection.wife
# The main sample's couples are no use to a variant that measures wages, hours or income otherwise.
BORROWS = lambda job: has_another_sample(job) and job.settings.measures_as(job.main.settings)
COMMON_POINTS = cached(rules.sample, variant="main", implicate=0, when=BORROWS)


rule labour_supply_selection:
    """Fit the probits for who works."""
    input:
        sample=cached(rules.sample),
    output:
        selection=stage_file("labour_supply/selection/{key}.parquet"),
    log:
        log_file("labour_supply/selection/{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/selection.py"


rule labour_supply_first_stage:
    """Fit the first stages; test their strength, and endogeneity."""
    input:
        sample=cached(rules.sample),
        selection=cached(rules.labour_supply_selection, when=SELECTED),
    output:
        first_stage=stage_file("labour_supply/first_stage/{form}-{key}.parquet"),
    log:
        log_file("labour_supply/first_stage/{form}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/first_stage.py"


rule labour_supply_gmm:
    """Fit both hours equations by system GMM."""
    input:
        sample=cached(rules.sample),
        selection=cached(rules.labour_supply_selection, when=SELECTED),
    output:
        fit=stage_file("labour_supply/gmm/{form}-{key}.parquet"),
    log:
        log_file("labour_supply/gmm/{form}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/gmm.py"


rule labour_supply_restricted:
    """Fit the equations under one theory's restrictions."""
    input:
        sample=cached(rules.sample),
        selection=cached(rules.labour_supply_selection, when=SELECTED),
        fit=cached(rules.labour_supply_gmm),
    output:
        fit=stage_file("labour_supply/restricted/{form}-{test}-{key}.parquet"),
    log:
        log_file("labour_supply/restricted/{form}-{test}-{key}.log"),
    params:
        job=this_job,
    group:
        grouped("searches")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/restricted.py"


rule labour_supply_sharing_rule:
    """Recover the sharing rule and preferences."""
    input:
        sample=cached(rules.sample),
        main_sample=COMMON_POINTS,
        selection=cached(rules.labour_supply_selection, when=SELECTED),
        restricted=cached(rules.labour_supply_restricted, test=lambda job: list(TESTS[job.form])),
    output:
        structure=stage_file("labour_supply/sharing_rule/{form}-{key}.parquet"),
    log:
        log_file("labour_supply/sharing_rule/{form}-{key}.log"),
    params:
        job=this_job,
        level=setting("bootstrap.level"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/sharing_rule.py"


rule labour_supply_bootstrap:
    """Run one chunk of bootstrap replicates of every step."""
    input:
        sample=cached(rules.sample),
        main_sample=COMMON_POINTS,
    output:
        replicates=stage_file("labour_supply/bootstrap/{form}-{chunk}-{key}.parquet"),
    log:
        log_file("labour_supply/bootstrap/{form}-{chunk}-{key}.log"),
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
        "../../scripts/labour_supply/bootstrap.py"


rule labour_supply_elasticities:
    """Summarise the elasticities and the Slutsky check."""
    input:
        sample=cached(rules.sample),
        main_sample=COMMON_POINTS,
        selection=cached(rules.labour_supply_selection, when=SELECTED),
        fit=cached(rules.labour_supply_gmm),
        restricted=cached(rules.labour_supply_restricted, test=lambda job: list(TESTS[job.form])),
        replicates=cached(rules.labour_supply_bootstrap, chunk=resamples),
    output:
        elasticities=stage_file("labour_supply/elasticities/{form}-{key}.parquet"),
    log:
        log_file("labour_supply/elasticities/{form}-{key}.log"),
    params:
        job=this_job,
        replicates=setting("bootstrap.replicates"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/elasticities.py"


rule labour_supply_calibration:
    """Run one chunk of wild bootstrap draws under each null."""
    input:
        sample=cached(rules.sample),
        selection=cached(rules.labour_supply_selection, when=SELECTED),
        fit=cached(rules.labour_supply_gmm),
        restricted=cached(rules.labour_supply_restricted, test=lambda job: list(TESTS[job.form])),
    output:
        draws=stage_file("labour_supply/calibration/{form}-{chunk}-{key}.parquet"),
    log:
        log_file("labour_supply/calibration/{form}-{chunk}-{key}.log"),
    params:
        job=this_job,
        seed=setting("seed"),
    group:
        grouped("draws")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/calibration.py"


rule labour_supply_theory_tests:
    """Test the instruments, the factor and both theories."""
    input:
        sample=cached(rules.sample),
        selection=cached(rules.labour_supply_selection, when=SELECTED),
        fit=cached(rules.labour_supply_gmm),
        restricted=cached(rules.labour_supply_restricted, test=lambda job: list(TESTS[job.form])),
        draws=cached(rules.labour_supply_calibration, chunk=chunks("calibration.draws")),
    output:
        tests=stage_file("labour_supply/theory_tests/{form}-{key}.parquet"),
    log:
        log_file("labour_supply/theory_tests/{form}-{key}.log"),
    params:
        job=this_job,
        draws=setting("calibration.draws"),
    group:
        grouped("summaries")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/labour_supply/theory_tests.py"


reported["labour_supply"] = dict(
    main_sample=COMMON_POINTS,
    selection=cached(rules.labour_supply_selection, when=SELECTED),
    first_stage=cached(rules.labour_supply_first_stage, form=setting("forms")),
    elasticities=cached(rules.labour_supply_elasticities, form=setting("forms")),
    theory_tests=cached(rules.labour_supply_theory_tests, form=setting("forms")),
    sharing_rule=cached(rules.labour_supply_sharing_rule, form=setting("forms")),
)
