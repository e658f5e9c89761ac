from oikometrics.models.equivalence.estimation.names import CURVED, SEARCHED, TESTED, WEIGHTED


rule equivalence_households:
    """Work out the composition terms of the households that the study lists."""
    input:
        sample=cached(rules.sample),
    output:
        households=stage_file("equivalence/households/{key}.parquet"),
    log:
        log_file("equivalence/households/{key}.log"),
    params:
        job=this_job,
        composition=setting("composition"),
        households=setting("households"),
        members=setting("member_counts"),
    group:
        grouped("fits")
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/equivalence/households.py"


rule equivalence_fit:
    """Fit one estimator, and again at half and at double its bandwidth."""
    input:
        sample=cached(rules.sample),
        first=cached(
            lambda: rules.equivalence_fit,
            when=lambda job: job.estimator == WEIGHTED,
            estimator="single_index",
        ),
        households=cached(
            rules.equivalence_households, when=lambda job: job.estimator == "nonparametric"
        ),
    output:
        fit=stage_file("equivalence/fit/{estimator}-{key}.parquet"),
    log:
        log_file("equivalence/fit/{estimator}-{key}.log"),
    params:
        job=this_job,
        bandwidth=from_study(lambda job: dict(job.settings.bandwidths).get(job.estimator)),
        starts=from_study(lambda job: job.settings.starts if job.estimator in SEARCHED else 1),
        seed=from_study(lambda job: job.settings.seed if job.estimator in SEARCHED else 0),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=1),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/equivalence/fit.py"


rule equivalence_bootstrap:
    """Run one chunk of bootstrap replicates of one estimator."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.equivalence_fit),
    output:
        replicates=stage_file("equivalence/bootstrap/{estimator}-{chunk}-{key}.parquet"),
    log:
        log_file("equivalence/bootstrap/{estimator}-{chunk}-{key}.log"),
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
        "../../scripts/equivalence/bootstrap.py"


REPLICATES_BY_ESTIMATOR = named_inputs(
    lambda job: {
        name: cached(rules.equivalence_bootstrap, estimator=name, chunk=resamples)
        for name in job.settings.fits
    }
)


# A variant's curves are read where the reference has its income in the study itself.
AT_MAIN_INCOME = lambda job: has_another_sample(job) and job.settings.shares_points_with(job.main.settings)


rule equivalence_scales:
    """Read off the scales, with their intervals, curves and bands."""
    input:
        unpack(REPLICATES_BY_ESTIMATOR),
        sample=cached(rules.sample),
        households=cached(rules.equivalence_households),
        fits=cached(rules.equivalence_fit, estimator=setting("fits")),
        main_sample=MAIN_SAMPLE,
        main_households=cached(
            rules.equivalence_households, when=AT_MAIN_INCOME, variant="main", implicate=0
        ),
        main_fits=cached(
            rules.equivalence_fit,
            when=AT_MAIN_INCOME,
            variant="main",
            implicate=0,
            estimator=lambda job: [name for name in job.settings.fits if name in CURVED],
        ),
    output:
        scales=stage_file("equivalence/scales/{key}.parquet"),
    log:
        log_file("equivalence/scales/{key}.log"),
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
        "../../scripts/equivalence/scales.py"


rule equivalence_calibration:
    """Draw one chunk of an estimator's test statistics under the null."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.equivalence_fit),
    output:
        draws=stage_file("equivalence/calibration/{estimator}-{chunk}-{key}.parquet"),
    log:
        log_file("equivalence/calibration/{estimator}-{chunk}-{key}.log"),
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
        "../../scripts/equivalence/calibration.py"


rule equivalence_specification:
    """Test an estimator's assumptions."""
    input:
        sample=cached(rules.sample),
        fit=cached(rules.equivalence_fit),
        draws=cached(rules.equivalence_calibration, chunk=chunks("calibration.draws", 400)),
    output:
        tests=stage_file("equivalence/specification/{estimator}-{key}.parquet"),
    log:
        log_file("equivalence/specification/{estimator}-{key}.log"),
    params:
        job=this_job,
        draws=setting("calibration.draws"),
    group:
        grouped("tests")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/equivalence/specification.py"


TESTED_FITS = lambda job: [name for name in job.settings.fits if name in TESTED]

# Groups lead with the estimator that the whole sample chooses, and implicates with the first's.
OF_THE_CHOOSER = dict(
    when=lambda job: bool(job.study.group or job.implicate),
    variant=lambda job: "main" if job.study.group else job.variant,
    implicate=0,
)

reported["equivalence"] = dict(
    fits=cached(rules.equivalence_fit, estimator=setting("fits")),
    scales=cached(rules.equivalence_scales),
    # Another study takes the scale's covariance from these.
    replicates=cached(
        rules.equivalence_bootstrap,
        when=lambda job: job.linked_study,
        estimator=setting("fits"),
        chunk=resamples,
    ),
    specification=cached(rules.equivalence_specification, estimator=TESTED_FITS),
    choosing_sample=cached(rules.sample, **OF_THE_CHOOSER),
    choosing_scales=cached(rules.equivalence_scales, **OF_THE_CHOOSER),
    choosing_specification=cached(
        rules.equivalence_specification, **OF_THE_CHOOSER, estimator=TESTED_FITS
    ),
)
