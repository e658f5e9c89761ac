"""Differences between `allocation`'s groups, which need few of a report's stages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.kernel.local_curves import (
    CHANGE,
    LINE_CHANGE,
    LocalCurves,
    LocalFit,
)
from oikometrics.numerics.resampling.differences import from_scores
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.pipeline.chain import Job
from oikometrics.pipeline.memory import InMemory
from oikometrics.report.variants.reading import Variant
from oikometrics.report.variants.tables import differences
from oikometrics.results.tidy import FIRM
from oikometrics.survey.sample import read_sample
from validation.studies import Study, in_memory
from validation.trials import SIZE, Measure

TITLE = "Differences between groups: true equalities rejected at the 5% level"
# The whole report takes eight times as long, so it is made for one sample in this many.
_CHECKED = 40


@dataclass(frozen=True)
class Compared:
    """Two groups of the column `group`, with their `differences` and their joint test."""

    run: InMemory
    groups: list[Variant]
    differences: pd.DataFrame
    p_value: float

    @classmethod
    def of(cls, study: Study, table: pd.DataFrame) -> "Compared":
        run = in_memory(study | {"compare": {"by": "group"}}, table)
        reports = run.chain.report.inputs["variants"]
        groups = [_group(run, job) for job in reports if job.params["record"]["group"]]
        gaps, joint = differences(groups)
        return cls(run, groups, gaps, joint.p_value)

    def is_as_reported(self) -> bool:
        """Whether the whole report has these p-values, and its opening the verdict that follows."""
        report = self.run.report()
        tables, answer = report.findings.tables, " ".join(report.top.answer)
        joint = tables["tests"].query("test == 'equal_effects'")["p_value"]
        ours = [*self.differences["p_value"], self.p_value]
        theirs = [*tables["differences"]["p_value"], *joint]
        verdict = "The effects differ" if self.p_value <= 0.05 else "evidence that the effects"
        return len(ours) == len(theirs) and np.allclose(ours, theirs) and verdict in answer

    def spot_check(self, seed: int) -> Measure:
        agrees = self.is_as_reported() if seed % _CHECKED == 0 else np.nan
        return Measure(f"the whole report agrees, in one sample of {_CHECKED}", agrees, (1, 1))


def _group(run: InMemory, report: Job) -> Variant:
    stages = run.stages("sample", "local_fit", "local_curves", of=report)
    sample = read_sample(stages.place("sample"))
    effects = stages.one("local_curves", LocalCurves).effects.assign(standing=FIRM)
    about = effects.assign(depends_on_who=effects["quantity"] != CHANGE).to_dict("records")
    scores = stages.one("local_fit", LocalFit).scores
    record = report.params["record"]
    return Variant(
        record["variant"],
        label="",
        record=record | {"effects": about, "sample": {"clusters": sample.sampling.cluster_count}},
        tables={"effects": effects},
        deviations=from_scores(scores, sample.sampling, sample.cluster_ids),
    )


def equal_groups(study: Study, table: pd.DataFrame) -> Iterator[Measure]:
    """Rows are shared out at random one by one, so the two groups share most clusters."""
    is_second = random_stream(study["seed"], "groups").random(len(table)) < 0.5
    compared = Compared.of(study, table.assign(group=is_second.astype(int)))
    gaps = compared.differences
    # The line's change differs just when its slope does.
    for quantity, rows in gaps[gaps["quantity"] != LINE_CHANGE].groupby("quantity", sort=False):
        yield Measure(f"one difference in `{quantity}`", (rows["p_value"] <= 0.05).mean(), SIZE)
    errors = np.hypot(*(group.effects["std_error"].to_numpy() for group in compared.groups))
    yield Measure(
        "one difference, were the groups taken as independent",
        (gaps["estimate"].abs() > 1.96 * errors).mean(),
    )
    yield Measure("any difference, by Holm's rule", (gaps["p_adjusted"] <= 0.05).any(), (0, 0.08))
    yield Measure("the joint test", compared.p_value <= 0.05, SIZE)
    yield compared.spot_check(study["seed"])
