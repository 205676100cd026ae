"""A table's text to typed rows, with every check that one row allows."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.clock import DATED, DAY, clock_text
from stopline.common.errors import DataError
from stopline.ingest.files.grid import Grid
from stopline.ingest.parsing.cells import Parsed, categorical, parse_numbers, parse_times, parse_words, word_reader
from stopline.ingest.parsing.frames import TIMES, concatenate, fill, no_times
from stopline.ingest.parsing.headers import UNITS
from stopline.ingest.parsing.times import Notation, date_orders, decimal_mark
from stopline.ingest.table import Cells, Findings, Table
from stopline_schemas.columns import PASSAGES
from stopline_schemas.row_rules import GAP_RULES, PASSAGE_RULES
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import fold, plain

Result = TypeVar("Result")
_SAMPLE = 5_000
_FOOTNOTE = re.compile(
    r"#|\*|※|(total|sum|count|end|notes?|source|generated|exported|page)\b|合計|総計|計$|注|備考|รวม", re.I
)
_SECONDS_IN = {"milliseconds": 0.001, "minutes": 60}


@dataclass
class Part:
    """A parsed table. Rows with an error stay in it, marked `bad`."""

    table: Table
    rule: SheetRule
    rows: pd.DataFrame
    notation: Notation
    kinds: set[str]  # of its times

    @property
    def is_log(self) -> bool:
        return self.table.columns is PASSAGES

    def blame(self, findings: Findings, index: int | np.integer, column: str, message: str, error: bool = True) -> None:
        value = self.rows[column].iat[index]
        findings.add(
            message,
            self.table.tab,
            int(self.rows["row"].iat[index]),
            letter=self.table.letters.get(column),
            column=column,
            value=None if pd.isna(value) else clock_text(value) if column in TIMES else str(value),
            severity="error" if error else "warning",
        )
        if error:
            self.rows.iat[index, self.rows.columns.get_loc("bad")] = True


def parse_table(table: Table, grid: Grid, rule: SheetRule, findings: Findings) -> Part | None:
    """None if it has no rows."""
    blocks = iter(table.blocks)
    if (first := next(blocks, None)) is None:
        return None
    notations = _notations(table, first, grid, rule, findings)
    kinds: set[str] = set()

    def parse(block: Cells) -> tuple[pd.DataFrame, Findings]:
        _check_encoding(block, grid)
        own = Findings(findings.file)
        return _parse_block(table, block, rule, notations, kinds, own), own

    frames = []
    for frame, own in _overlapped(parse, first, blocks):
        frames.append(frame)
        findings.extend(own)
    rows = concatenate(frames)
    return Part(table, rule, rows, notations.get("time", Notation()), kinds) if len(rows) else None


def _overlapped(parse: Callable[[Cells], Result], first: Cells, rest: Iterator[Cells]) -> Iterator[Result]:
    """In order. Two blocks are parsed on other threads while the next is read."""
    with ThreadPoolExecutor(2) as pool:
        parsing = deque([pool.submit(parse, first)])
        for block in rest:
            parsing.append(pool.submit(parse, block))
            if len(parsing) > 2:
                yield parsing.popleft().result()
        yield from (each.result() for each in parsing)


def _notations(table: Table, block: Cells, grid: Grid, rule: SheetRule, findings: Findings) -> dict[str, Notation]:
    """survey.toml decides; then a header's unit; then what the cells themselves show."""
    numeric = [name for name in block.text if table.columns[name].kind not in ("code", "label")]
    sample = [plain(text) for name in numeric for text in block.text[name][:_SAMPLE].to_pylist() if text]
    marks = {decimal_mark(text) for text in sample} - {None}
    decimal = rule.decimal
    if decimal is None and marks == {"."}:
        # Among plain 12.5s, "1,234" is as likely a slip as a thousand.
        decimal = "." if any("," in text and "." in text for text in sample) else None
    elif decimal is None and (marks == {","} or (grid.semicolons and not marks and any("," in t for t in sample))):
        decimal = ","
    dated = {text.split()[0]: orders for text in sample if (orders := date_orders(text))}
    orders = set.intersection(*dated.values()) if dated else set()
    order = rule.date_order or (min(orders) if len(orders) == 1 or len(dated) == 1 else None)
    if order and len(orders) > 1 and not rule.date_order:  # with one date, the order changes no interval
        findings.warn(
            f'has the date {min(dated)}, read day first. Set date_order = "dmy" or "mdy" in survey.toml.', table.tab
        )
    base = Notation(rule.time_format, rule.fps, rule.drop_frame, decimal, order)
    if rule.time_format != "auto":
        return dict.fromkeys(numeric, base)
    units = {name: UNITS.get(fold(table.units.get(name, ""))) for name in numeric}
    return {name: replace(base, format=unit or units.get("time") or "auto") for name, unit in units.items()}


def _check_encoding(block: Cells, grid: Grid) -> None:
    if len(grid.encodings) > 1 and not all(pc.all(pc.string_is_ascii(c)).as_py() for c in block.text.values()):
        raise DataError(
            f"may be in {' or '.join(grid.encodings)} encoding. Set encoding in survey.toml (cp932 for Japanese, "
            "cp874 for Thai, cp1252 for Western European), or save it as CSV UTF-8."
        )


