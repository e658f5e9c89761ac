"""Poverty and inequality with their linearised errors, beside R's survey; and reforms."""

import subprocess

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import oikometrics
from benchmarks.timing import comparison, duration, markdown, seconds, time_workflow
from oikometrics.models.poverty.estimation.measures import Measures
from oikometrics.models.poverty.simulation import TERMS
from validation.placebos.shared import survey_file
from validation.studies import in_memory

FILE = "enigh2010/concentrado.csv.gz"
STUDY = {
    "model": "poverty",
    "data": {"weight": "factor", "cluster": "upm", "stratum": "est_dis"},
    "welfare": "gasmon",
    "members": "tam_hog",
    "lines": {"fixed": 3000},
    "groups": ["tam_loc"],
}
# For everyone and each group: the three FGT measures, the mean, GE(2), Theil's index, an Atkinson
# index and three quantiles. We also give the Gini index and seven more measures.
IN_R = """
suppressMessages(library(survey))
d <- read.csv(commandArgs(TRUE)[1])
d$y <- d$gasmon / d$tam_hog
d$gap <- pmax(1 - d$y / 3000, 0)
d <- transform(d, poor = as.numeric(y < 3000), gap2 = gap^2, y2 = y^2, root = sqrt(y),
  ylog = ifelse(y > 0, y * log(y), 0), people = factor * tam_hog)
measures <- function(s) {
  m <- svymean(~poor + gap + gap2 + y + y2 + root + ylog, s)
  svyquantile(~y, s, c(0.1, 0.5, 0.9))
  indices <- list(quote((y2 / y^2 - 1) / 2), quote(ylog / y - log(y)), quote(1 - root^2 / y))
  c(SE(m)[1:4], SE(svycontrast(m, indices)))
}
work <- function() {
  s <- svydesign(~upm, strata = ~est_dis, weights = ~people, data = d)
  for (size in 1:4) measures(subset(s, tam_loc == size))
  measures(s)
}
cat(min(replicate(3, system.time(work())[["elapsed"]])), format(work(), digits = 12))
cat("", as.character(packageVersion("survey")))
"""
_COMPARED = ["headcount", "gap", "squared_gap", "mean", "ge2", "theil", "atkinson_0.5"]


def tables() -> str:
    columns = ["factor", "upm", "est_dis", "gasmon", "tam_hog", "tam_loc", "ali_dent"]
    table = pd.read_csv(survey_file(FILE), usecols=columns)
    printed = subprocess.check_output(["Rscript", "-e", IN_R, survey_file(FILE)], text=True)
    *figures, version = printed.split()
    theirs, *errors = map(float, figures)

    def measures() -> pd.DataFrame:
        return in_memory(STUDY, table).stages("measures").one("measures", Measures).measures

    ours = measures().query("group == 'all'").set_index("measure")
    assert_allclose(ours["std_error"][_COMPARED], errors, rtol=1e-6)
    peer = f"survey {version}, 9 of them"
    beside = comparison(
        [("17 measures, for everyone and four groups", seconds(measures), peer, theirs, 15)]
    )
    header = ["work", "wall time", "largest job", "all at once", "limit"]
    return f"{beside}\n{markdown(header, _whole(table))}"


def _whole(table: pd.DataFrame) -> list[list[str]]:
    rates = {
        f"rate_{at}": {"taxes": {"ali_dent": rate}}
        for at, rate in enumerate(np.arange(1, 21) / 100)
    }
    reforms = seconds(lambda: oikometrics.fit(STUDY | {"reforms": rates}, table), 2)
    rows = [["`fit`, with twenty rates of a tax on food", duration(reforms), "", "", "10 s"]]
    for size, name in ((1, "rows"), (200, "rows in 5,000 clusters")):
        data = {"simulate": {"households": 1_000_000, "cluster_size": size}, "weight": "weight"}
        data |= {"stratum": "rural", "cluster": "cluster"}
        run = time_workflow({"model": "poverty", "data": data, **TERMS})
        memory = [f"{each:.2f} GB" for each in (run.peak_gb, run.together_gb)]
        rows.append([f"a million simulated {name}", duration(run.wall), *memory, "60 s, 2 GB"])
    return rows
