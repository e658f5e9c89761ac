"""What a paper's tables and a comparison of groups need of this model."""

from itertools import pairwise

import numpy as np

from oikometrics.models.allocation.estimation.kernel.local_curves import LocalFit
from oikometrics.models.allocation.estimation.splines.shapes import UNRESTRICTED
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.report.words import counted, number
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings) -> Headline:
    verdict = Verdict.of(findings)
    ends = findings.tables["local_fit"].iloc[0]
    factor = findings.name(findings.settings.factor)
    low, high = (verdict.value_label(ends[end]) or number(ends[end], 2) for end in ("low", "high"))
    span = "from its 10th to its 90th percentile" if ends["percentiles"] else "across its range"
    names = {
        "slope": f"Slope: per unit of \u201c{factor}\u201d",
        "change": f"Change: as \u201c{factor}\u201d goes {span}",
        **{
            f"kernel_{adaptor:g}": f"Kernel fit, adaptor {adaptor:g}"
            for adaptor in findings.settings.kernel.adaptors
        },
    }
    for pieces in findings.settings.splines.pieces:
        spline = Verdict.of(findings, pieces)
        edges = np.unique(spline.rows("spline_curves", shape=UNRESTRICTED)["factor"])
        names[spline.fit] = f"Linear spline, {counted(len(edges) - 1, 'piece')}"
        names[spline.first_stage] = f"First stage, {counted(len(edges) - 1, 'piece')}"
        for at, (start, stop) in enumerate(pairwise(edges), 1):
            label = f"{factor}, {number(start, 3)} to {number(stop, 3)}"
            names[f"{spline.fit} piece_{at}"] = names[f"{spline.first_stage} piece_{at}"] = label
    kind = "calibrated" if verdict.calibrated else "asymptotic"
    tests = {} if verdict.p_flat is None else {f"No outcome changes, {kind} p": verdict.p_flat}
    of_subsamples = "; a subsample has its own percentiles" if findings.record["variants"] else ""
    return Headline(
        fit=verdict.fit,
        verdict="the outcomes change" if verdict.rejects_flat else "no change is clear",
        tests=tests,
        first_stages=[verdict.first_stage],
        names=names,
        note=(
            "The slope is from a linear fit. The change is from a local quadratic, and in the "
            f"whole sample is between {low} and {high}{of_subsamples}."
        ),
    )


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    return stages.one("local_fit", LocalFit).scores
