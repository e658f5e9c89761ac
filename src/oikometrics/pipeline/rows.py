"""A study's rows, for the user to take away: the built sample, and each household's predictions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.numerics.resampling.strata import Strata
from oikometrics.pipeline.chain import Chain, Job
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.inspection import built, with_groups
from oikometrics.pipeline.memory import InMemory
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.report.labels import labels_of
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.building import build_sample, built_columns
from oikometrics.survey.exports.declarations import Design
from oikometrics.survey.exports.design_columns import with_design
from oikometrics.survey.exports.labelled import Labelled
from oikometrics.survey.sample import read_sample
from oikometrics.survey.usage import JoinPlan, recipe_needs, used_joins, with_keys


@dataclass(frozen=True)
class _WithEveryTake(OpenStudy):
    """A model computes only the summaries that it uses, and the user may want any."""

    @cached_property
    def joins(self) -> list[JoinPlan]:
        problems = Problems()
        needs = recipe_needs(self.recipe, problems)
        needs.columns |= {name: "" for plan in self.offered_joins for name in plan["take"]}
        joins = used_joins(self.offered_joins, needs, problems)
        problems.raise_any()
        return joins


def with_every_take(study: OpenStudy) -> OpenStudy:
    return _WithEveryTake(**{each.name: getattr(study, each.name) for each in fields(study)})


@dataclass(frozen=True)
class Export:
    """`rows.table` is indexed by place in the data. With implicates, each has its own rows."""

    rows: Labelled
    design: Design
    # Whether the file lacks clusters that the design counts.
    is_cut: bool = False


@dataclass(frozen=True)
class StudyRows:
    """Predictions reuse the stages of a fit in memory, or those in the study's results `folder`."""

    study: OpenStudy
    folder: Path | None = None
    fitted: InMemory | None = field(default=None, repr=False)
    variant: str = ""

    def __reduce__(self) -> tuple[Any, ...]:
        """A fit's chain cannot be pickled, and can be made again."""
        return type(self), (replace(self.study), self.folder, None, self.variant)

    def export(self, all_rows: bool = False, predictions: pd.DataFrame | None = None) -> Export:
        """`predictions` are as that method gives them."""
        study = self._chosen()
        count, parts = max(study.implicates, 1), []
        for implicate in range(count):
            export = _one_implicate(replace(study, implicate=implicate), all_rows)
            if predictions is not None:
                own = predictions.loc[implicate + 1] if count > 1 else predictions
                for name, label in predictions.attrs["labels"].items():
                    export.rows.add(name, label, own[name].reindex(export.rows.table.index))
            if count > 1:
                name = export.rows.add("implicate", "Implicate", implicate + 1)
                export = replace(export, design=replace(export.design, implicate=name))
            parts.append(export)
        first = parts[0]
        first.rows.table = pd.concat([part.rows.table for part in parts])
        return first

    def predictions(self, headline: dict[str, Any] | None = None) -> pd.DataFrame:
        """Return them by place in the data; with implicates, by implicate and place.

        A finished report's `headline` says which fit leads, and spares finding that out again.
        """
        from oikometrics.report.gathering import gather, implicate_findings

        study = self._chosen()
        if (part := study.model.predictions) is None:
            raise OikometricsError(
                f"{study.file.name}: a study with no model has no predictions. Ask for its sample."
            )
        predict, reporting = part.load(), study.model.reporting.load()
        jobs, tables, labels = self._stages(), [], dict[str, str]()
        with located(study.file.name):
            for job, stages in jobs:
                sample, record = read_sample(stages.place("sample")), job.params["record"]
                if headline is None:
                    headline = gather(reporting, record, stages, sample)[0].record["headline"]
                record = {**record, "headline": headline}
                findings, _ = implicate_findings(reporting, record, stages, sample)
                columns = list(predict(stages, sample, findings))
                labels |= {column.name: column.label for column in columns}
                values = {column.name: column.values for column in columns}
                tables.append(pd.DataFrame(values, sample.row_numbers).sort_index())
        table = tables[0] if len(tables) == 1 else pd.concat(tables, keys=range(1, len(tables) + 1))
        table.attrs["labels"] = labels
        return table

    def _chosen(self) -> OpenStudy:
        if not self.variant:
            return self.study
        return (self.fitted.chain.study if self.fitted else with_groups(self.study)).variants[
            self.variant
        ]

    def _stages(self) -> list[tuple[Job, StageFiles]]:
        """Return the job that gathers each implicate, with its inputs."""
        if self.folder and self.folder.is_dir():
            chain = Chain(with_groups(self.study), job_versions(conda=False))
            stored = [
                (
                    job,
                    {
                        name: [self.folder / each.file for each in job.inputs[name]]
                        for name in names
                    },
                )
                for job, names in self._gathering(chain)
            ]
            files = (file for _, inputs in stored for files in inputs.values() for file in files)
            if all(file.exists() for file in files):
                return [(job, StageFiles(inputs)) for job, inputs in stored]
        fitted = self.fitted or InMemory(self.study)
        return [
            (job, fitted.stages(*names, of=job)) for job, names in self._gathering(fitted.chain)
        ]

    def _gathering(self, chain: Chain) -> Iterator[tuple[Job, list[str]]]:
        report = chain.report
        if self.variant:
            report = report.inputs["variants"][list(chain.study.variants).index(self.variant)]
        for job in (report, *report.inputs["implicates"]):
            yield job, [name for name in job.inputs if name != "variants"]


def _one_implicate(study: OpenStudy, all_rows: bool) -> Export:
    whole = with_every_take(study)
    sample, (columns, places) = built(
        lambda *sources: (build_sample(*sources), built_columns(*sources)), whole
    )
    rows = Labelled.of(
        columns, places, with_keys(recipe_needs(study.recipe, Problems()), whole.joins).ids
    )
    labels = labels_of(sample, study.settings)
    rows.labels |= {name: labels[name] for name in columns if name in labels}
    in_sample = np.isin(places, sample.row_numbers)
    if not all_rows:
        rows.table = rows.table[in_sample]
    design = with_design(rows, study.settings.data, sample)
    if all_rows:
        name = rows.add("in_sample", "1 in the estimation sample", in_sample.astype(np.int8))
        design = replace(design, in_sample=name)
    strata = sample.sampling.design
    is_cut = isinstance(strata, Strata) and len(strata.ids) < strata.sizes[strata.present].sum()
    return Export(rows, design, bool(is_cut) and not all_rows)
