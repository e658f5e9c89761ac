"""What every report says about its sample."""

import numpy as np
import pandas as pd

from oikometrics.report.design.words import strata
from oikometrics.report.findings import Findings
from oikometrics.report.labels import category_table
from oikometrics.report.page import Section, Table
from oikometrics.report.tables.display import display
from oikometrics.report.words import counted, listing
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample

_JOINS = (
    "The joined files. A row is used if it meets its file's conditions and matches a row of the "
    "file that it is joined to, its parent."
)


def sample_tables(sample: Sample) -> dict[str, pd.DataFrame]:
    flow = pd.DataFrame([step[:2] for step in sample.flow], columns=["step", "rows"])
    flow["dropped"] = -flow["rows"].diff().fillna(0).astype(int)
    columns = sample.described()
    rows = []
    for name in columns:
        values = columns[name].to_numpy()
        known = ~np.isnan(values)
        sampling = sample.sampling.plain.subset(known)
        values = values[known]
        median = sampling.quantiles(values, np.array([0.5]))[0]
        rows.append(
            (
                name,
                sampling.mean(values),
                sampling.sd(values),
                values.min(),
                median,
                values.max(),
                len(values),
            )
        )
    described = pd.DataFrame(
        rows, columns=["variable", "mean", "sd", "minimum", "median", "maximum", "rows"]
    )
    tables = {"sample_flow": flow, "descriptives": described}
    if sample.joins:
        tables["joins"] = pd.DataFrame(sample.joins)
    if sample.dummies:
        tables["categories"] = category_table(sample)
    return tables


def sample_facts(sample: Sample, design: dict[str, object]) -> dict[str, object]:
    sampling = sample.sampling
    return {
        "rows": sampling.rows,
        "clusters": sampling.cluster_count,
        "effective_rows": float(sampling.rows / np.mean(sampling.weights**2)),
        "warning": sample.loss_warning(),
        "notes": sample.notes,
    } | ({"design": design} if design else {})


def describe_design(findings: Findings[Settings]) -> str:
    data = findings.settings.data
    facts = findings.record["sample"]
    parts = [f"weighted by {data.weight}"] if data.weight else []
    if data.cluster:
        parts.append(f"in {counted(facts['clusters'], 'cluster')} of {data.cluster}")
    if data.stratum:
        parts.append(f"in {strata(findings.design['strata'])} of {data.stratum}")
    if data.replicate_weights:
        parts.append(f"with {counted(findings.design['replicates'], 'replicate weight')}")
    return counted(facts["rows"], "row") + (f", {listing(parts)}" if parts else "")


def sample_section(findings: Findings[Settings]) -> Section:
    data = findings.settings.data
    credit = f" Data: {data.credit.rstrip('.')}." if data.credit else ""
    flow = display(
        findings.tables["sample_flow"], str, step="Step", rows="Rows left", dropped="Dropped"
    )
    described = display(findings.tables["descriptives"], findings.label)
    return Section(
        "The sample",
        [
            f"The estimates use {describe_design(findings)}, from "
            f"{findings.record['data']['name']}.{credit}",
            " ".join(findings.record["sample"]["notes"]),
            *(
                Table(display(joins, str), _JOINS)
                for joins in [findings.tables.get("joins")]
                if joins is not None
            ),
            *(
                Table(display(design, str), "The survey's design, where the sample has rows")
                for design in [findings.tables.get("design")]
                if design is not None
            ),
            Table(flow, "From the data to the sample"),
            Table(
                described,
                "Descriptive statistics, each over the rows in which it is known",
                folded=len(described.rows) > 14,
            ),
        ],
    )
