"""One column from the same column of several files."""

import numpy as np
import pandas as pd

from oikometrics.survey.column import NO_NUMBERS, Column, Remarks, Texts, merged, named


def stack(name: str, parts: list[tuple[str, int, Column | None]]) -> Column:
    """Each part is a file's name, its rows, and its column if it has one."""
    remarks = Remarks()
    pieces = list[Column]()
    for file, rows, column in parts:
        absent = Column("number", NO_NUMBERS, {f"{name} is not in {file}": np.ones(1, bool)})
        pieces.append((column or absent).whole(rows))
        remarks |= named(pieces[-1].remarks, file)
        if column is None:
            remarks[f'In {file}: no one column is named "{name}", so it is missing there.'] = True
    filled = [piece for piece in pieces if piece.known.any()] or pieces
    labels: dict[str, str] = {}
    for code, label in (item for piece in filled for item in piece.labels.items()):
        if labels.setdefault(code, label).casefold() != label.casefold():
            doubt = f'The stacked files label {name} = {code} as "{labels[code]}" and "{label}".'
            remarks[f"{doubt} Check that they mean the same."] = True
    faults = {
        cause: np.concatenate(
            [piece.faults.get(cause, np.zeros(len(piece.values), bool)) for piece in pieces]
        )
        for cause in dict.fromkeys(cause for piece in pieces for cause in piece.faults)
    }
    kinds = {piece.kind for piece in filled}
    spelling = None
    if len(kinds) > 1 or any(piece.spelling for piece in filled):
        starts = np.cumsum([0, *(len(piece.texts.words) for piece in pieces)])
        places = [piece.texts.places + start for piece, start in zip(pieces, starts, strict=False)]
        words = [piece.texts.words for piece in pieces]
        spelling = Texts(np.concatenate(places), pd.concat(words, ignore_index=True))
        remarks |= _padding_doubt(name, filled)
    why = [piece.not_numbers for piece in filled if piece.not_numbers]
    mixed = f'"{name}" holds dates in some files and numbers in others. Give it one type.'
    if len(kinds) > 1:
        why.append(mixed)
    return Column(
        filled[0].kind if len(kinds) == 1 else "text",
        np.concatenate([piece.values for piece in pieces]),
        merged([faults]),
        spelling,
        remarks,
        name,
        next((piece.title for piece in pieces if piece.title), ""),
        labels,
        not_numbers=why[0] if why else "",
        is_worded=any(piece.is_worded for piece in filled),
        date_order=filled[0].date_order,
    )


def _padding_doubt(name: str, pieces: list[Column]) -> Remarks:
    padded = (piece.spelling.words.str.match(r"0\d").any() for piece in pieces if piece.spelling)
    if not any(padded) or all(piece.spelling for piece in pieces):
        return {}
    return {
        f'In the stacked files, "{name}" has leading zeros in some and is stored as numbers in '
        "others, so 036 and 36 are two codes. To make them one, define it with real().": True
    }
