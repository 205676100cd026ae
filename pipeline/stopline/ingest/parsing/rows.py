"""A table's text to typed rows, with every check that one row allows."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.categories import concatenate, holds, no_times
from stopline.common.clock import DATED, DAY, HOUR, MINUTE, clock_text
from stopline.common.errors import DataError
from stopline.common.messages import Message, Severity, joined, phrase, remedy
from stopline.ingest.files.grid import Grid
from stopline.ingest.parsing.non_data_rows import non_data_rows
from stopline.ingest.parsing.notations import find_notations
from stopline.ingest.parsing.schema_checks import BadCells, failed_cells
from stopline.ingest.table import Cells, Findings, Table
from stopline.ingest.values.cells import (
    Parsed,
    categorical,
    parse_numbers,
    parse_times,
    parse_words,
    type_reader,
    word_reader,
)
from stopline.ingest.values.frames import TIMES, constant, fill
from stopline.ingest.values.times import Notation
from stopline.ingest.values.valueless import why_valueless
from stopline_schemas.checks import GAP_ROWS, PASSAGE_LOG
from stopline_schemas.columns import PASSAGES
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import SIGNALS

Result = TypeVar("Result")
_SECONDS_IN = {"milliseconds": 0.001, "minutes": 60}
_OF_SIGNALS = ("time", "class", "site", "recording", "lane", "line", "exclude")  # the columns that a signal row uses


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

    def blame(self, findings: Findings, index: int | np.integer, column: str, message: Message) -> None:
        """Report a problem in one cell. An error marks its row as bad."""
        value = self.rows[column].iat[index]
        findings.add(
            message,
            self.table.tab,
            int(self.rows["row"].iat[index]),
            letter=self.table.letters.get(column),
            column=column,
            value=None if pd.isna(value) else clock_text(value) if column in TIMES else str(value),
        )
        if message.severity == Severity.ERROR:
            self.rows.iat[index, self.rows.columns.get_loc("bad")] = True

    def refuse(self, findings: Findings, index: int | np.integer, column: str, message: Message) -> None:
        """An error that shows in one row, but spoils the whole table."""
        self.blame(findings, index, column, message)
        findings.unskippable = True
        findings.explained.add(self.table.tab)


def parse_table(table: Table, grid: Grid, rule: SheetRule, findings: Findings) -> Part | None:
    """None if it has no rows."""
    blocks = iter(table.blocks)
    if (first := next(blocks, None)) is None:
        return None
    notations = find_notations(table, first, grid, rule, findings)
    kinds: set[str] = set()

    def parse(block: Cells) -> tuple[pd.DataFrame, Findings]:
        _check_encoding(block, grid)
        in_block = Findings(findings.file)
        return _parse_block(table, block, rule, notations, kinds, in_block), in_block

    frames = []
    for frame, in_block in _overlapped(parse, first, blocks):
        frames.append(frame)
        findings.extend(in_block)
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


def _check_encoding(block: Cells, grid: Grid) -> None:
    if len(grid.encodings) > 1 and not all(pc.all(pc.string_is_ascii(c)).as_py() for c in block.text.values()):
        raise DataError(
            Message.error(
                "encoding-ambiguous",
                "may be in {encodings} encoding.",
                encodings=joined(grid.encodings, " or "),
                remedy=remedy(
                    phrase(
                        "Set encoding in survey.toml (cp932 for Japanese, cp874 for Thai, cp1252 for Western "
                        "European), or save it as CSV UTF-8."
                    ),
                    page=phrase(
                        "Set {field} (cp932 for Japanese, cp874 for Thai, cp1252 for Western European), or save it as "
                        "CSV UTF-8."
                    ),
                    key="encoding",
                ),
            )
        )


def _parse_block(
    table: Table, block: Cells, rule: SheetRule, notations: Mapping[str, Notation], kinds: set[str], findings: Findings
) -> pd.DataFrame:
    parsed = {name: _parse_column(table, name, cells, rule, notations) for name, cells in block.text.items()}
    size = len(block.rows)
    blank = np.logical_and.reduce([pd.isna(column.values) for column in parsed.values()])
    faults = [
        BadCells(name, message, np.asarray(at, int))
        for name, column in parsed.items()
        for message, at in column.faults.items()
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
    if table.columns is PASSAGES:
        values["vehicle_type"] = _vehicle_types(parsed.get("class"), rule, size)
    if table.columns is PASSAGES and any(column.kinds - {"number"} for column in parsed.values()):
        _keep_to_one_turn(values)
    rows = pd.DataFrame(values | {"row": block.rows.astype(np.int32)}, copy=False)

    if faults and table.columns is PASSAGES:
        faults = _without_idle_formulas(faults, rows, block)
    faults += failed_cells(PASSAGE_LOG if table.columns is PASSAGES else GAP_ROWS, rows, faults)
    suspects = np.unique(np.concatenate([at for _, _, at in faults] or [np.zeros(0, int)]))
    suspects = suspects[~blank[suspects]]
    blank[list(non_data_rows(table, block, rows, suspects, findings))] = True
    bad = np.isin(block.rows, block.overlong) & ~blank
    message = Message.error(
        "row-too-long",
        "has more cells than the header. Put quotes around a cell with a separator in it, or name the column.",
    )
    if bad.sum() >= max(10, size / 2):
        message = Message.error(
            "most-rows-too-long",
            "has more cells than the header, as most rows do. If commas also mark decimals, save it as xlsx.",
        )
    for row in block.rows[bad]:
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
    if column.kind == "number" and column.unit == "s":
        unit = notations[name].format
        if unit not in ("auto", "seconds", *_SECONDS_IN):
            parsed = parse_times(cells, notations[name])
            unit = "milliseconds"
        parsed.values = np.round(parsed.values * _SECONDS_IN.get(unit, 1), 3)
    return parsed


def _vehicle_types(classes: Parsed | None, rule: SheetRule, size: int) -> pd.Categorical:
    types = constant(None, size) if classes is None or classes.types is None else classes.types
    if "class" not in rule.defaults:
        return types
    return fill(types, type_reader(rule)(rule.defaults["class"]), True if classes is None else pd.isna(classes.values))


def _keep_to_one_turn(values: dict[str, np.ndarray]) -> None:
    """A front at 23:59:59.8 and its rear at 0:00:00.4 are 0.6 s apart. So too at 12:59:59.8, and at 59:59.8."""
    for name in (name for name in TIMES[1:] if not np.isnan(values[name]).all()):
        apart, later = values[name] - values["time"], np.fmax(values[name], values["time"])
        for turn, slack, applies in (
            (DAY, HOUR, later < DATED),
            (DAY / 2, 10 * MINUTE, later % DAY // HOUR == 12),
            (HOUR, 5 * MINUTE, (later < HOUR) & (np.abs(apart) < HOUR)),
        ):
            across = (np.abs(np.abs(apart) - turn) < slack) & applies
            values[name] = np.where(across, values[name] - np.sign(apart) * turn, values[name])


def _without_idle_formulas(faults: list[BadCells], rows: pd.DataFrame, block: Cells) -> list[BadCells]:
    """A formula filled down a vehicles' column fails on the signal rows, where it is not needed."""
    signals, kept = holds(rows["class"], *SIGNALS), []
    for name, message, at in faults:
        idle = name not in _OF_SIGNALS and len(at) and why_valueless(block.text[name][at[0]].as_py())
        kept.append(BadCells(name, message, at[~signals[at]] if idle else at))
    return kept
