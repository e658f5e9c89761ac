"""Typed columns from a DataFrame, and expressions worked out on them."""

import numpy as np

from oikometrics.study.loading import checked_reading
from oikometrics.survey.language.evaluation import Scope, evaluate, finite
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.source import frame_source
from oikometrics.survey.tables import Files, read_table
from oikometrics.survey.usage import Needs


def scope_of(frame):
    files = Files.of("survey", frame_source(frame))
    needs = Needs(dict.fromkeys(frame, ""))
    return Scope(read_table(files, needs, checked_reading({})).columns, np.ones(len(frame), bool))


def values_of(text, scope):
    """Return each row's number or text, or None where it is missing."""
    rows = len(scope.among)
    column = finite(evaluate(parse(text), scope, "new"), "new").whole(rows)
    values = column.values if column.kind == "number" else map(column.texts.at, range(rows))
    return [
        value if known else None for value, known in zip(values, column.known_in(rows), strict=True)
    ]