def _parse_block(
    table: Table, block: Cells, rule: SheetRule, notations: Mapping[str, Notation], kinds: set[str], findings: Findings
) -> pd.DataFrame:
    parsed = {name: _parse_column(table, name, cells, rule, notations) for name, cells in block.text.items()}
    size = len(block.rows)
    blank = np.logical_and.reduce([pd.isna(column.values) for column in parsed.values()])
    faults = [
        (name, message, np.asarray(at)) for name, column in parsed.items() for message, at in column.faults.items()
    ]
    for _, _, at in faults:
        blank[at] = False

    values = {}
    for name, column in table.columns.items():
        if name in parsed:
            values[name] = parsed[name].values
            kinds |= parsed[name].kinds
        elif column.kind in ("code", "label"):
            values[name] = categorical(np.full(size, -1, np.int8), column.codes)
        else:
            values[name] = no_times(size)
        if name in rule.defaults and name not in ("lane", "site", "recording"):
            values[name] = fill(values[name], word_reader(column, rule)(rule.defaults[name]))
    if any("clock" in column.kinds for column in parsed.values()):
        _keep_to_one_night(values)
    rows = pd.DataFrame(values | {"row": block.rows.astype(np.int32)}, copy=False)

    faults += _broken_rules(rows, faults, table)
    suspects = np.unique(np.concatenate([at for _, _, at in faults] or [np.zeros(0, int)]))
    suspects = suspects[~blank[suspects]]
    blank[list(_furniture(table, block, rows, suspects, findings))] = True
    bad = np.isin(block.rows, block.overlong) & ~blank
    for row in block.rows[bad]:
        message = "has more cells than the header. Put quotes around a cell with a separator in it, or name the column."
        findings.add(message, table.tab, int(row))
    for name, message, at in faults:
        at = at[~blank[at]]
        bad[at] = True
        name = "entered" if name == "accepted" and name not in block.text else name
        seen = block.text[name].take(at).to_pylist() if name in block.text else [""] * len(at)
        for row, text in zip(block.rows[at].tolist(), seen, strict=True):
            findings.add(message, table.tab, row, letter=table.letters.get(name), column=name, value=text.strip())
    if block.overlong:  # their cells may have shifted, so nothing in them shows where they belong
        rows = rows.assign(**{name: rows[name].mask(np.isin(block.rows, block.overlong)) for name in block.text})
    rows["bad"] = bad
    return rows[~blank] if blank.any() else rows


def _parse_column(
    table: Table, name: str, cells: pa.Array, rule: SheetRule, notations: Mapping[str, Notation]
) -> Parsed:
    column = table.columns[name]
    if column.kind in ("code", "label"):
        return parse_words(cells, column, rule)
    if column.kind == "time":
        return parse_times(cells, notations[name])
    parsed = parse_numbers(cells, notations[name])
    if column.kind == "number":
        unit = notations[name].format
        if unit not in ("auto", "seconds", *_SECONDS_IN):
            parsed = parse_times(cells, notations[name])
            unit = "milliseconds"
        parsed.values = np.round(parsed.values * _SECONDS_IN.get(unit, 1), 3)
    return parsed


def _keep_to_one_night(values: dict[str, np.ndarray]) -> None:
    """A front at 23:59:59.8 and its rear at 0:00:00.4 are 0.6 s apart."""
    for name in TIMES[1:]:
        apart = values[name] - values["time"]
        across = (np.abs(np.abs(apart) - DAY) < 3_600_000) & (values["time"] < DATED)
        values[name] = np.where(across, values[name] - np.sign(apart) * DAY, values[name])


def _broken_rules(
    rows: pd.DataFrame, faults: list[tuple[str, str, np.ndarray]], table: Table
) -> list[tuple[str, str, np.ndarray]]:
    broken = []
    for rule in PASSAGE_RULES if table.columns is PASSAGES else GAP_RULES:
        at = np.flatnonzero(rule.broken(rows).to_numpy())
        for column, _, unread in faults:  # a cell that could not be read is not also blank
            if column == rule.column or (rule.column, column) == ("accepted", "entered"):
                at = np.setdiff1d(at, unread)
        broken += [(rule.column, rule.message, at)] if len(at) else []
    return broken


def _furniture(
    table: Table, block: Cells, rows: pd.DataFrame, suspects: np.ndarray, findings: Findings
) -> Iterator[int]:
    """Rows that are not data: a repeated header or title, a row of units, a total or a footnote."""
    key = rows["time" if table.columns is PASSAGES else "gap"].to_numpy()
    coded = rows[[name for name, column in table.columns.items() if column.codes and name in block.text]]
    unclassed = coded.isna().all(axis=1).to_numpy() if len(suspects) else np.zeros(0, bool)
    for index in suspects[np.isnan(key[suspects]) | unclassed[suspects]].tolist() if len(suspects) else []:
        cells = {name: plain(column[index].as_py()) for name, column in block.text.items()}
        words = [text for text in cells.values() if text]
        repeated = any(all(fold(text) == fold(row[name]) for name, text in cells.items()) for row in table.furniture)
        if repeated or all(re.fullmatch(r"[(\[]\D*[)\]]|[-=_]+|s|sec|秒", text) for text in words):
            yield index
        elif unclassed[index] and _is_footnote(cells, timed=not np.isnan(key[index])):
            message = "is taken for a note or a total, and is not read. Delete it to silence this."
            findings.add(message, table.tab, int(block.rows[index]), value=words[0], severity="warning")
            yield index


def _is_footnote(cells: Mapping[str, str], timed: bool) -> bool:
    """A row with a time is a mistyped vehicle, unless the word for a total stands in place of its class."""
    main = [cells[name] for name in ("time", "gap", "class", "accepted") if cells.get(name)]
    if timed:
        words = main if len(main) > 1 else cells.values()
        return any(fold(text).rstrip(":") in ("total", "合計", "รวม") for text in words)
    return any(_FOOTNOTE.match(text) for text in main or cells.values())
