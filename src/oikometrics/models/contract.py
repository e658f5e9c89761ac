"""What a model gives the engine. Every model is a package of one shape, so its name declares it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    import pandas as pd

    from oikometrics.report.handing_over import Offering
    from oikometrics.report.page import Reporting
    from oikometrics.report.predictions import Predict
    from oikometrics.study.settings import Settings
    from oikometrics.survey.sample import Sample

Loaded = TypeVar("Loaded")
ModelSettings = TypeVar("ModelSettings", bound="Settings")


@dataclass(frozen=True)
class Checks(Generic[ModelSettings]):
    """`sample` refuses a sample that no settings could fit.

    `sizes` refuses, for `oikometrics check`, what a later stage would under these settings.
    """

    sample: Callable[[Sample], None]
    sizes: Callable[[Sample, ModelSettings], None] = lambda _sample, _settings: None


@dataclass(frozen=True)
class Part(Generic[Loaded]):
    """A name in a module. It is imported only by the jobs that use it."""

    module: str
    name: str

    def load(self) -> Loaded:
        return getattr(import_module(self.module), self.name)


@dataclass(frozen=True)
class Model:
    """`name` is also that of its package, which holds template.yaml, and of its rule file."""

    name: str

    @property
    def settings(self) -> Part[type[Settings]]:
        return self._part("settings", "ModelSettings")

    @property
    def checks(self) -> Part[Checks[Any]]:
        return self._part("checks", "CHECKS")

    @property
    def simulator(self) -> Part[Callable[[Any, int], pd.DataFrame]]:
        return self._part("simulation", "simulate")

    @property
    def reporting(self) -> Part[Reporting[Any]]:
        return self._part("reporting.page", "REPORTING")

    @property
    def predictions(self) -> Part[Predict] | None:
        part = self._part("reporting.predictions", "predictions")
        return part if find_spec(part.module) else None

    @property
    def offering(self) -> Part[Offering]:
        """Only a model whose settings offer something to other studies has it."""
        return self._part("reporting.offering", "offer")

    def _part(self, module: str, name: str) -> Part[Any]:
        return Part(f"oikometrics.models.{self.name}.{module}", name)
