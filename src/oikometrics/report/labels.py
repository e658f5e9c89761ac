"""What the report calls each column, term and category."""

from itertools import pairwise

import pandas as pd

from oikometrics.results.tidy import typed_table
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample
from oikometrics.survey.sources.examples import example_labels


def labels_of(sample: Sample, settings: Settings) -> dict[str, str]:
    data = settings.data
    described = example_labels(data.example) if data.example else {}
    labels = {name: described[name] for name in sorted(described.keys() - data.define.keys())}
    labels |= sample.labels | settings.labels

    def part(variable: str, category: str, base: str) -> str:
        name = labels.get(variable, variable)
        if category:
            name += f": {category}"
        if base:
            name += f" (vs {base})"
        return name

    dummies = {
        name: " times ".join(part(*piece) for piece in parts)
        for name, parts in sample.dummies.items()
    }
    values = {
        f"{name} = {code}": f"{labels.get(name, name)}: {label}"
        for name in sample.value_labels.keys() & sample.table().keys()
        for code, label in sample.value_labels[name].items()
    }
    return dummies | dict(sorted(values.items())) | _of_answers(sample, settings) | labels


def _of_answers(sample: Sample, settings: Settings) -> dict[str, str]:
    """Name an ordered answer's probabilities, and the cuts between its levels."""
    labels: dict[str, str] = {}
    for key, role in settings.roles().items():
        if role["kind"] == "ordered":
            known = sample.value_labels.get(sample[key].names[0], {})
            listed = [known.get(level, level) for level in role["levels"]]
            given = [f"{value:g}" for value in sorted(set(sample[key].values.ravel()))]
            words = {code: listed[int(code)] if listed else known.get(code, code) for code in given}
            labels |= {f"P({code})": f"P({word})" for code, word in words.items()}
            labels |= {f"cut {a}|{b}": f"cut {words[a]} | {words[b]}" for a, b in pairwise(given)}
    return {name: label for name, label in labels.items() if label.replace(" | ", "|") != name}


def category_table(sample: Sample) -> pd.DataFrame:
    rows = [(term, *part) for term, parts in sample.dummies.items() for part in parts if part[1]]
    return typed_table(rows, term=str, variable=str, category=str, base=str)
