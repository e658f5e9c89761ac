"""Trials of what the opening of `labour_supply` says."""

from validation.trials import Experiment

EXPERIMENTS: list[Experiment] = []
