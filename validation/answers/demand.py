"""Trials of what the opening of `demand` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
