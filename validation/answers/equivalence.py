"""Trials of what the opening of `equivalence` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
