"""An IPUMS extract: fixed-width or CSV data, and the DDI codebook that describes it.

ipumspy is not used. It keys categories by their labels, which repeat, and its pins are narrow.
"""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from oikometrics.errors import OikometricsError, located
from oikometrics.survey.column import TEXT, spell
from oikometrics.survey.formats.request import Request, chosen
from oikometrics.survey.source import Cells, Source, cells_of, check_rows

_BLOCK_LINES = 2**15
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)"
# The codes of an amount are told in prose, as in "999999999 = N.I.U.".
_TOLD_CODE = re.compile(r"(?m)^(?:Codes)?\s*(-?\d[\d,]*(?:\.\d+)?)\s*=\s*(\S.*?)\s*$")


@dataclass(frozen=True)
class _Variable:
    """`start` and `stop` slice a line. `records` are the types of record that have it."""

    name: str
    start: int
    stop: int
    decimals: int
    is_text: bool
    title: str
    labels: dict[str, str]
    records: list[str]


@dataclass(frozen=True)
class _Codebook:
    """`records` is empty unless each household's line is followed by its persons' lines."""

    name: str
    variables: list[_Variable]
    records: list[str]
    record_variable: str
    encoding: str


def open_fixed_width(request: Request, codebook: Path) -> Source:
    book = _read_codebook(codebook)
    record = ""
    if book.records:
        record = chosen(book.records, request.member, "member", "record type")
    elif request.member is not None:
        raise OikometricsError(
            f'data.member: "{request.member}" has no use in a rectangular extract. Remove the key.'
        )
    variables = [each for each in book.variables if not record or record in each.records]

    def read(positions: list[int]) -> list[Cells]:
        wanted = [variables[at] for at in positions]
        fields = _fields(request, book, record, wanted, max(each.stop for each in variables))
        encoding = request.encoding or book.encoding
        return [_cells(each, field, encoding) for each, field in zip(wanted, fields, strict=True)]

    return Source([variable.name for variable in variables], read, is_typed=True)


def with_labels(source: Source, codebook: Path) -> Source:
    """A CSV extract has its decimals in place already."""
    variables = {each.name.casefold(): each for each in _read_codebook(codebook).variables}

    def labelled(cells: Cells, name: str) -> Cells:
        known = variables.get(name.casefold())
        return replace(cells, title=known.title, labels=known.labels) if known else cells

    def read(positions: list[int]) -> list[Cells]:
        names = [source.columns[at] for at in positions]
        return list(map(labelled, source.read(positions), names))

    return replace(source, read=read)


def _read_codebook(path: Path) -> _Codebook:
    with located(path.name):
        try:
            root = ElementTree.parse(path).getroot()
            groups = root.findall(".//{*}recGrp")
            file_type = root.find(".//{*}fileType")
            book = _Codebook(
                path.name,
                list(map(_variable, root.findall("{*}dataDscr/{*}var"))),
                sorted(group.attrib["rectype"] for group in groups),
                groups[0].get("recidvar", "RECTYPE") if groups else "",
                "latin-1" if file_type is None else file_type.get("charset", "latin-1"),
            )
        except (ElementTree.ParseError, KeyError, ValueError, ArithmeticError) as error:
            raise OikometricsError(
                f"the codebook cannot be read ({error}). Download the extract's DDI again."
            ) from None
        if not book.variables:
            raise OikometricsError("the codebook lists no variable. Download the extract's DDI.")
        return book


def _variable(element: ElementTree.Element) -> _Variable:
    def attributes(tag: str) -> dict[str, str]:
        child = element.find(f"{{*}}{tag}")
        return {} if child is None else child.attrib

    is_text = attributes("varFormat").get("type") == "character"
    decimals = int(element.get("dcml") or 0)
    listed = [
        (category.findtext("{*}catValu", "").strip(), category.findtext("{*}labl", ""))
        for category in element.findall("{*}catgry")
    ]
    told = _TOLD_CODE.findall(element.findtext("{*}codInstr", "")) if not is_text else []
    labels = {}
    for code, label in [*((code.replace(",", ""), label) for code, label in told), *listed]:
        if label.strip() and (is_text or re.fullmatch(_NUMBER, code)):
            labels[code if is_text else spell(_number(code, decimals))] = " ".join(label.split())
    return _Variable(
        element.attrib["name"],
        int(attributes("location")["StartPos"]) - 1,
        int(attributes("location")["EndPos"]),
        decimals,
        is_text,
        " ".join(element.findtext("{*}labl", "").split()),
        labels,
        element.get("rectype", "").split(),
    )


