"""The first stage of every model: read the data, build the sample, and let the model check it."""

from pathlib import Path

from oikometrics.models import model_part
from oikometrics.pipeline.fingerprint import check_unchanged
from oikometrics.storage import read_table
from oikometrics.survey.building import build_sample
from oikometrics.survey.columns import open_for
from oikometrics.survey.roles import Recipe
from oikometrics.survey.sample import Sample
from oikometrics.survey.source import frame_source


def checked_sample(
    staged: str | None,
    *,
    model: str,
    recipe: Recipe,
    content: dict[str, str] | None,
    path: str | None,
    name: str,
) -> Sample:
    """Read the user's file at `path`, or else the data that an earlier stage made."""
    if path is None or content is None:
        sample = build_sample(recipe, frame_source(read_table(str(staged))[0]), name)
    else:
        sample = build_sample(recipe, open_for(recipe, Path(path)), name)
        check_unchanged(Path(path), content["sha256"])
    model_part(model, "checks").check_sample(sample)
    return sample
