"""The samples that are timed."""

import pandas as pd

from oikometrics.survey.sample import Sample
from validation.studies import Study, in_memory


def sample_of(study: Study, table: pd.DataFrame | None = None) -> Sample:
    return in_memory(study, table).sample()