def _number(digits: str, decimals: int) -> int | float:
    """A point that is written out takes the place of the implied one."""
    if "." in digits:
        return float(digits)
    return float(Decimal(digits).scaleb(-decimals)) if decimals else int(digits)


def _fields(
    request: Request, book: _Codebook, record: str, wanted: list[_Variable], width: int
) -> list[pa.ChunkedArray]:
    """Cut the lines a block at a time, so that only the wanted fields are ever held."""
    blocks: list[list[pa.Array]] = [[] for _ in wanted]
    rows = 0
    with request.path.open("rb") as file:
        if file.read(3) != b"\xef\xbb\xbf":
            file.seek(0)
        while block := list(islice(file, _BLOCK_LINES)):
            stripped = (line.rstrip(b"\r\n\x1a") for line in block)
            lines = pa.array([line for line in stripped if line.strip()], pa.large_binary())
            if record:
                lines = lines.filter(_is_of(record, lines, book))
            _check_width(lines, width, rows, book)
            rows += len(lines)
            check_rows(rows, request.most_rows)
            for variable, field in zip(wanted, blocks, strict=True):
                field.append(pc.binary_slice(lines, variable.start, variable.stop))
    return [pa.chunked_array(field, pa.large_binary()) for field in blocks]


def _is_of(record: str, lines: pa.Array, book: _Codebook) -> pa.Array:
    marker = next(each for each in book.variables if each.name == book.record_variable)
    marks = pc.binary_slice(lines, marker.start, marker.stop)
    return pc.equal(marks, pa.scalar(record.encode(), pa.large_binary()))


def _check_width(lines: pa.Array, width: int, before: int, book: _Codebook) -> None:
    """A hierarchical file may pad its records to one width, and blanks may end any line or not."""
    lengths = pc.binary_length(lines).to_numpy()
    last = max(book.variables, key=lambda variable: variable.stop)
    least = last.start if last.is_text and last.stop == width else width
    is_wrong = lengths < least
    for at in np.flatnonzero(lengths > last.stop):
        is_wrong[at] = bool(lines[at].as_py()[last.stop :].strip())
    for at in np.flatnonzero(is_wrong)[:1]:
        raise OikometricsError(
            f"row {before + at + 1} has {lengths[at]} characters, where {book.name} describes "
            f"{width}. Check that the file is whole, and that both are of one extract."
        )


def _cells(variable: _Variable, field: pa.ChunkedArray, encoding: str) -> Cells:
    coded = pc.dictionary_encode(field.combine_chunks())
    places = coded.indices.to_numpy()
    words = pd.Series(
        [cell.decode(encoding, "replace") for cell in coded.dictionary.to_pylist()], dtype=TEXT
    )
    if variable.is_text:
        distinct = cells_of(pa.array(words))
    else:
        distinct = cells_of(_numbers(variable, words.str.strip(), places))
    return replace(
        distinct, places=distinct.places[places], title=variable.title, labels=variable.labels
    )


def _numbers(variable: _Variable, words: pd.Series, places: np.ndarray) -> pa.Array:
    is_blank = words.isin(["", "."]).to_numpy(bool)
    for at in np.flatnonzero(~is_blank & ~words.str.fullmatch(_NUMBER).to_numpy(bool))[:1]:
        raise OikometricsError(
            f'"{variable.name}" is "{words[at]}" in row {(places == at).argmax() + 1}, which is no '
            "number. Check that the data and its codebook are of one extract."
        )
    digits = pa.array(words.mask(is_blank).str.removeprefix("+"))
    has_point = words.mask(is_blank, "").str.contains(".", regex=False).to_numpy(bool)
    if not variable.decimals and not has_point.any():
        # Ids run past what a float holds.
        return digits.cast(pa.int64() if variable.stop - variable.start < 19 else pa.decimal128(38))
    return pc.divide(digits.cast(pa.float64()), np.where(has_point, 1, 10.0**variable.decimals))
