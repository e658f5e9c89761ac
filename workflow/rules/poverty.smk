LINKED_SCALE = cached(rules.handover, when=setting("scale_study"), linked_study=setting("scale_study"))


rule poverty_measures:
    """Measure poverty and inequality in each group, and compare the groups."""
    input:
        sample=cached(rules.sample),
        scale=LINKED_SCALE,
    output:
        measures=stage_file("poverty/measures/{key}.parquet"),
    log:
        log_file("poverty/measures/{key}.log"),
    params:
        job=this_job,
        definition=setting("definition"),
        refits=setting("refits"),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/poverty/measures.py"


rule poverty_bootstrap:
    """Run one chunk of the studentised bootstrap of the indices of inequality."""
    input:
        sample=cached(rules.sample),
        scale=LINKED_SCALE,
    output:
        replicates=stage_file("poverty/bootstrap/{chunk}-{key}.parquet"),
    log:
        log_file("poverty/bootstrap/{chunk}-{key}.log"),
    params:
        job=this_job,
        definition=setting("definition"),
        seed=setting("seed"),
    group:
        grouped("replicates")
    threads: threads_by_size
    resources:
        **sized(minutes_per_mb=2),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/poverty/bootstrap.py"


rule poverty_curves:
    """Follow the Lorenz curves, and the headcount as the line and the scale move."""
    input:
        sample=cached(rules.sample),
        scale=LINKED_SCALE,
    output:
        curves=stage_file("poverty/curves/{key}.parquet"),
    log:
        log_file("poverty/curves/{key}.log"),
    params:
        job=this_job,
        definition=setting("definition"),
        refits=setting("refits"),
        level=setting("bootstrap.level"),
        seed=setting("seed"),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/poverty/curves.py"


rule poverty_reform:
    """Work out what one reform raises, who pays for it, and what it does to poverty."""
    input:
        sample=cached(rules.sample),
        scale=LINKED_SCALE,
        responses=cached(rules.handover, linked_study=lambda job: job.settings.demand_studies([job.reform])),
    output:
        reform=stage_file("poverty/reform/{reform}-{key}.parquet"),
    log:
        log_file("poverty/reform/{reform}-{key}.log"),
    params:
        job=this_job,
        definition=setting("definition"),
        refits=setting("refits"),
        changes=from_study(lambda job: job.settings.reforms[job.reform].model_dump(exclude={"responses"})),
    group:
        grouped("fits")
    resources:
        **sized(minutes_per_mb=0.5),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/poverty/reform.py"


reported["poverty"] = dict(
    measures=cached(rules.poverty_measures),
    replicates=cached(
        rules.poverty_bootstrap,
        when=lambda job: not job.settings.data.replicate_weights,
        chunk=chunks("bootstrap.replicates"),
    ),
    curves=cached(rules.poverty_curves),
    reforms=cached(rules.poverty_reform, reform=lambda job: list(job.settings.reforms)),
    scale=LINKED_SCALE,
    responses=cached(rules.handover, linked_study=lambda job: job.settings.demand_studies(job.settings.reforms)),
)
