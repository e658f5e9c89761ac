"""The level of an interval, and what the survey's design makes of it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit


@dataclass(frozen=True)
class Level:
    """`nominal` is the level that the study asks for. `degrees` are the design's."""

    nominal: float
    degrees: float = np.inf

    @property
    def normal(self) -> float:
        """The level at which a normal interval is as wide as Student's is at the nominal one."""
        if np.isinf(self.degrees):
            return self.nominal
        student = stdtrit(self.degrees, (1 + self.nominal) / 2)
        return float(2 * ndtr(min(student, 8.0)) - 1)

    @property
    def critical(self) -> float:
        """An interval's half width, in standard errors."""
        return float(ndtri((1 + self.normal) / 2))
