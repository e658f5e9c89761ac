"""A study with no model, from a table in memory, beside R's survey."""

import subprocess
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.testing import assert_allclose

from benchmarks.timing import Row, comparison
from oikometrics import fit
from validation.placebos.shared import survey_file

MEXICO = {
    "data": {"weight": "factor", "cluster": "upm", "stratum": "est_dis"},
    "means": ["gasmon", "ingcor", "C(tam_loc)"],
    "totals": ["tam_hog"],
    "ratios": {"food_share": ["alimentos", "gasmon"]},
    "groups": "sexo",
}
US = {
    "data": {"weight": "FINLWT21", "replicate_weights": {"columns": "WTREP*", "method": "brr"}},
    "means": ["TOTEXPPQ", "AGE_REF"],
    "totals": ["FOODPQ"],
    "ratios": {"food_share": ["FOODPQ", "TOTEXPPQ"]},
    "groups": "big",
}
# R gets one call for all the means, and is not asked for design effects or covariances.
IN_R = """
suppressMessages(library(survey))
d <- read.csv(commandArgs(TRUE)[1])
if ("tam_loc" %in% names(d)) d$tam_loc <- factor(d$tam_loc)
work <- function() {{
  s <- {design}
  list(
    svymean({means}, s), svyby({means}, ~{by}, s, svymean),
    svytotal(~{total}, s), svyby(~{total}, ~{by}, s, svytotal),
    svyratio(~{over}, ~{under}, s), svyby(~{over}, ~{by}, s, svyratio, denominator = ~{under}))
}}
times <- replicate(3, sum(system.time(found <<- work())[1:2]))
cat(min(times), as.character(packageVersion("survey")), "")
cat(format(c(SE(found[[1]])[1], SE(found[[3]]), SE(found[[5]])), digits = 12))
"""
_STRATA = "svydesign(~upm, strata = ~est_dis, weights = ~factor, nest = TRUE, data = d)"
_REPLICATES = (
    'svrepdesign(data = d, repweights = "^WTREP", weights = ~FINLWT21, type = "BRR", mse = TRUE)'
)


def tables() -> str:
    mexico = pd.read_csv(survey_file("enigh2010/concentrado.csv.gz"))
    mexico["state"] = mexico["ubica_geo"] // 1000
    us = pd.read_csv(survey_file("ce2014_interviews.csv.gz"), low_memory=False)
    us = us.assign(**us.filter(like="WTREP").fillna(0), big=(us["FAM_SIZE"] > 2).astype(int))
    means = "~gasmon + ingcor + tam_loc"
    by_state = MEXICO | {"groups": "state"}
    return comparison(
        [
            _row("strata, 2 groups", MEXICO, mexico, _STRATA, means),
            _row("strata, 32 groups", by_state, mexico, _STRATA, means),
            _row("44 replicate weights, 2 groups", US, us, _REPLICATES, "~TOTEXPPQ + AGE_REF"),
        ]
    )


def _row(work: str, study: dict[str, Any], table: pd.DataFrame, design: str, means: str) -> Row:
    ((over, under),), (total,) = study["ratios"].values(), study["totals"]
    terms = {"means": means, "total": total, "over": over, "under": under, "by": study["groups"]}
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "table.csv"), index=False)
        script = IN_R.format(design=design, **terms)
        printed = subprocess.check_output(["Rscript", "-e", script, file], text=True)
    theirs, version, *errors = printed.split()
    overall = fit(study, table).tables["estimates"].query("group == 'all'").set_index("subject")
    subjects = [study["means"][0], total, "food_share"]
    assert_allclose(overall.loc[subjects, "std_error"], list(map(float, errors)), rtol=1e-8)
    ours = min(timeit.repeat(lambda: fit(study, table), timer=time.process_time, number=1))
    return work, ours, f"survey {version}", float(theirs), 5
