"""Trials of what the opening of `resource_shares` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
