"""One column from the same column of several files."""

from dataclasses import replace

import numpy as np
import pandas as pd

from oikometrics.survey.column import NO_NUMBERS, Column, Remarks, Texts, merged, named
from oikometrics.survey.language.comparisons import codes_of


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
    labels, doubts = _labels(name, [piece for piece in pieces if piece.known.any()] or pieces)
    remarks |= doubts
    for at, (file, _, _) in enumerate(parts):
        if labels and pieces[at].spelling and not pieces[at].labels:
            pieces[at], said = _as_codes(replace(pieces[at], labels=labels, name=name))
            remarks |= named(said, file)
    filled = [piece for piece in pieces if piece.known.any()] or pieces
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
        if any(piece.texts.blanks is not None for piece in pieces):
            padded = [piece.texts.padded() for piece in pieces]
            spelling = spelling.as_in(pd.concat(padded, ignore_index=True))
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
        missing_codes=_missing_codes(pieces),
        is_factor=any(piece.is_factor for piece in filled),
    )


def _labels(name: str, pieces: list[Column]) -> tuple[dict[str, str], Remarks]:
    labels, remarks = dict[str, str](), Remarks()
    for piece in pieces:
        earlier = {label.casefold(): code for code, label in labels.items()}
        for code, label in piece.labels.items():
            other = earlier.get(label.casefold(), code)
            if labels.setdefault(code, label).casefold() != label.casefold():
                doubt = (
                    f'The stacked files label {name} = {code} as "{labels[code]}" and "{label}".'
                )
                remarks[f"{doubt} Check that they mean the same."] = True
            elif other != code and piece.labels.get(other, "").casefold() != label.casefold():
                doubt = f'The stacked files code "{label}" as {name} = {other} and as {code}.'
                remarks[f"{doubt} These count as two categories: recode one under define."] = True
    return labels, remarks


def _as_codes(column: Column) -> tuple[Column, Remarks]:
    """One wave may spell out the labels whose codes another stores."""
    texts = column.texts
    used = np.unique(texts.places[column.known_in(len(texts.places))])
    words = texts.words.iloc[used]
    codes = [codes_of(column, word) for word in words.head(len(column.labels) * 4)]
    if not any(codes) or words.isin(column.labels).all():
        return column, {}
    strays = [word for word, own in zip(words, codes, strict=False) if len(own) != 1]
    if strays or len(codes) < len(words):
        return column, {
            f'"{column.name}" is text, where another file has labelled codes, and '
            f'"{(strays or [words.iloc[-1]])[0]}" is not the label of one code. So a label and its '
            "code count as two categories. Give the files one coding.": True
        }
    spelt = pd.Series(None, texts.words.index, texts.words.dtype)
    spelt.iloc[used] = [code for (code,) in codes]
    values = pd.to_numeric(spelt, errors="coerce").to_numpy(float, na_value=np.nan)
    recoded = replace(column, spelling=Texts(texts.places, spelt), is_worded=False)
    if np.isfinite(values[used]).all():
        recoded = replace(recoded, kind="number", values=values[texts.places], not_numbers="")
    return recoded, {f'"{column.name}" holds labels, which take the other files\' codes.': False}


def _missing_codes(pieces: list[Column]) -> np.ndarray | None:
    if all(piece.missing_codes is None for piece in pieces):
        return None
    return np.concatenate([np.broadcast_to(piece.codes, len(piece.values)) for piece in pieces])


def _padding_doubt(name: str, pieces: list[Column]) -> Remarks:
    padded = (piece.spelling.words.str.match(r"0\d").any() for piece in pieces if piece.spelling)
    if not any(padded) or all(piece.spelling for piece in pieces):
        return {}
    return {
        f'In the stacked files, "{name}" has leading zeros in some and is stored as numbers in '
        "others, so 036 and 36 are two codes. To make them one, define it with real().": True
    }
