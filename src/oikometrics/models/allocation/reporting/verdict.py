"""Which shapes the data does not reject, and which of those is the simplest."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from oikometrics.models.allocation.reporting import Findings
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.words import number, p_phrase, supported


def standing_shapes(shapes: pd.DataFrame, column: str, significance: float) -> list[str]:
    """Return the shapes that are tested and not rejected, simplest first."""
    standing = shapes[shapes[f"combined_{column}"] > significance + 1e-12]
    return list(standing.sort_values(["parameters", "criterion"], kind="stable")["shape"])


@dataclass(frozen=True)
class Verdict:
    findings: Findings
    pieces: int
    estimator: str

    @classmethod
    def of(cls, findings: Findings, pieces: int | None = None) -> "Verdict":
        splines = findings.settings.splines
        estimator = (
            "min_distance" if "min_distance" in splines.estimators else splines.estimators[0]
        )
        return cls(findings, pieces or max(splines.pieces), estimator)

    def rows(self, table: str, **equal_to: Any) -> pd.DataFrame:
        return self.findings.rows(table, pieces=self.pieces, estimator=self.estimator, **equal_to)

    @cached_property
    def calibrated(self) -> bool:
        return bool(self.rows("shapes")["combined_p_bootstrap"].notna().any())

    @cached_property
    def column(self) -> str:
        """The p-values that the verdict rests on."""
        return "p_bootstrap" if self.calibrated else "p_value"

    def standing(self, column: str | None = None) -> list[str]:
        return standing_shapes(
            self.rows("shapes"), column or self.column, self.findings.significance
        )

    @cached_property
    def winner(self) -> str | None:
        return next(iter(self.standing()), None)

    @cached_property
    def untested(self) -> list[str]:
        """The shapes that are as free as the unrestricted spline."""
        shapes = self.rows("shapes")
        return list(shapes.loc[shapes[f"combined_{self.column}"].isna(), "shape"])

    @cached_property
    def beyond_design(self) -> pd.DataFrame:
        """The shapes with more restrictions than the design has degrees of freedom."""
        shapes = self.rows("shapes")
        return shapes[shapes["df"] > self.findings.degrees]

    @property
    def fit(self) -> str:
        return f"splines_{self.pieces}"

    @property
    def first_stage(self) -> str:
        return f"first_stage_{self.pieces}"

    @cached_property
    def factor(self) -> str:
        """The factor's label."""
        return self.findings.label(self.findings.tables["descriptives"]["variable"].iloc[0])

    @cached_property
    def few_values(self) -> bool:
        """Whether the factor has a mean at each value, and no curve."""
        return bool(self.findings.tables["local_fit"]["bandwidth"].isna().item())

    @cached_property
    def can_reject(self) -> bool:
        return not self.calibrated or self.findings.can_reject(self.fit)

    @cached_property
    def p_flat(self) -> float | None:
        """The p-value of no effect, over all its tests."""
        return next(
            iter(self.rows("shapes", shape="flat")[f"combined_{self.column}"].dropna()), None
        )

    @property
    def rejects_flat(self) -> bool:
        return self.p_flat is not None and bool(self.findings.rejects(self.p_flat))

    @property
    def accepts_flat(self) -> bool:
        """Whether a test that could have rejected a flat curve did not."""
        return self.p_flat is not None and not self.rejects_flat and not self.flaw

    @cached_property
    def sample_flaw(self) -> Flaw | None:
        """Why no test on this sample means anything, however it is calibrated."""
        return verdict_flaw(self.findings, [self.first_stage])

    @cached_property
    def flaw(self) -> Flaw | None:
        """Why the tests of shapes give no verdict."""
        return verdict_flaw(self.findings, [self.first_stage], self.fit if self.calibrated else "")

    @cached_property
    def line_fits(self) -> bool:
        """A factor with few values has a mean at each, which needs no line."""
        can_tell = not (self.flaw or self.few_values or len(self.beyond_design))
        return can_tell and "slope" in self.standing()

    @cached_property
    def bent_winner(self) -> str | None:
        """The simplest shape that fits, if it bends and is one curve: implicates have their own."""
        is_pooled = bool(self.findings.settings.data.implicates)
        if self.flaw or self.few_values or len(self.beyond_design) or self.line_fits or is_pooled:
            return None
        return self.winner if self.rejects_flat else None

    @cached_property
    def rejects_line(self) -> bool:
        p_values = self.rows("shapes", shape="slope")[f"combined_{self.column}"]
        return bool(self.findings.rejects(p_values).any())

    @property
    def p_floor(self) -> float:
        return self.findings.p_floor(self.fit) if self.calibrated else 0.0

    def p_phrase(self, p_value: float | None) -> str:
        """Write a p-value of the kind that the verdict rests on."""
        return "no test" if p_value is None else p_phrase(p_value, self.p_floor)

    @cached_property
    def reads_as_household(self) -> bool:
        """Household theory speaks of a share of income: a fraction, or by its name a percentage."""
        grid = self.findings.tables["local_curves"]["factor"].dropna()
        named = re.search("share|percent|pct|%", self.factor, re.IGNORECASE)
        is_share = bool(grid.between(-0.1, 110 if named else 1.1).all())
        return self.findings.settings.household_readings and is_share and not self.few_values

    @cached_property
    def pieces_left(self) -> int:
        terms = self.findings.rows("coefficients", fit=f"splines_{self.pieces}")["term"]
        return int(terms.iloc[-1].removeprefix("piece_"))

    @cached_property
    def adaptor(self) -> float:
        return float(max(self.findings.settings.kernel.adaptors))

    def fewest_pieces_needed(self, adaptor: float) -> int | None:
        """Return the fewest pieces that the calibrated joint Q test does not reject."""
        tests = self.findings.rows(
            "fit_tests", adaptor=adaptor, shape="unrestricted", outcome="joint"
        )
        kept = tests[tests["p_bootstrap"] > self.findings.significance + 1e-12]
        return int(kept["pieces"].min()) if len(kept) else None

    @cached_property
    def logged_column(self) -> str | None:
        """The column, such as income, of which the factor is the log."""
        settings = self.findings.settings
        expression = settings.data.define.get(settings.factor, settings.factor)
        logged = re.fullmatch(r"(?:log|ln)\((\w+)\)", expression)
        return logged[1] if logged and not self.few_values else None

    def points_words(self) -> str:
        """Return such as "age is 47 rather than 26 (its 90th and 10th percentiles)"."""
        points = self.findings.tables["local_fit"].iloc[0]
        if points[["low", "high"]].isna().any():
            return f"{self.factor} is at its highest rather than its lowest"
        column = self.logged_column or self.findings.settings.factor
        if self.logged_column:
            name = self.findings.label(column)
            high, low = supported([math.exp(points["high"]), math.exp(points["low"])], math.nan)
        else:
            name = self.factor
            high, low = self.value_words(points["high"]), self.value_words(points["low"])
        words = f"{name} is {high} rather than {low}"
        if unit := self.findings.unit_of(column):
            words += f" {unit}"
        if self.few_values or not points["percentiles"]:
            return words
        whose = "its" if points["own_points"] else "the main sample's"
        return f"{words} ({whose} 90th and 10th percentiles)"

    def value_words(self, value: float) -> str:
        """Round a value of the factor to about a hundredth of the distance between the points."""
        if self.few_values and (label := self.value_label(value)):
            return label
        points = self.findings.tables["local_fit"].iloc[0]
        distance = points["high"] - points["low"]
        if value == int(value) or math.isnan(distance):
            return number(value, 3)
        return supported([value], distance / 10)[0]

    def value_label(self, value: float) -> str:
        """Return what the data file calls this value of the factor, if anything."""
        label = self.findings.record["labels"].get(
            f"{self.findings.settings.factor} = {value:g}", ""
        )
        return str(label.removeprefix(f"{self.factor}: "))
