"""CSV and its kin. Arrow reads regular blocks quickly; Python's csv module reads the rest."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.encodings import find_encodings
from stopline.ingest.files.grid import Block, Grid, block_of_rows, check_width
from stopline.ingest.values.headers import CODE_WORDS, Names
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import CLASSES, SIGNALS, fold, lookup

BLOCK_BYTES = 12_000_000
_TRACK_BLOCK_BYTES = 2_000_000  # little is done with each block of tracks, and a small one needs no fresh memory
_DELIMITERS = ("\t", ";", "|", ",")
_COLOURS = lookup({name: CLASSES[name] for name in SIGNALS})


def read_text(path: Path, rule: SheetRule) -> Grid:
    """The delimiter is the one that reveals a header."""
    names = Names(rule)
    encodings = find_encodings(path, rule.encoding, names.words)
    opened = _opener(path, encodings[0])
    with opened() as file:
        lines = [line.decode() for line in _lines(file, limits.HEADER_ROWS)]
    if any("\0" in line.rstrip("\0") for line in lines):
        raise DataError(
            Message.error("not-text-or-workbook", "is not a text file or a workbook. Save it again as CSV or xlsx.")
        )
    if "".join(lines[:5]).lstrip().lower().startswith(("<html", "<!doctype", "<table", "<?xml")):
        raise DataError(
            Message.error(
                "web-page", "is a web page or XML, whatever its name says. Open it in Excel and save it as xlsx."
            )
        )
    spaced = _is_spaced(lines, rule)
    heads = {mark: _head(lines, mark) for mark in _DELIMITERS if mark == "\t" or mark in "".join(lines)}
    marks = [mark for mark in heads if _splits(heads[mark][0])] or ["\t"]
    delimiter = (
        marks[0]
        if len(marks) == 1 and _splits(heads[marks[0]][0]) > len(lines) / 2
        else max(heads, key=lambda mark: (max(map(names.count, heads[mark][0]), default=0), _splits(heads[mark][0])))
    )
    head, ends = heads[delimiter]
    if spaced:
        delimiter, head, ends = "\t", [line.split() for line in lines], list(range(1, len(lines) + 1))
    check_width(max(map(len, head), default=0))

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        first, width = header + 2, len(head[header])
        with opened() as file:
            file.seek(sum(len(line.encode()) for line in lines[: ends[header]]), io.SEEK_CUR)
            while data := _next_bytes(file, _TRACK_BLOCK_BYTES if rule.lines else BLOCK_BYTES):
                if spaced:
                    data = b"\n".join(b"\t".join(line.split()) for line in data.split(b"\n"))
                block = _regular(data, delimiter, width, columns, first) or _irregular(
                    data, delimiter, width, columns, first
                )
                first += len(block.rows)
                yield replace(block, cut=True) if _is_cut(data, delimiter, width, names) else block

    return Grid(None, head, below, semicolons=delimiter == ";", encodings=encodings)


def _is_spaced(lines: list[str], rule: SheetRule) -> bool:
    """Whether it is tracks in columns that spaces part, as NGSIM and many trackers write them."""
    rows = [line.split() for line in lines[-20:] if line.strip()]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 4 or any(mark in lines[-1] for mark in _DELIMITERS):
        return False
    all_numbers = all(re.fullmatch(r"[-+\d.eE]+", cell) for row in rows for cell in row)
    return rule.format == "tracks" or bool(rule.lines) or "x" in rule.columns or (all_numbers and len(rows[0]) > 8)


def _lines(file: IO[bytes], most: int) -> Iterator[bytes]:
    for line in islice(iter(lambda: file.readline(limits.LINE_BYTES), b""), most):
        if len(line) >= limits.LINE_BYTES:
            raise DataError(
                Message.error(
                    "line-too-long",
                    "has a line of over {limit:,} bytes, the limit. Is it a table with columns?",
                    limit=limits.LINE_BYTES,
                )
            )
        yield line


def _opener(path: Path, encoding: str) -> Callable[[], IO[bytes]]:
    """Opens the file as UTF-8 whose lines end in a line feed, placed after any byte-order mark."""
    with path.open("rb") as file:
        start = file.read(limits.LINE_BYTES)
    if encoding != "utf-8" or start.count(b"\r") > start.count(b"\r\n") + 1:
        data = path.read_text(encoding).removeprefix("\ufeff").encode()
        return lambda: io.BytesIO(data)

    def opened() -> IO[bytes]:
        file = path.open("rb")
        file.seek(len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0)
        return file

    return opened


def _head(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the number of lines read by the end of each."""
    reader = csv.reader((line.replace("\r", "") for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # a cell too long for this delimiter; with the right one the body reports it
    return rows, ends


def _splits(rows: list[list[str]]) -> int:
    return sum(len(row) > 1 for row in rows)


def _next_bytes(file: IO[bytes], size: int) -> bytes:
    """Whole lines, not ending inside a quoted cell."""
    start = file.tell()
    file.seek(size, io.SEEK_CUR)
    size += sum(map(len, _lines(file, 1)))
    file.seek(start)
    data = file.read(size)
    if b'"' in data and data.count(b'"') % 2:
        more = []
        for line in _lines(file, 1000):
            more.append(line)
            if line.count(b'"') % 2:
                break
        data += b"".join(more)
    return data


def _is_cut(data: bytes, delimiter: str, width: int, names: Names) -> bool:
    """Whether the last line has no end, and stops short of the whole rows above it in a cell or a word."""
    if data.endswith((b"\n", b"\r")):
        return False
    lines = data[-20_000:].decode(errors="replace").splitlines()[1:][-50:]
    *above, last = _head(lines, delimiter)[0] or [[]]
    if len(above) < 5 or any(len(row) != width for row in above) or not re.search(r"\d", "".join(last)):
        return False
    if any(
        "".join(row[len(last) :]).strip() for row in above
    ):  # a note, or a signal's change that was added by hand, is whole
        return not (fold(last[-1]) in _COLOURS or re.match(r"[^\W\d]+[\s:]", last[0]))
    words, end = {fold(row[-1]) for row in above}, fold(last[-1])
    begun = end.isalpha() and end not in words | names.words and any(word.startswith(end) for word in words)
    return len(last) == width and begun and bool(words & CODE_WORDS)


def _regular(data: bytes, delimiter: str, width: int, columns: Sequence[int], first: int) -> Block | None:
    """None unless each line is one row of the header's width."""
    if max(columns, default=0) >= width:
        return None
    if b'"' in data and (f'{delimiter} "'.encode() in data or data.count(b'"') % 2):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(data),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pa.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pa.csv.ConvertOptions(
                check_utf8=False,  # finding the encoding has done so
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[c] for c in columns],
            ),
        )
    except pa.ArrowInvalid:
        return None
    if (b'"' in data or b"\r" in data) and len(table) != _count_lines(data):
        return None
    return Block(np.arange(first, first + len(table)), {c: _whole(table[str(c)]) for c in columns})


def _count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))) + (not data.endswith(b"\n"))


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _irregular(data: bytes, delimiter: str, width: int, columns: Sequence[int], first: int) -> Block:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(data.decode(), newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > len(rows) + 1 and any(_holds_rows(cell, delimiter, width) for cell in row):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise DataError(
            Message.error(
                "quote-unclosed",
                'has a cell in row {row} that runs over the rows below. Close or delete its quote mark (").',
                row=first + len(rows),
            )
        ) from None
    overlong = [first + i for i, row in enumerate(rows) if len(row) > width and "".join(row[width:]).strip()]
    return replace(block_of_rows(rows, first, columns), overlong=overlong)


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines has swallowed rows, where a note would only have prose."""
    later = cell.splitlines()[1:]
    return any(line.count(delimiter) >= max(1, width // 2) and any(c.isdigit() for c in line) for line in later)
