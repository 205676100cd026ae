"""The classic field worksheet: a column for each cycle, and a row for each queue position."""

import re
from collections.abc import Container
from itertools import pairwise

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.files.grid import letter
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.table import Table, cells_of
from stopline.ingest.values.headers import split_unit
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline.ingest.values.valueless import why_valueless
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import CLASSES, SIGNALS, YES_NO, fold, lookup, plain

_POSITION_HEADER = re.compile(r"(queue)?(position|pos)|veh(icle)?(inqueue|no|number)?|queue|.*順位|.*台目|ลำดับ.*")
_CYCLE = re.compile(r"(cycle|cyc|c|サイクル|第|รอบ|รอบที่)?[#.]?(\d+)(サイクル)?")
_MARKED = re.compile(r"(.*\d)\s*\(?([^\d\s:;.,()][^\d()]*)\)?")
_HEAVY = {"h", "hv", "大"}  # not T, which also marks a turner
_COLOURS = lookup({name: f"{CLASSES[name]}|{name} time|{name} onset|start of {name}" for name in SIGNALS})
_SUMMARY = re.compile("total|sum|mean|av|note|remark|comment|計|平均|備考", re.IGNORECASE)
_BESIDE = lookup({"heavy": "h|hv|heavy vehicle|大|大型|大型車", "turner": "t|turn|turning", "class": "type|車種"})
_TICKS = {*lookup({"yes": YES_NO["yes"]}), *_HEAVY, "x", "×", "*", "/", "v", "✔", "●", "レ"}
_NO_TICKS = {"", *lookup({"no": YES_NO["no"]})} - _TICKS
_LATEST_FIRST_MS = 60_000


def tables(tab: Tab, header: int) -> list[Table] | None:
    row = tab.grid.head[header]
    numbered = {i: match for i, cell in enumerate(row) if (match := _CYCLE.fullmatch(split_unit(cell)[0]))}
    if not numbered or not min(numbered):
        return None
    corner = min(numbered) - 1
    named = all(match[1] and match[1] != "c" for match in numbered.values()) and len(numbered) > 1
    if not (named or _POSITION_HEADER.fullmatch(split_unit(row[corner])[0]) or tab.rule.format == "worksheet"):
        return None
    width = max(map(len, tab.grid.head[header:]))
    frame = tab.frame(header, {"place": corner} | {letter(at): at for at in range(corner + 1, width)}, checked=False)
    names = _other_columns(tab, header, numbered, width)
    words = frame.pop("place").map(lambda cell: split_unit(cell)[0])
    colours = words.map(_COLOURS.get)
    places = (
        words.str.extract(r"^(\d{1,4})(?:st|nd|rd|th|台目|[.,]0)?$")[0].dropna().astype(int).sort_values(kind="stable")
    )
    if places.tolist() != list(range(1, len(places) + 1)) or (places.empty and (words != "").any()):
        error = Message.error(
            "queue-positions-misnumbered",
            "has queue positions in column {column} that do not run 1, 2, 3 and on. Number each once, and give each "
            "lane its own tab.",
            column=letter(corner),
        )
        tab.findings.add(error, tab.grid.tab)
        return []
    marks: dict[int, dict[str, pd.Series]] = {index: {} for index in numbered}
    for at, name in names.items():
        cells, cycle = frame.loc[places.index, letter(at)], max(index for index in numbered if index < at)
        kind = _BESIDE.get(re.sub(r"^(cycle|c)?\d+", "", split_unit(name)[0]))
        if kind and kind not in marks[cycle]:
            marks[cycle][kind] = cells
        elif not _SUMMARY.search(name) and (cells != "").any():
            raise DataError(
                Message.error(
                    "column-not-a-cycle",
                    'has cells in column {column}, whose header "{name}" is not a cycle\'s. Name it like "Cycle 3", or '
                    '"HV" if it marks the heavy vehicles of the cycle before it.',
                    column=letter(at),
                    name=name,
                )
            )
    cycles = (_cycle(tab, frame[letter(at)], colours.dropna(), places.index, marks[at]) for at in numbered)
    return [table for table in cycles if table]


def _other_columns(tab: Tab, header: int, cycles: Container[int], width: int) -> dict[int, str]:
    """The name of each column after the first cycle's that is not a cycle's. It may lie in a second header row."""
    upper, lower = ([*row, *[""] * width] for row in [*tab.grid.head[header : header + 2], []][:2])
    first = next(at for at in range(width) if at in cycles)
    second_row = not re.match(r"\d", plain(lower[first - 1])) and not re.match(r"\d", plain(lower[first]))
    return {
        at: upper[at].strip() or (lower[at].strip() if second_row else "")
        for at in range(first, width)
        if at not in cycles
    }


