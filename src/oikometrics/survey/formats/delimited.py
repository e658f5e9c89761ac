"""Delimited text, as people and spreadsheets save it."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.csv

from oikometrics.errors import OikometricsError
from oikometrics.study.encodings import marked_encoding
from oikometrics.survey.formats import margins
from oikometrics.survey.formats.margins import MARGIN_ROWS, header_score
from oikometrics.survey.formats.request import Request
from oikometrics.survey.language.syntax import clean_name
from oikometrics.survey.source import Cells, Source, cells_of, check_rows, check_unpacked

_DELIMITERS = ",;\t|"
_HEAD_BYTES, _TAIL_BYTES = 2**21, 2**18
# Rows that are not empty, each with the number of its last line.
Records = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Layout:
    """A space as the delimiter stands for any run of spaces."""

    encoding: str
    delimiter: str
    lines_above: int
    names: list[str]
    footer: list[list[str]]


def open_delimited(request: Request) -> Source:
    check_unpacked(request.path.stat().st_size)
    with request.path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding, is_guessed = _encoding(request, head)
    text = head.decode(encoding, errors="replace")
    if "\0" in text[:2000]:
        raise OikometricsError("this is not a text file. Give it the extension of its format.")
    lines = io.StringIO(text, newline="").readlines()[: -1 if len(head) == _HEAD_BYTES else None]
    mark, rows, at = _find_header(lines, request)
    header = rows[at][1]
    body = [row for _, row in rows[at + 1 :]]
    if not body:
        raise OikometricsError("the file has a header but no rows. Check that it was saved whole.")
    wording = margins.wording_rows(body[:MARGIN_ROWS])
    last = body[wording:][-MARGIN_ROWS:]
    if len(head) == _HEAD_BYTES or len(lines) > 5 * MARGIN_ROWS:
        last = [row for _, row in _records(_last_lines(request.path, encoding, head), mark)]
    names = _fit_header([clean_name(name) for name in header], body[wording:])
    footer = last[len(last) - margins.footer_rows(last, len(names)) :]
    layout = _Layout(encoding, mark, rows[at + wording][0], names, footer)
    titles = [row for _, row in rows[:at] if not row[0].lower().startswith("sep=")]
    return Source(
        names,
        lambda positions: _read(request, layout, positions),
        # Semicolons are how spreadsheets make room for decimal commas, so 1.234 is open there.
        decimal=None if mark == ";" else ".",
        first_cells=[cell for row in body[wording:] for cell in row],
        remarks=margins.skipped(titles, body[:wording], footer),
        is_guessed=is_guessed,
    )


def _encoding(request: Request, head: bytes) -> tuple[str, bool]:
    """Return it, and whether it is a guess. One accent in the last line can decide it."""
    if marked := marked_encoding(head):
        return marked, False
    decoder = codecs.getincrementaldecoder(request.encoding or "utf-8")()
    with request.path.open("rb") as file:
        try:
            while block := file.read(2**24):
                decoder.decode(block)
        except UnicodeDecodeError:
            if request.encoding:
                raise OikometricsError(
                    f"it is not in {request.encoding}. Correct data.encoding, or remove it."
                ) from None
            return "cp1252", True
    return request.encoding or "utf-8", False


def _last_lines(path: Path, encoding: str, head: bytes) -> list[str]:
    start = max(0, path.stat().st_size - _TAIL_BYTES) // 4 * 4
    with path.open("rb") as file:
        file.seek(start)
        # The first bytes hold any byte-order mark, and the first line may be only part of one.
        text = (head[: min(start, 4)] + file.read()).decode(encoding, errors="replace")
    lines = io.StringIO(text, newline="").readlines()[1:]
    return [line for line in lines if line.strip(" \r\n\x1a" + _DELIMITERS)][-MARGIN_ROWS:]


def _find_header(lines: list[str], request: Request) -> tuple[str, Records, int]:
    """Return the delimiter, the first rows, and the header's place among them."""
    if not (filled := [line.rstrip("\r\n") for line in lines[:MARGIN_ROWS] if line.strip()]):
        raise OikometricsError("the file is empty. Check that it was saved whole.")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    # A comma between digits may be a decimal one, and so is no sign of a delimiter.
    marked = [line for line in filled if re.search(r"[;\t|]|\D,|,\D|,\d*[.,]", line)]
    if declared:
        marks = declared[1]
    elif 2 * len(marked) < len(filled):
        marks = _DELIMITERS + " "
    else:
        marks = _DELIMITERS
    parsed = {mark: _records(lines, mark) for mark in marks}
    scores = {
        (mark, at): header_score(row, request.wanted)
        for mark, rows in parsed.items()
        for at, (_, row) in enumerate(rows[:MARGIN_ROWS])
    }
    mark, at = max(scores, key=scores.__getitem__, default=(marks[0], 0))
    header = parsed[mark][at][1] if scores else []
    is_even = len(filled) > 2 and len(set(map(len, filled))) == 1 and not marked
    if is_even and not header_score(header, request.wanted)[0] and re.search(r"\d\d", filled[0]):
        raise OikometricsError(
            "it has no header and no separator: its layout is fixed-width, which only the survey's "
            "dictionary can cut into columns. For an IPUMS extract, put its DDI codebook beside "
            "it, under the same name with .xml. Otherwise use the CSV, Stata or SPSS release."
        )
    margins.check_header(header, request.wanted)
    return mark, parsed[mark], at


