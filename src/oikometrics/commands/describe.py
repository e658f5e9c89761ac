"""`oikometrics describe`: a data file's columns, labels and values."""

import re
from collections.abc import Mapping

from oikometrics.errors import OikometricsError
from oikometrics.study.loading import checked_reading
from oikometrics.survey.describing import description, whole_table

_READER_KEY = r"data\.(sheet|member|encoding|decimal)"


def described(path: str, keys: Mapping[str, str]) -> list[str]:
    """Here a reader's keys are options of the command, and its messages name them so."""
    try:
        return list(description(whole_table(path, checked_reading(keys))))
    except OikometricsError as error:
        message = re.sub(f"in {_READER_KEY}", r"with --\1", str(error))
        message = re.sub(_READER_KEY, r"--\1", message)
        raise OikometricsError(
            message.replace(" A path is relative to the study file.", "")
        ) from None
