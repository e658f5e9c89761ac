from oikometrics.pipeline.plan import PUBLISHED


rule stamp:
    """Mark which results are current.

    The report's files have fixed names, so a name cannot tell that they are out of date. There is
    one stamp at a time, named by the hash of all that the report holds, and the report reads it.
    """
    output:
        stamp=plan.pattern("stages/current/{job}"),
    log:
        plan.log("stamp"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=10,
        runtime="1m",
    shell:
        'rm -f "$(dirname {output.stamp:q})"/* && touch {output.stamp:q} 2> {log:q}'


rule report:
    """Write the tables, the figures, the report and the record of the run."""
    input:
        unpack(plan.inputs),
        stamp=plan.stamp,
    output:
        report=plan.pattern(PUBLISHED["report"]),
        tables=directory(plan.pattern(PUBLISHED["tables"])),
        figures=directory(plan.pattern(PUBLISHED["figures"])),
        record=plan.pattern(PUBLISHED["record"]),
    log:
        plan.pattern("logs/report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized.memory,
        runtime=sized.runtime(minutes_per_mb=0.1),
    params:
        job=plan.params,
    script:
        "../../scripts/report.py"
