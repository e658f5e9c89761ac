"""A study's tables and its record: all that figures and sentences are made from."""

import re
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import pandas as pd

from oikometrics.numerics.levels import Level
from oikometrics.report.headline import Headline
from oikometrics.report.words import p_phrase
from oikometrics.study.settings import Settings

Own = TypeVar("Own", bound=Settings, covariant=True)


@dataclass(frozen=True)
class Findings(Generic[Own]):
    tables: dict[str, pd.DataFrame]
    record: dict[str, Any]
    settings: Own

    @property
    def level(self) -> float:
        return self.settings.bootstrap.level

    @property
    def design(self) -> dict[str, Any]:
        """What is known of the survey's design; nothing if the study gives none."""
        return dict(self.record["sample"].get("design", {}))

    @property
    def degrees(self) -> float:
        return float(self.design.get("degrees", "inf"))

    @property
    def interval_level(self) -> float:
        return Level(self.level, self.degrees).normal

    @property
    def critical(self) -> float:
        """A normal interval's half width under the design, in standard errors."""
        return Level(self.level, self.degrees).critical

    @property
    def significance(self) -> float:
        return round(1 - self.level, 12)

    @property
    def simulated(self) -> bool:
        return self.settings.data.simulate is not None

    @property
    def calibrated(self) -> bool:
        return bool(self.settings.calibration.draws)

    @property
    def p_column(self) -> str:
        """Return the column of p-values on which verdicts rest."""
        return "p_bootstrap" if self.calibrated else "p_value"

    def rejects(self, p_value: Any) -> Any:
        """A calibrated p-value can equal the level, and rounding must not decide that."""
        return p_value <= self.significance + 1e-12

    def attempts(self, fit: str) -> tuple[int, int]:
        """Return how many of a fit's resamples or draws succeeded, and how many were tried."""
        counts = self.rows("replicates", fit=fit).set_index("outcome")["count"]
        return int(counts.get("succeeded", 0)), int(counts.sum())

    def can_reject(self, fit: str, tests: int = 1) -> bool:
        """Tell whether this fit's draws are enough for Bonferroni's p-value to reach the level."""
        return not self.calibrated or bool(self.rejects(tests / (1 + self.attempts(fit)[0])))

    def p_floor(self, fit: str, tests: int = 1) -> float:
        """Return the least p-value that this fit's draws can give, by Bonferroni's rule."""
        draws = self.attempts(fit)[0] if self.calibrated else 0
        return tests / (1 + draws) if draws else 0.0

    def p_phrase(self, p_value: float, fit: str, tests: int = 1) -> str:
        """Write a p-value that this fit's draws calibrate, if the study asks for any."""
        return p_phrase(p_value, self.p_floor(fit, tests))

    def about(self, effect: Any) -> dict[str, Any]:
        """Return the name, the unit and more of a row of `effects`."""
        return about_effect(self.record, (effect.quantity, effect.subject))

    def unit_of(self, term: str) -> str | None:
        return self.settings.units.get(term)

    def label(self, name: str) -> str:
        labels = self.record["labels"]
        if name in labels:
            return str(labels[name])
        category = re.fullmatch(r"C\((\w+)\)(?:\[(?:T\.)?([^]]*)\])?", name)
        if category and category[1] in labels:
            return ": ".join(filter(None, [labels[category[1]], category[2]]))
        if square := re.fullmatch(r"I\((.+?) ?(?:\*\*|\^) ?2\)", name):
            base = self.label(square[1])
            if base != square[1]:
                return f"{base}, squared"
        if (logged := re.fullmatch(r"(?:log|ln)\((\w+)\)", name)) and logged[1] in labels:
            return f"{labels[logged[1]]}, log"
        if product := re.fullmatch(r"(\w+):(\w+)", name):
            return (
                " times ".join(map(self.label, product.groups()))
                if set(product.groups()) <= set(labels)
                else name
            )
        return name

    @property
    def headline(self) -> Headline:
        return Headline(**self.record.get("headline", {}))

    def name(self, name: str, fit: str = "", brief: bool = False) -> str:
        """Return what a paper would call a fit, a quantity or a term. `brief` stops at a colon.

        A name of the user's own, such as `vat`, stays as it was written.
        """
        names = {"constant": "Constant", **self.headline.names}
        if name in self.record["labels"]:
            return self.label(name)
        if full_name := names.get(f"{fit} {name}") or names.get(name):
            return full_name.partition(":")[0] if brief else full_name
        return self.label(name)

    def no_effect(self, quantity: str) -> float | None:
        return self.headline.no_effect.get(quantity, 0.0)

    def rows(self, table: str, **equal_to: Any) -> pd.DataFrame:
        """Return the rows of a table whose columns have these values."""
        rows = self.tables[table]
        for column, value in equal_to.items():
            rows = rows[
                rows[column].isin(value) if isinstance(value, list) else rows[column] == value
            ]
        return rows


def about_effect(record: dict[str, Any], key: tuple[str, str]) -> dict[str, Any]:
    """Return what a study's record says of an effect, or nothing if it lacks that one."""
    described = ((about["quantity"], about["subject"], about) for about in record["effects"])
    return next((about for *its_key, about in described if tuple(its_key) == key), {})
