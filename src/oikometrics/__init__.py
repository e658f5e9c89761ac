"""Household economics from one study file. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.home import SNAKEFILE

if TYPE_CHECKING:
    from oikometrics.api.functions import fit, load_results, run
    from oikometrics.api.results import Results

__all__ = ["SNAKEFILE", "OikometricsError", "Results", "fit", "load_results", "run"]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and none needs these.
    if name in __all__:
        return getattr(import_module("oikometrics.api.functions"), name)
    raise AttributeError(f"module 'oikometrics' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
