"""Each couple's fitted outcomes, on the unrestricted spline that leads the report."""

from collections.abc import Iterator

from oikometrics.models.allocation.estimation.design import factor_of, spline_columns, spline_stage
from oikometrics.models.allocation.reporting import Findings
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.report.predictions import Prediction, fitted_and_residual, leading_estimates
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def predictions(_: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    pieces = int(findings.headline.fit.removeprefix("splines_"))
    edges = quantile_edges(factor_of(sample), pieces, sample.sampling)
    terms, outcomes = (
        spline_stage(sample, spline_columns(sample, edges)).regressors,
        sample["outcomes"],
    )
    by_outcome = leading_estimates(findings).reshape(len(outcomes), -1)
    for name, observed, slopes in zip(outcomes.names, outcomes.values.T, by_outcome, strict=True):
        yield from fitted_and_residual(name, observed, terms.values @ slopes)
