"""The study file of a study with no model."""

import re
from collections.abc import Iterator
from fnmatch import fnmatch
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oikometrics.study.roles import Role, as_term, described
from oikometrics.study.settings import Data, ListOf, NoUse, Settings, Text


class ModelSettings(Settings):
    model: Literal["summary"] = "summary"
    """It may be left out."""
    means: ListOf[Text] = []
    """Columns or expressions. Text, or a term such as `C(region)`, gives proportions. With no
    statistic listed, these are all the columns that the study defines and takes."""
    totals: ListOf[Text] = []
    """Sums over the population, by the weights. A category gives its counts."""
    medians: ListOf[Text] = []
    """Columns or expressions."""
    ratios: dict[Text, Annotated[list[Text], Field(min_length=2, max_length=2)]] = {}
    """Ratios of totals by name, each as `[numerator, denominator]`."""
    groups: ListOf[Text] = []
    """Columns or expressions. Every statistic is also given in each group of each."""

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        if "calibration" in self.model_fields_set:
            raise NoUse("calibration", "a study with no model draws nothing")
        if "replicates" in self.bootstrap.model_fields_set:
            raise NoUse("bootstrap.replicates", "a study with no model needs no resamples")
        if self.data.simulate is not None:
            raise ValueError("data.simulate: only a model can simulate. Name one, or give a path")
        if not self.statistics:
            raise ValueError(
                "model: name one to fit. To describe the data, list columns under means, totals, "
                "medians or ratios"
            )
        return self

    @property
    def resamples(self) -> bool:
        return False

    @property
    def is_design_based(self) -> bool:
        return True

    @property
    def describes_all(self) -> bool:
        return not (self.means or self.totals or self.medians or self.ratios)

    @property
    def statistics(self) -> list[tuple[str, str, list[str]]]:
        """For each: its kind, its subject, and the roles of its terms."""
        keys = self._keys
        return [(kind, subject, [keys[t] for t in terms]) for kind, subject, terms in self._asked]

    @property
    def groupings(self) -> dict[str, str]:
        """The role of each term under `groups`."""
        return {_inside(text): f"groups.{_inside(text)}" for text in self.groups}

    def roles(self) -> dict[str, Role]:
        terms = {key: text for text, key in self._keys.items()}
        roles = {key: described(_term(text)) for key, text in terms.items()}
        return roles | {key: described(f"C({text})") for text, key in self.groupings.items()}

    @property
    def _asked(self) -> list[tuple[str, str, list[str]]]:
        means = list(dict.fromkeys(self._built())) if self.describes_all else self.means
        listed = {"mean": means, "total": self.totals, "median": self.medians}
        return [
            *((kind, _inside(text), [text]) for kind, texts in listed.items() for text in texts),
            *(("ratio", name, pair) for name, pair in self.ratios.items()),
        ]

    @property
    def _keys(self) -> dict[str, str]:
        """Each term has a role of its own, so that it is missing only where it is unknown."""
        keys: dict[str, str] = {}
        for kind, _, terms in self._asked:
            for text in terms:
                keys.setdefault(text, f"{kind}s.{text}")
        return keys

    def _built(self) -> Iterator[str]:
        """Yield the columns that the study takes and defines, but for those of its design."""
        data = self.data
        taken = [name for join in data.join for name in join.take]
        imputed = list(data.implicates) if isinstance(data.implicates, dict) else []
        for name in (name.strip("`") for name in [*taken, *imputed, *data.define]):
            is_of_design = any(fnmatch(name.lower(), each) for each in _design_columns(data))
            if not is_of_design and not re.search(r"[*?]", name):
                yield name if name.isidentifier() else f"`{name}`"


def _design_columns(data: Data) -> list[str]:
    names = [data.weight, data.cluster, data.stratum, data.population]
    if replicates := data.replicate_weights:
        names += [*replicates.columns, *replicates.multipliers]
    if isinstance(data.implicates, dict):
        names += [version for versions in data.implicates.values() for version in versions]
    return [name.strip("`").lower() for name in names if isinstance(name, str)]


def _category(text: str) -> str:
    match = re.fullmatch(r"C\(([^()]*(?:\([^()]*\)[^()]*)*)\)|i\.(\w+|`[^`]+`)", text)
    return (match[1] or match[2]) if match else ""


def _inside(text: str) -> str:
    return _category(text) or text


def _term(text: str) -> str:
    return f"C({_category(text)})" if _category(text) else as_term(text)
