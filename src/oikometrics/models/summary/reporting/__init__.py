"""The answer, cautions, tables and figures."""

from typing import TypeAlias

from oikometrics.models.summary.settings import ModelSettings
from oikometrics.report import findings

Findings: TypeAlias = findings.Findings[ModelSettings]
