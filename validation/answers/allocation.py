"""Trials of what the opening of `allocation` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
