from oikometrics.pipeline.chain import upstream_files
from oikometrics.results.published import PUBLISHED


rule implicate:
    """Gather one implicate's tables, for the report to pool."""
    input:
        lambda job: reported[job.settings.model],
        sample=cached(rules.sample),
    output:
        tables=stage_file(),
    params:
        reporting=part(lambda model: model.reporting),
        record=lambda job: job.study.record(job.versions, []),
    script:
        "../../scripts/implicate.py"


# The first implicate is the study's own.
OTHER_IMPLICATES = cached(rules.implicate, implicate=lambda job: [*range(1, job.study.implicates)])


rule variant_report:
    """Write one variant's whole results and, for a group, how its effects move with the data."""
    input:
        lambda job: reported[job.settings.model],
        sample=cached(rules.sample),
        implicates=OTHER_IMPLICATES,
    output:
        report=stage_file(suffix=""),
    params:
        reporting=part(lambda model: model.reporting),
        record=lambda job: job.study.record(job.versions, upstream_files(job.inputs)),
    resources:
        runtime=sized.runtime(minutes_per_mb=4),
    script:
        "../../scripts/variant_report.py"


rule report:
    """Write the tables, the figures, the report and the record of the run."""
    input:
        lambda job: reported[job.settings.model],
        sample=cached(rules.sample),
        implicates=OTHER_IMPLICATES,
        variants=cached(rules.variant_report, variant=lambda job: list(job.study.variants)),
    output:
        report=stage_file(suffix=""),
    params:
        reporting=part(lambda model: model.reporting),
        record=lambda job: job.study.record(job.versions, upstream_files(job.inputs)),
    threads: 2
    script:
        "../../scripts/report.py"


rule stamp:
    """Give a whole report its fixed names.

    Snakemake deletes a job's outputs before it starts, so the job that can fail must not own them.
    """
    input:
        staged=cached(rules.report),
    output:
        tables=directory(plan.pattern(PUBLISHED["tables"])),
        figures=directory(plan.pattern(PUBLISHED["figures"])),
        word=plan.pattern(PUBLISHED["word"]),
        excel=plan.pattern(PUBLISHED["excel"]),
        latex=plan.pattern(PUBLISHED["latex"]),
        report=plan.pattern(PUBLISHED["report"]),
        record=plan.pattern(PUBLISHED["record"]),
    localrule: True
    script:
        "../../scripts/stamp.py"
