"""The papers' tables as the report words them. Nothing here needs pandas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from stopline.common.messages import Phrase, phrase
from stopline.common.wording import from_to, stream_name
from stopline_schemas.papers import HEADINGS, PAPER_TABLES, WORDS, PaperTable

Row = Mapping[str, Any]
_TITLES = {
    "yoshii": phrase("Motorcycles in mixed traffic (Yoshii, Shiomi and Kitamura, 2004)"),
    "yatake": phrase("Heavy vehicles in turn lanes (Yatake et al.)"),
    "aoyama": phrase("Turning across pedestrians and bicycles (Aoyama et al.)"),
    "takagishi": phrase("A simulated bicycle on a narrow road (Takagishi and Yoshida, 1982)"),
}
_PLACES = ("site", "movement", "year", "stream", "equation")  # written only where they change
_NAMES = ("site", "recording", "period", "method")
_OF_THE_PLACE = ("turning_radius", "turning_angle", "r_squared")


class WordedColumn(NamedTuple):
    label: Phrase
    holds_numbers: bool
    holds_names: bool  # which may be a user's, in any script


@dataclass(frozen=True)
class WordedTable:
    caption: Phrase
    remark: Phrase
    columns: list[WordedColumn]
    rows: list[tuple[list[str], int | None]]  # each with the number of its note
    notes: list[str]


@dataclass(frozen=True)
class PaperSection:
    title: Phrase
    tables: list[WordedTable]
    pictures: list[Row]


def paper_sections(tables: Mapping[str, Sequence[Row]], pictures: Sequence[tuple[str, Row]]) -> list[PaperSection]:
    """One for each paper that the survey supports. Tables and pictures are named for their paper."""
    shown = {
        name: rows
        for name, rows in tables.items()
        if PAPER_TABLES[name].shown and any(row.get(PAPER_TABLES[name].needs) for row in rows)
    }
    sections = (
        PaperSection(
            title,
            [_worded(PAPER_TABLES[name], rows) for name, rows in shown.items() if name.startswith(paper)],
            [picture for name, picture in pictures if name.startswith(paper)],
        )
        for paper, title in _TITLES.items()
    )
    return [section for section in sections if section.tables]


def _worded(table: PaperTable, rows: Sequence[Row]) -> WordedTable:
    """A column with nothing in it is left out, and an interval's ends share one."""
    columns = [
        name
        for name in table.columns
        if name in HEADINGS and not name.endswith("ci_high") and any(row.get(name) is not None for row in rows)
    ]
    if "pair" in columns:  # too wide for a page, and the table of geometry has them
        columns = [name for name in columns if not name.startswith("turning_")]
    notes = list(dict.fromkeys(row["note"] for row in rows if row.get("note")))
    places, worded = [name for name in columns if name in _PLACES], []
    for before, row in zip([{}, *rows], rows, strict=False):
        same = next((at for at, name in enumerate(places) if before.get(name) != row.get(name)), len(places))
        said = [*places[:same], *_OF_THE_PLACE * (same == len(places))]
        cells = ["" if name in said else _cell(row, name) for name in columns]
        worded.append((cells, notes.index(row["note"]) + 1 if row.get("note") else None))
    headings = [
        WordedColumn(phrase(HEADINGS[name].label), bool(HEADINGS[name].form), name in _NAMES) for name in columns
    ]
    return WordedTable(phrase(table.caption), phrase(table.remark), headings, worded, notes)


def _cell(row: Row, name: str) -> str:
    value, form = row.get(name), HEADINGS[name].form
    if value is None:
        return "–"
    if name.endswith("ci_low"):
        return from_to(format(value, form), format(row[name.replace("ci_low", "ci_high")], form))
    if form == "p":
        return "< 0.001" if value < 0.001 else f"{value:.3f}"
    if value in WORDS.get(name, {}):
        return phrase(WORDS[name][value])
    return stream_name(value) if name == "stream" else format(value, form)