def _records(lines: list[str], delimiter: str) -> Records:
    lines = [line.strip() if delimiter == " " else line for line in lines[: 5 * MARGIN_ROWS]]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error:
        return []


def _fit_header(names: list[str], body: list[list[str]]) -> list[str]:
    """Match the header to rows that have one more or one fewer cell for a known reason."""
    width = Counter(map(len, body)).most_common(1)[0][0]
    if width == len(names) + 1:
        ends_in_delimiter = not any(row[-1].strip() for row in body)
        if ends_in_delimiter:
            return [*names, ""]
        if len({row[0] for row in body}) == len(body) and all(len(row) == width for row in body):
            return ["", *names]  # R's write.table gives its row names no heading.
    return names[:width] if not any(names[width:]) else names


def _read(request: Request, layout: _Layout, positions: list[int]) -> list[Cells]:
    path = request.path
    ragged = list[pyarrow.csv.InvalidRow]()

    def on_ragged(row: pyarrow.csv.InvalidRow) -> str:
        is_footer = any(
            record in layout.footer for _, record in _records([row.text], layout.delimiter)
        )
        if is_footer or not row.text.strip(f" \t\x1a{layout.delimiter}"):
            return "skip"
        ragged.append(row)
        return "error"

    keys = [str(position) for position in positions]
    batches = []
    rows = 0
    try:
        with path.open(encoding=layout.encoding, errors="replace") as text:
            for _ in range(layout.lines_above):
                text.readline()
            feed = _Utf8Lines(text, layout.delimiter)
            for batch in pyarrow.csv.open_csv(
                feed,
                pyarrow.csv.ReadOptions(
                    column_names=list(map(str, range(len(layout.names)))), use_threads=False
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=layout.delimiter,
                    newlines_in_values=True,
                    invalid_row_handler=on_ragged,
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=keys,
                    column_types=dict.fromkeys(keys, pa.dictionary(pa.int32(), pa.string())),
                ),
            ):
                rows += len(batch)
                check_rows(rows, request.most_rows)
                batches.append(batch)
    except pa.ArrowInvalid:
        if not ragged:
            raise
        _check_quotes(path, layout)
        row = ragged[0]
        raise OikometricsError(
            f"row {row.number} has {row.actual_columns} cells where the header has "
            f'{row.expected_columns}: "{row.text[:60]}". Mend or remove that row.'
        ) from None
    if feed.quoted and feed.lines > rows:
        _check_quotes(path, layout)
    footer = sum(len(row) == len(layout.names) for row in layout.footer)
    table = pa.Table.from_batches(batches).slice(0, rows - footer)
    return [cells_of(table[key]) for key in keys]


def _check_quotes(path: Path, layout: _Layout) -> None:
    """A cell may span lines, but one that holds whole rows began with a stray quote."""
    number = 0
    with path.open(encoding=layout.encoding, errors="replace") as text:
        rows = csv.reader(
            islice(text, layout.lines_above, None),
            delimiter=layout.delimiter,
            skipinitialspace=True,
        )
        try:
            for row in rows:
                later_lines = [line for cell in row for line in cell.split("\n")[1:]]
                if any(
                    line.count(layout.delimiter) >= max(1, len(layout.names) - 1)
                    for line in later_lines
                ):
                    break
                number += bool("".join(row).strip())
            else:
                return
        except csv.Error:  # The cell has outgrown the csv module's limit.
            pass
    raise OikometricsError(
        f"row {number + 1} opens a quote that swallows the rows below. Remove that quote."
    )


class _Utf8Lines(io.RawIOBase):
    """Feeds pyarrow UTF-8, without the empty rows and the spaces before quotes that it trips on."""

    def __init__(self, text: IO[str], delimiter: str) -> None:
        self._text = text
        self._delimiter = delimiter
        mark = re.escape(delimiter)
        self._empty_row = re.compile(rf"^[ {mark}]+$", re.MULTILINE)
        self._space_before_quote = re.compile(rf'({mark}) +"(?![{mark}\n])')
        self._pending = b""
        self.lines = 0
        self.quoted = False

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        while len(self._pending) < size and (
            block := self._text.read(size) + self._text.readline()
        ):
            self.lines += block.count("\n") + (not block.endswith("\n"))
            self.quoted |= '"' in block
            if self._delimiter == " ":
                block = re.sub(r'(?m)("[^"\n]*")|^ +| +$| +(?= )', r"\1", block)
            elif ' "' in block:
                block = self._space_before_quote.sub(r'\1"', block)
            self._pending += self._empty_row.sub("", block).encode()
        given, self._pending = self._pending[:size], self._pending[size:]
        return given
