rule simulate:
    """Draw a data set from the model's simulator."""
    output:
        data=stage_file("simulate/{key}.parquet"),
    log:
        log_file("simulate/{key}.log"),
    params:
        job=this_job,
        simulator=from_study(lambda job: job.study.model.simulator),
        simulation=setting("data.simulate"),
        seed=setting("seed"),
    localrule: True
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/simulate.py"


rule ce_release:
    """Read one Consumer Expenditure release. It runs locally, as nodes may have no internet."""
    output:
        interviews=stage_file("ce_release/{year}-{key}.parquet"),
    log:
        log_file("ce_release/{year}-{key}.log"),
    params:
        job=this_job,
        sha256=from_study(lambda job: job.study.digests.get(job.study.releases[job.year])),
        url=from_study(lambda job: None if job.study.releases[job.year].exists() else job.settings.data.ce.url),
        path=unkeyed(from_study(lambda job: str(job.study.releases[job.year]))),
        contact=unkeyed(setting("data.ce.contact")),
    localrule: True
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/ce_release.py"


rule ce_couples:
    """Join the releases into one table of couples."""
    input:
        releases=cached(rules.ce_release, year=lambda job: list(job.study.releases)),
    output:
        data=stage_file("ce_couples/{key}.parquet"),
    log:
        log_file("ce_couples/{key}.log"),
    params:
        job=this_job,
        rows=setting("data.ce.rows"),
    localrule: True
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/ce_couples.py"


rule joined_file:
    """Read a joined file. Its key knows nothing of the model, so a new model reads nothing."""
    output:
        table=stage_file("joined_file/{place}-{key}.parquet"),
    log:
        log_file("joined_file/{place}-{key}.log"),
    params:
        job=this_job,
        content=from_study(lambda job: job.study.content(job.study.joined[job.place].location)),
        file_name=joined("location.name"),
        reading=joined("reading"),
        columns=joined("columns"),
        ids=joined("ids"),
        location=unkeyed(joined("location")),
        size=unkeyed(joined("location.unpacked_size")),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/joined_file.py"


rule join:
    """Summarise a joined file by its keys, after its own joins."""
    input:
        table=cached(rules.joined_file),
        nested=cached(lambda: rules.join, place=lambda job: places(job.study.joined[job.place].plan["join"])),
    output:
        summary=stage_file("join/{place}-{key}.parquet"),
    log:
        log_file("join/{place}-{key}.log"),
    params:
        job=this_job,
        plan=joined("plan"),
        size=unkeyed(joined("location.unpacked_size")),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/join.py"


rule sample:
    """Read the data, define columns, drop rows, and check what is left."""
    input:
        simulated=cached(rules.simulate, when=setting("data.simulate")),
        couples=cached(rules.ce_couples, when=setting("data.ce")),
        summaries=cached(rules.join, place=lambda job: places(job.study.joins)),
    output:
        sample=stage_file("sample/{key}.parquet"),
    log:
        log_file("sample/{key}.log"),
    params:
        job=this_job,
        recipe=from_study(lambda job: job.study.recipe),
        joins=from_study(lambda job: job.study.joins),
        content=from_study(lambda job: job.study.content(job.study.location)),
        checks=from_study(lambda job: job.study.model.checks),
        location=unkeyed(from_study(lambda job: job.study.location)),
        frame=unkeyed(from_study(lambda job: job.study.frame)),
        data_name=unkeyed(from_study(lambda job: job.study.data_name)),
    resources:
        **sized(),
    conda:
        ENVIRONMENT
    script:
        "../../scripts/sample.py"


# Variants are compared at the same points, which are those of the study's own sample.
MAIN_SAMPLE = cached(rules.sample, variant="main", implicate=0, when=has_another_sample)
