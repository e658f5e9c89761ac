"""Publish the finished report under its fixed file names."""

from pathlib import Path

from oikometrics.pipeline.tasks import task_of
from oikometrics.results.published import publish

task = task_of(globals())
publish(Path(task.inputs["staged"][0]), task.output.parent)
