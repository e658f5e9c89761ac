"""A regression under replicate weights, beside R's survey."""

import subprocess

import pandas as pd
from numpy.testing import assert_allclose

from benchmarks.samples import sample_of
from benchmarks.timing import comparison, seconds
from oikometrics.numerics.arrays import Vector, constant, side_by_side
from oikometrics.numerics.regression.gmm import least_squares, system_gmm
from oikometrics.survey.sample import Sample
from validation.placebos.shared import survey_file

FILE = "ce2014_interviews.csv.gz"
STUDY = {
    "model": "allocation",
    "data": {"weight": "FINLWT21", "replicate_weights": {"columns": "WTREP*", "method": "brr"}},
    "outcomes": "I((FOODPQ + FOODCQ) / (TOTEXPPQ + TOTEXPCQ))",
    "factor": "log(FINCBTX1)",
    "exogenous": ["FAM_SIZE", "AGE_REF"],
}
IN_R = """
suppressMessages(library(survey))
d <- read.csv(commandArgs(TRUE)[1])
d <- d[d$TOTEXPPQ + d$TOTEXPCQ > 0 & apply(d[paste0("FINCBTX", 1:5)] > 0, 1, all), ]
r <- d[grep("^WTREP", names(d))]
r[is.na(r)] <- 0
design <- function() svrepdesign(
  data = d, repweights = r, weights = ~FINLWT21, type = "BRR", mse = TRUE)
fit <- function(s) svyglm(
  I((FOODPQ + FOODCQ) / (TOTEXPPQ + TOTEXPCQ)) ~ log(FINCBTX1) + FAM_SIZE + AGE_REF, s)
s <- design()
least <- function(work) min(replicate(3, system.time(work())[["elapsed"]]))
cat(least(function() fit(s)), least(function() fit(design())), format(SE(fit(s)), digits = 12))
cat("", as.character(packageVersion("survey")))
"""


def tables() -> str:
    table = pd.read_csv(survey_file(FILE), low_memory=False)
    incomes = table.filter(regex=r"FINCBTX\d")
    table = table[(table["TOTEXPPQ"] + table["TOTEXPCQ"] > 0) & (incomes > 0).all(axis=1)]
    printed = subprocess.check_output(["Rscript", "-e", IN_R, survey_file(FILE)], text=True)
    *figures, version = printed.split()
    fit, whole, *errors = map(float, figures)

    def sample() -> Sample:
        return sample_of(STUDY, table.reset_index(drop=True))

    assert_allclose(_std_errors(built := sample()), errors, rtol=1e-7)
    peer = f"`svyglm`, survey {version}"
    return comparison(
        [
            ("the fit and its refits", seconds(lambda: _std_errors(built)), peer, fit, 20),
            ("with the design's set-up", seconds(lambda: _std_errors(sample())), peer, whole, None),
        ]
    )


def _std_errors(sample: Sample) -> Vector:
    terms = side_by_side(constant(sample.sampling.rows), sample["factor"], sample["exogenous"])
    stage = least_squares(terms, sample.sampling)
    return system_gmm([(stage, sample["outcomes"].values)]).std_errors
