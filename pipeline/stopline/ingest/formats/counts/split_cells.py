"""A sheet may spread a time or a date over several cells, and give a class as true or false."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stopline.ingest.formats.counts.cells import Cells
from stopline.ingest.formats.counts.clock import clock_of
from stopline.ingest.formats.counts.labels import Reader

_HEADING_ROWS = 30
_HEAVY = {"true": "heavy", "false": "car", "yes": "heavy", "no": "car"}


def with_usual_columns(cells: Cells, reader: Reader) -> Cells:
    """Each cell keeps its place: the first of the columns takes the whole value, and the others are left blank."""
    cells = _with_whole_clocks(cells)
    for row in range(min(len(cells.codes) - 1, _HEADING_ROWS)):
        headings = cells.texts(row, range(cells.codes.shape[1]))
        parts = {part: at for at, text in headings.items() if (part := reader.part(text))}
        parts = {part: at for part, at in parts.items() if not np.isnan(cells.numbers[row + 1 : row + 4, at]).all()}
        if "hour" in parts:
            cells = _with_times(cells, row, parts)
        if parts.keys() >= {"year", "month", "day"}:
            cells = _joined(cells, row, [parts[name] for name in ("year", "month", "day")], "date", _date)
        for at, text in headings.items():
            if cells.text(row + 1, at).lower() in _HEAVY and reader.label(text).classes == {"heavy"}:
                cells = _joined(cells, row, [at], "class", _class)
    return cells


def _with_times(cells: Cells, row: int, parts: Mapping[str, int]) -> Cells:
    own = {name: cells.numbers[row + 1 :, parts[name]] for name in ("hour", "minute", "second") if name in parts}
    if np.nanmax(own["hour"]) > 24 or np.nansum(own.get("second", 0)) or np.nanmax(own.get("minute", 0)) > 59:
        return cells  # a sum for the hour, a log, or each interval's length
    columns = [parts[name] for name in own]
    firsts = cells.texts(row + 1, range(cells.codes.shape[1])).values()
    starts = [clock.start for text in firsts if ":" in text and (clock := clock_of(text))]
    if "minute" in own and 60 * own["hour"][0] + own["minute"][0] in starts:
        return _joined(cells, row, columns, "", lambda *_: "")  # another column has the whole time
    if "minute" in own:
        cells = _filled_down(cells, columns[0], ~np.isnan(cells.numbers[:, columns[1]]))
    return _joined(cells, row, columns[:2], "time", _time)


def _with_whole_clocks(cells: Cells) -> Cells:
    """AM or PM may stand in the next cell, and an hour may be written once for its :15, :30 and :45."""
    halves, quarters, clocks = (
        np.array([bool(re.fullmatch(pattern, word, re.IGNORECASE)) for word in cells.words])[cells.codes]
        for pattern in ("[ap]m", r":\d\d", r"\d\d?:\d\d(:00)?")
    )
    texts: dict[tuple[int, int], str] = {}
    for row, column in np.argwhere(clocks[:, :-1] & halves[:, 1:]).tolist():
        texts |= {(row, column): f"{cells.text(row, column)} {cells.text(row, column + 1)}", (row, column + 1): ""}
    for row, column in (np.argwhere(quarters[1:]) + np.array([1, 0])).tolist():
        above = texts.get((row - 1, column), cells.text(row - 1, column))
        if clock_of(above):
            texts[row, column] = re.sub(r":\d\d", cells.text(row, column), above, count=1)
    rows, columns = np.array(list(texts), int).reshape(-1, 2).T
    return _rewritten(cells, rows, columns, list(texts.values())) if texts else cells


def _filled_down(cells: Cells, column: int, wanted: np.ndarray) -> Cells:
    codes = cells.codes.copy()
    above = np.maximum.accumulate(np.where(cells.filled[:, column] | ~wanted, np.arange(len(codes)), 0))
    codes[:, column] = codes[above, column]
    return replace(cells, codes=codes)


def _time(hour: str, minute: str = "0") -> str:
    hour, minute = (text.removesuffix(".0") for text in (hour, minute))
    return f"{hour:0>2}:{minute:0>2}" if hour.isdigit() and minute else hour


def _class(flag: str) -> str:
    return _HEAVY.get(flag.lower(), flag)


def _date(year: str, month: str, day: str) -> str:
    return f"{'20' * (len(year) == 2)}{year}-{month}-{day}" if year else ""


def _joined(cells: Cells, row: int, columns: list[int], heading: str, join: Callable[..., str]) -> Cells:
    distinct, which = np.unique(cells.codes[row + 1 :, columns], axis=0, return_inverse=True)
    texts = [heading, *(join(*(cells.words[code] for code in each)) for each in distinct)]
    rows = np.arange(row, len(cells.codes))
    cells = _rewritten(cells, rows, columns[0], np.array(texts, object)[np.append(0, which + 1)].tolist())
    for column in columns[1:]:
        cells = _rewritten(cells, rows, column, [""])
    return cells


def _rewritten(cells: Cells, rows: np.ndarray, columns: np.ndarray | int, texts: Sequence[str]) -> Cells:
    known = set(cells.words)
    words = [*cells.words, *(text for text in dict.fromkeys(texts) if text not in known)]
    places, codes = {word: code for code, word in reversed(list(enumerate(words)))}, cells.codes.copy()
    codes[rows, columns] = [places[text] for text in texts]
    return replace(cells, words=words, codes=codes)
