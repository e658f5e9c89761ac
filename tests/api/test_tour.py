"""The manual's code for a notebook, and its studies without a model."""

import numpy as np
import pytest
import yaml

import oikometrics
from oikometrics.cli import main
from tests.helpers import blocks, budgets, only


def test_the_tour_runs_in_memory(tmp_path, monkeypatch):
    """Its last step runs Snakemake, which the test of a fresh install does."""
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks("docs/python.md", "python")[:-1]), names)
    assert "child_cost is 1." in names["results"].answer
    assert names["with_fits"]["elasticity_sfood"].median() == pytest.approx(0.55, abs=0.05)
    assert main(["init", "summary"]) == 0
    assert oikometrics.fit("summary.yaml").answer.startswith("The mean of")


def test_the_page_on_describing_gives_its_contrast():
    rows = np.arange(600)
    design = {"factor": 2.0, "upm": rows // 6, "est_dis": rows // 60}
    table = budgets(600).assign(**design, size=1 + rows % 4, region=rows % 3, rural=rows % 2)
    study = yaml.safe_load("".join(blocks("docs/describing.md", "yaml")))
    del study["data"]["path"]
    study["groups"].append("group(rural, sex)")
    results = oikometrics.fit(study, table.assign(sex=rows % 5 // 3))
    means = table.groupby("rural")["spending"].mean()
    gap = only(results.tables["effects"], subject="rural_gap")
    assert gap["estimate"] == pytest.approx(means[1] - means[0])
    assert results.tables["estimates"]["group"].nunique() == 9
