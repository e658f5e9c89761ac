"""The leading fit as a regression table, and its covariance as a square."""

import html
import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.report.design.words import errors_kind
from oikometrics.report.findings import Findings
from oikometrics.report.sample_section import describe_design
from oikometrics.report.words import number
from oikometrics.results.tidy import FIRM
from oikometrics.study.settings import Settings

_LEAST_WIDTH = 78
# Student's t on this many degrees of freedom is the normal distribution.
_MANY = 1e15


class Summary(str):
    """Text that a notebook shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


def square_covariance(findings: Findings[Settings]) -> pd.DataFrame:
    rows = _leading(findings)
    if "covariance" not in findings.tables:
        cause = "they were made by an earlier release. Run the study again"
        if len(rows) > limits.COVARIANCE_TERMS:
            cause = f"the fit is past the limit of {limits.COVARIANCE_TERMS:,} coefficients"
        raise OikometricsError(f"these results hold no covariance: {cause}.")
    names = pd.MultiIndex.from_frame(rows[["equation", "term"]])
    values = findings.tables["covariance"]["covariance"].to_numpy()
    return pd.DataFrame(values.reshape(len(names), -1), names, names, copy=True)


def summary_of(findings: Findings[Settings]) -> Summary:
    rows, data = _leading(findings), findings.settings.data
    cells = _cells(findings, rows)
    header = ["", *cells]
    lines = [[term, *values] for term, values in zip(rows["term"], cells.to_numpy(), strict=True)]
    widths = [max(map(len, column)) + 2 for column in zip(header, *lines, strict=True)]
    widths[0] += max(0, _LEAST_WIDTH - sum(widths))
    width = sum(widths)

    def aligned(line: list[str]) -> str:
        figures = (cell.rjust(room) for cell, room in zip(line[1:], widths[1:], strict=True))
        return line[0].ljust(widths[0]) + "".join(figures)

    plain = f"clustered by {data.cluster}" if data.cluster else "robust to heteroscedasticity"
    is_resampled = rows["std_error"].equals(rows.get("std_error_bootstrap"))
    facts = {
        "Fit": f"{findings.name(findings.headline.fit)} ({findings.settings.model})",
        "Sample": describe_design(findings),
        "Errors": f"{errors_kind(findings) or plain}{', by resampling' if is_resampled else ''}",
    }
    text = [
        textwrap.fill(f"{name + ':':<9}{fact}", width, subsequent_indent=" " * 9)
        for name, fact in facts.items()
    ]
    for equation in dict.fromkeys(rows["equation"]):
        text += ["=" * width, f"Equation: {equation}", aligned(header), "-" * width]
        text += [aligned(lines[at]) for at in np.flatnonzero(rows["equation"] == equation)]
    text += ["=" * width, *(textwrap.fill(note, width) for note in _notes(findings))]
    return Summary("\n".join(text))


def _leading(findings: Findings[Settings]) -> pd.DataFrame:
    """Version 0.1 recorded no leading fit, so there the first stands in."""
    fits = findings.tables["coefficients"]["fit"]
    fit = findings.headline.fit if "headline" in findings.record else next(iter(fits), "")
    if (rows := findings.rows("coefficients", fit=fit)).empty:
        raise OikometricsError('the leading fit has no coefficients. See tables["effects"].')
    return rows


def _cells(findings: Findings[Settings], rows: pd.DataFrame) -> pd.DataFrame:
    estimates, errors = rows["estimate"], rows["std_error"].where(rows["std_error"] > 0)
    degrees = np.minimum(rows.get("degrees_of_freedom", findings.degrees), _MANY)
    ratios, tail = estimates / errors, (1 - findings.level) / 2
    half = stdtrit(degrees, 1 - tail) * errors
    letter = "t" if np.isfinite(findings.degrees) else "z"

    def decimals(values: pd.Series) -> pd.Series:
        return values.map(lambda value: "" if np.isnan(value) else f"{value:z.3f}")

    return pd.DataFrame(
        {
            "coef": estimates.map(number),
            "std err": rows["std_error"].map(number),
            letter: decimals(ratios),
            f"P>|{letter}|": decimals(2 * stdtr(degrees, -ratios.abs())),
            f"[{tail:.4g}": (estimates - half).map(number),
            f"{1 - tail:.4g}]": (estimates + half).map(number),
        }
    )


def _notes(findings: Findings[Settings]) -> Iterator[str]:
    """A table of coefficients must not look sounder than the report says it is."""
    effects = findings.tables.get("effects", pd.DataFrame())
    if "standing" in effects:
        flawed = effects[effects["standing"] != FIRM].drop_duplicates("standing")
        for row in flawed.itertuples():
            yield f"Some effects are {row.standing}: {row.reason}."
    if count := len(findings.record["cautions"]):
        yield f"Cautions: {count}, in `cautions`."
