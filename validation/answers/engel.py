"""Trials of what the opening of `engel` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