def _cycle(
    tab: Tab, cells: pd.Series, colours: pd.Series, queue: pd.Index, marks: dict[str, pd.Series]
) -> Table | None:
    """One column as a log. Without a row for green, it has a clock of its own that starts at green."""
    column = str(cells.name)
    vehicles = cells[queue]
    filled = vehicles[vehicles.map(fold) != ""].index
    if filled.empty:
        return None
    vehicles = vehicles.iloc[: queue.get_loc(filled[-1]) + 1]
    marked = [None if why_valueless(cell) else _MARKED.fullmatch(plain(cell)) for cell in vehicles]
    times = [match[1] if match else cell for match, cell in zip(marked, vehicles, strict=True)]
    unmarked = tab.rule.defaults.get("class", "car")
    classes = [unmarked if not m else "heavy" if fold(m[2]) in _HEAVY else m[2] for m in marked]
    signals = {colour: (row, cells[row]) for row, colour in colours.items() if cells[row]}

    green = _milliseconds(tab, signals["green"][1]) if "green" in signals else None
    values = [_milliseconds(tab, text) for text in times]
    since_green = green is None or tab.rule.cells == "headways" or (values[0] or green) < green
    if tab.rule.cells == "headways":
        if None in values:
            error = Message.error("not-a-headway", "is not a headway. Enter seconds, with no row left out.")
            return _refuse(tab, vehicles, values.index(None), error)
        values = pd.Series(values).cumsum().tolist()
        times = [f"{value / 1000:.3f} s" for value in values if value is not None]
    known = [(index, value) for index, value in enumerate(values) if value is not None]
    for (_, earlier), (index, later) in pairwise(known):
        if later <= earlier:
            error = Message.error(
                "queue-times-out-of-order",
                'is not later than the time above it. Check it; if the cells are headways, set cells = "headways" in '
                "survey.toml.",
            )
            return _refuse(tab, vehicles, index, error)
    if since_green and (values[0] or 0) > _LATEST_FIRST_MS:
        error = Message.error("first-vehicle-late", 'is over a minute after green. Add a row "green" with each onset.')
        return _refuse(tab, vehicles, 0, error)

    log = pd.DataFrame({"time": times, "class": classes, "queued": "yes"}, vehicles.index)
    _read_marks(tab, log, marks)
    if since_green:
        log["green_time"] = "0 s"
    else:
        onsets = [{"time": text, "class": colour} for colour, (_, text) in signals.items()]
        log = pd.concat([log, pd.DataFrame(onsets, [row for row, _ in signals.values()])])
    own_clock = f"column {column}" if since_green else ""
    return Table(tab.grid.tab, cells_of(log), {"time": column, "class": column}, own_clock=own_clock)


def _read_marks(tab: Tab, log: pd.DataFrame, marks: dict[str, pd.Series]) -> None:
    """Fill in `log` from the columns beside a cycle's times. A word that is not a tick is taken for a class."""
    for kind, cells in marks.items():
        cells = cells[log.index]
        words = cells.map(fold)
        marked = ~words.isin(_NO_TICKS) if kind != "class" else words != ""
        if kind != "turner":
            ticked = words.isin(_TICKS - {"t"} if kind == "heavy" else _HEAVY)
            log["class"] = log["class"].mask(marked, cells.mask(ticked, "heavy"))
        elif marked.any():
            known = words.isin([*map(fold, tab.rule.values.get("movement", {})), "l", "r", "left", "right"])
            log["movement"] = cells.where(marked & known, "")
            log["exclude"] = pd.Series(translatable("it turns"), log.index).where(marked & ~known, "")
            if (marked & ~known).any():
                warning = Message.warning(
                    "turn-not-given",
                    "marks turners, but not which way they go, so their headways are left out. Write L or R, or map "
                    "the mark under [sheets.values.movement] in survey.toml.",
                )
                tab.findings.add(warning, tab.grid.tab)


def _milliseconds(tab: Tab, text: str) -> float | None:
    """A cell's time; None for a cell that the parser will report."""
    rule = tab.rule
    decimal = rule.decimal or ("," if tab.grid.semicolons and "," in text else None)
    try:
        return parse_time(
            text, Notation(rule.time_format, rule.fps, rule.drop_frame, decimal, rule.date_order or "dmy")
        )[0]
    except Unreadable:
        return None


def _refuse(tab: Tab, vehicles: pd.Series, index: int, message: Message) -> Table | None:
    row, column = int(vehicles.index[index]), str(vehicles.name)
    tab.findings.add(message, tab.grid.tab, row, letter=column, column="time", value=vehicles.iloc[index])
    tab.findings.unskippable = True
    return None
