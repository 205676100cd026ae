"""What a sheet's headers and words may be mapped to, and writing the choice to survey.toml."""

import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, phrase
from stopline.common.records import Problem
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.formats.logs.proposal import propose
from stopline.ingest.values.headers import Names, near_miss
from stopline.workflow.editing.describe import describe_sheet
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import asked_key
from stopline.workflow.editing.sheet_cells import TabCells, tab_cells
from stopline.workflow.editing.stale_forms import Fields, merged
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.tracks import TRACKS
from stopline_schemas.vehicle_types import VEHICLE_TYPES

COLUMNS = TRACKS | GAP_TABLE | PASSAGES
CHOICES = {
    "log": list(PASSAGES),
    "gaps": [name for name in GAP_TABLE if name not in PASSAGES],
    "tracks": [name for name in TRACKS if name not in PASSAGES],
}
_CODED = {name: column.codes for name, column in COLUMNS.items() if column.codes}
_MOST_WORDS = 60


@dataclass(frozen=True)
class Header:
    """A row of headers, which several tabs may share."""

    tabs: list[str]  # empty if it is the file's only one
    cells: TabCells  # of the first of them
    names: list[str]  # as survey.toml calls each place: by its header, or by its number where there is none
    meanings: dict[int, str]  # the column that each place is read as
    guesses: dict[int, str]  # and what the others seem to be
    complete: bool  # it has the columns that a log, a gap table or tracks need
    default_class: str
    ignored: bool

    @property
    def fields(self) -> dict[str, str]:
        """What is saved, as the form's fields. A guess is not saved."""
        meanings = [(name, self.meanings.get(at, "")) for at, name in enumerate(self.names) if name]
        return _column_fields(meanings, self.default_class)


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
    return [_header(sheet, same[0], [str(each.tab) for each in same] * (len(alike) > 1)) for same in alike.values()]


def _header(sheet: Sheet, cells: TabCells, tabs: list[str]) -> Header:
    rule, row = sheet.rule(cells.tab), [cell.strip() for cell in cells.rows[cells.header]]
    numbered = len(row) >= 4 and sum(bool(re.fullmatch(r"-?[\d.,]+", cell)) for cell in row) >= len(row) / 2
    found = Names(rule).candidates(row)
    table = Names(rule).declared_table(found)
    meanings = {places[0]: name for name, places in found.items() if len(places) == 1}
    guessed = {name: row[places[0]] for name, places in found.items() if len(places) > 1}
    if cells.of_tracks is not None:
        meanings, guessed = {at: name for name, at in cells.of_tracks.items()}, {}
    elif table:
        missing = [name for name in table if name not in found and name not in rule.columns and name != "id"]
        guessed |= {name: cell for cell in row if (name := near_miss(cell, missing))}
    elif not numbered and (entry := propose(sheet.name, row, cells.head[cells.header :], found)):
        guessed |= tomllib.loads(entry)["sheets"][0].get("columns", {})
    return Header(
        tabs,
        cells,
        names=[str(at + 1) for at in range(len(row))] if numbered else row,
        meanings=meanings,
        guesses={row.index(cell): name for name, cell in guessed.items() if row.index(cell) not in meanings},
        complete=bool(table if cells.of_tracks is None else cells.of_tracks),
        default_class=rule.defaults.get("class", ""),
        ignored=rule.ignore,
    )


def map_columns(
    folder: SurveyFolder,
    sheet: Sheet,
    tabs: Sequence[str],
    chosen: Sequence[tuple[str, str]],
    default_class: str,
    shown: Fields | None = None,
) -> Fields:
    """`chosen` has each header with its column, or with "" if it is not to be read. Only what is new is written.

    `shown` is the header's `fields` when the page was drawn. Returns the fields as they were entered.
    """
    for name, count in Counter(name for _, name in chosen if name).items():
        if count > 1:
            raise UsageError(
                Message.error(
                    "column-chosen-twice",
                    "{count} columns are chosen as {name}. Choose only one.",
                    count=count,
                    name=phrase(name),
                )
            )
    now = next((each for each in headers(sheet, tab_cells(sheet, {})) if each.tabs == list(tabs)), None)
    if now is None or [*filter(None, now.names)] != [header for header, _ in chosen]:
        raise DataError(
            Message.error(
                "headers-changed",
                "The headers of {sheet} have changed. Load the page again, and choose again.",
                sheet=sheet.name,
            )
        )
    entered = _column_fields(chosen, default_class)
    *columns, default_class = merged(shown, entered, now.fields, distinct=list(entered)[:-1]).values()
    chosen = [(header, name) for (header, _), name in zip(chosen, columns, strict=True)]
    read_as = {name: header for name, header in sheet.rule(now.cells.tab).columns.items() if header}
    read_as |= {name: now.names[at] for at, name in now.meanings.items()}
    wanted = dict.fromkeys(read_as, "") | {name: header for header, name in chosen if name}
    keys: dict[str, Any] = {"columns": {name: header for name, header in wanted.items() if header != read_as.get(name)}}
    keys |= {"defaults": {"class": default_class or None}} if default_class != now.default_class else {}
    describe_sheet(folder, _name(folder, sheet), keys, tabs)
    return entered


def _column_fields(meanings: Sequence[tuple[str, str]], default_class: str) -> dict[str, str]:
    """One field for each header, even if two are alike, and then the default class."""
    fields: dict[str, str] = {}
    for place, (header, value) in enumerate([*meanings, ("defaults.class", default_class)], 1):
        fields[f"{header} ({place})" if header in fields else header] = value
    return fields


def words(sheet: Sheet, problems: Iterable[Problem]) -> list[Word]:
    """Those that the reader asks to have mapped, the commonest first; and then those that have been."""
    asked = (each for each in problems if asked_key(each) == "values")
    unknown = Counter((each.column, each.value) for each in asked if each.column in _CODED and each.value)
    mapped = [(column, *pair) for column, meanings in sheet.rule().values.items() for pair in meanings.items()]
    return [
        *(Word(column, word, rows, "") for (column, word), rows in unknown.most_common(_MOST_WORDS)),
        *(Word(column, word, 0, code) for column, word, code in mapped if code and column in _CODED),
    ]


def codes(sheet: Sheet) -> dict[str, list[str]]:
    """What the words of each coded column may be mapped to, and under `vehicle_type` the finer classes."""
    found = {name: list(known) for name, known in _CODED.items()}
    return found | {"vehicle_type": sorted({*VEHICLE_TYPES, *sheet.survey.vehicle_types})}


def word_fields(sheet: Sheet) -> dict[str, str]:
    """The words that are mapped, as the form's fields."""
    known = sheet.rule().values
    return {f"{column}: {word}": code for column, pairs in known.items() for word, code in pairs.items() if code}


def map_words(
    folder: SurveyFolder, sheet: Sheet, chosen: Mapping[tuple[str, str], str], shown: Fields | None = None
) -> Fields:
    """`chosen` gives a column's word its code, or "" to leave it unknown. Returns the fields as they were entered."""
    values: dict[str, dict[str, str | None]] = defaultdict(dict)
    entered, known = {f"{column}: {word}": code or None for (column, word), code in chosen.items()}, word_fields(sheet)
    for (column, word), (field, code) in zip(chosen, merged(shown, entered, known).items(), strict=True):
        if code != known.get(field):
            values[column][word] = code
    describe_sheet(folder, _name(folder, sheet), {"values": values})
    return entered


def _name(folder: SurveyFolder, sheet: Sheet) -> str:
    return sheet.path.relative_to(folder.raw).as_posix()
