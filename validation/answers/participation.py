"""Trials of what the opening of `participation` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
