"""What a sheet's headers and words may be mapped to, and writing the choice to survey.toml."""

import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from stopline.common.errors import UsageError
from stopline.common.records import Problem
from stopline.ingest.finding.sheets import Sheet
from stopline.ingest.layouts.proposal import propose
from stopline.ingest.parsing.headers import Names, near_miss
from stopline.workflow.describe import describe_sheet
from stopline.workflow.folder import SurveyFolder
from stopline.workflow.sheet_cells import TabCells
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.vehicle_types import VEHICLE_TYPES

COLUMNS = PASSAGES | GAP_TABLE
_MOST_WORDS = 60


@dataclass(frozen=True)
class Header:
    """A row of headers, which several tabs may share."""

    tabs: list[str]  # empty if it is the file's only one
    cells: TabCells  # of the first of them
    meanings: dict[int, str]  # the column that each place is read as
    guesses: dict[int, str]  # and what the others seem to be
    complete: bool  # it has the columns that a log or a gap table needs
    default_class: str
    ignored: bool


@dataclass(frozen=True)
class Word:
    column: str
    word: str
    rows: int  # in which it is unknown
    meaning: str  # empty until it is mapped


def headers(sheet: Sheet, tabs: Sequence[TabCells]) -> list[Header]:
    alike = defaultdict(list)
    for cells in tabs:
        alike[tuple(cell.strip() for cell in cells.rows[cells.header] if cell.strip())].append(cells)
    return [_header(sheet, own[0], [str(each.tab) for each in own] * (len(alike) > 1)) for own in alike.values()]


def _header(sheet: Sheet, cells: TabCells, tabs: list[str]) -> Header:
    rule, row = sheet.rule(cells.tab), cells.rows[cells.header]
    found = Names(rule).candidates(row)
    table = Names(rule).declared_table(found)
    meanings = {places[0]: name for name, places in found.items()}
    if table:
        missing = [name for name in table if name not in found and name not in rule.columns and name != "id"]
        guessed = {name: cell.strip() for cell in row if (name := near_miss(cell, missing))}
    else:
        entry = propose(sheet.name, row, cells.head[cells.header :], found)
        guessed = tomllib.loads(entry)["sheets"][0].get("columns", {}) if entry else {}
    places = {cell.strip(): at for at, cell in enumerate(row) if at not in meanings}
    guesses = {places[cell]: name for name, cell in guessed.items() if cell in places}
    return Header(tabs, cells, meanings, guesses, table is not None, rule.defaults.get("class", ""), rule.ignore)


def map_columns(
    folder: SurveyFolder, sheet: Sheet, tabs: Sequence[str], chosen: Sequence[tuple[str, str]], default_class: str
) -> None:
    """`chosen` has each header with its column, or with "" if it is not to be read. Only what is new is written."""
    for name, count in Counter(name for _, name in chosen if name).items():
        if count > 1:
            raise UsageError(f"{count} columns are chosen as {name}. Choose only one.")
    rule = sheet.rule(tabs[0] if tabs else None)
    found = Names(rule).candidates([header for header, _ in chosen])
    columns = dict.fromkeys([*found, *(name for name, header in rule.columns.items() if header)], "")
    for at, (header, name) in enumerate(chosen):
        if name and found.get(name) == [at]:
            del columns[name]
        elif name:
            columns[name] = header.strip()
    defaults = {"class": default_class or None} if default_class != rule.defaults.get("class", "") else {}
    describe_sheet(folder, _name(folder, sheet), {"columns": columns, "defaults": defaults}, tabs)


def words(sheet: Sheet, problems: Iterable[Problem]) -> list[Word]:
    """Those that the reader asks to have mapped, the commonest first; and then those that have been."""
    unknown = Counter(
        (each.column, each.value)
        for each in problems
        if each.column and each.value and f"[sheets.values.{each.column}]" in each.message
    )
    mapped = [(column, *pair) for column, own in sheet.rule().values.items() for pair in own.items()]
    return [
        *(Word(column, word, rows, "") for (column, word), rows in unknown.most_common(_MOST_WORDS)),
        *(Word(column, word, 0, code) for column, word, code in mapped if code and COLUMNS[column].codes),
    ]


def codes(sheet: Sheet) -> dict[str, list[str]]:
    """What the words of each coded column may be mapped to, and under `vehicle_type` the finer classes."""
    found = {name: list(column.codes) for name, column in COLUMNS.items() if column.codes}
    return found | {"vehicle_type": sorted({*VEHICLE_TYPES, *sheet.survey.vehicle_types})}


def map_words(folder: SurveyFolder, sheet: Sheet, chosen: Mapping[tuple[str, str], str]) -> None:
    """`chosen` gives a column's word its code, or "" to leave it unknown."""
    values: dict[str, dict[str, str | None]] = defaultdict(dict)
    known = sheet.rule().values
    for (column, word), code in chosen.items():
        if code != known.get(column, {}).get(word, ""):
            values[column][word] = code or None
    describe_sheet(folder, _name(folder, sheet), {"values": values})


def _name(folder: SurveyFolder, sheet: Sheet) -> str:
    return sheet.path.relative_to(folder.raw).as_posix()
