"""Decide whether a tab is a count, and read it if it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Problem
from stopline.ingest.files.grid import Grid, letter
from stopline.ingest.formats.counts.blocks import Block, find_blocks
from stopline.ingest.formats.counts.cells import Cells, cells_of
from stopline.ingest.formats.counts.clock import dates_in, usual_step
from stopline.ingest.formats.counts.headings import Columns, Title, read_columns, read_title
from stopline.ingest.formats.counts.intervals import Timing
from stopline.ingest.formats.counts.labels import Label, Reader
from stopline.ingest.formats.counts.series import Series
from stopline.ingest.formats.counts.split_cells import with_usual_columns
from stopline.ingest.formats.counts.tallies import Tally, fill
from stopline.ingest.formats.counts.timed_totals import without_timed_totals
from stopline_schemas.counts import CountRule
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_WHERE = ("movement", "exit", "leg", "bound", "approach")
_A_TIME = re.compile(
    r"\d[:h時]|^0\d{3}|\.\d\d ?- ?\d|\d ?[ap]m|time|hour|start|period|interval|^h[hr]$|hhmm|時", re.IGNORECASE
)
_INCLUDES_HEAVY = re.compile(r"(?<!not )(?<!n't )\binclud(e|es|ing) (heavy veh|trucks)", re.IGNORECASE)
_FAR_BUSIER = 5
_NEAR_BELOW = 6  # rows
_NUMBERED = re.compile(r"^(table|fig(ure)?\.?|note|class)\s*\d*\s*[:.-]?\s*", re.IGNORECASE)
DESCRIBE = remedy(phrase("Describe it under [sheets.counts] in survey.toml, or set ignore = true for it."))


@dataclass
class CountTab:
    name: str | None
    rule: SheetRule
    american: bool  # its words suggest that dates have the month first
    synchro: bool  # whose format says that they do
    tallies: list[Tally] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class _Shape:
    """A tab, with all that says how to read it."""

    file: str
    grid: Grid
    rule: SheetRule
    counts: CountRule
    reader: Reader

    def blocks(self, cells: Cells) -> Iterator[tuple[Block, Columns, Title]]:
        width = cells.codes.shape[1]
        given = {at: self.counts.columns[letter(at)] for at in range(width) if letter(at) in self.counts.columns}
        earlier: dict[int, Title] = {}
        for found in find_blocks(cells, self.reader, given):
            block = without_timed_totals(found, self.reader)
            title = earlier[block.time] = read_title(block, self.reader, earlier.get(block.time, Title()))
            yield block, read_columns(block, self.reader, given), replace(title, label=self._with_name(title.label))

    def _with_name(self, title: Label) -> Label:
        """A title that names a class overrules the tab's name."""
        named = self.name_label()
        return title.under(replace(named, marks=named.marks - {"total"}) if title.kinds else named)

    def name_label(self) -> Label:
        """A text file's name stands in for a tab's."""
        label = self.reader.label(self.grid.tab or self.file.rpartition("/")[2].partition(".")[0])
        if self.grid.tab is None:  # it may be only the site's name, unless survey.toml gives another
            slow = not any(kind.class_ in MOTOR_VEHICLES for kind in label.kinds)
            kinds = label.kinds if self.rule.site or slow or "told" in label.marks else ()
            return Label(kinds=kinds, marks=label.marks & {"unmotorised"})
        return replace(label.as_a_name, unknown="", marks=label.as_a_name.marks | (label.marks & {"summary", "hourly"}))

    def cells(self, whole: bool) -> Cells:
        found = cells_of(self.file, self.grid, self.counts.skip_rows, whole)
        return with_usual_columns(found, self.reader)

    def is_count(self, cells: Cells) -> bool:
        return any(_is_count(*found, self.counts) for found in self.blocks(cells))


def read_tab(file: str, grid: Grid, rule: SheetRule) -> CountTab | None:
    """None unless its first rows have the shape of a count, or survey.toml says that it is one."""
    if rule.format not in ("auto", "counts") or not any(map(any, grid.head)):
        return None
    told = bool(rule.counts and rule.counts.columns) or rule.format == "counts"
    if not (told or rule.counts) and not any(_A_TIME.search(cell) for row in grid.head[:60] for cell in row):
        return None
    shape = _shape(file, grid, rule)
    head = shape.cells(whole=False)
    flipped = not shape.is_count(head)
    if flipped and not (_has_times_across(head) and shape.is_count(head.flip())):
        if not (rule.format == "counts" or (told and any(shape.blocks(head)))):
            return None
        flipped = False
    cells = shape.cells(whole=True)
    words = {word for text in head.words for word in re.findall("[a-z]+", text.lower())}
    tab = CountTab(grid.tab, rule, american=bool(words & {"thru", "intid"}), synchro="intid" in words)
    _read(tab, shape, cells.flip() if flipped else cells)
    if cells.cut:
        error = Message.error("count-row-cut-off", "is in a row that is cut off. Copy the file again.")
        tab.problems.append(cells.problem(len(cells.codes) - 1, 0, error))
    for row in cells.overlong:
        error = Message.error("count-row-too-long", "is in a row with more cells than there are headings. Mend it.")
        tab.problems.append(cells.problem(row - 1, 0, error))
    return tab


def _shape(file: str, grid: Grid, rule: SheetRule) -> _Shape:
    counts = rule.counts or CountRule()
    words = {word: code for name in ("class", "movement") for word, code in rule.values.get(name, {}).items()}
    return _Shape(file, grid, rule, counts, Reader(words | counts.words, rule.vehicle_types, counts.arms))


def _has_times_across(cells: Cells) -> bool:
    timed = np.array([bool(re.match(r"([\d/-]{8,10} )?\d\d?(:\d\d|時)", word)) for word in cells.words])[
        cells.codes[:30]
    ]
    return bool(timed.sum(axis=1).max() >= 4)


def _is_count(block: Block, columns: Columns, title: Title, rule: CountRule) -> bool:
    """A log may have a column of counts too, but its times do not come at steps."""
    numbers = block.cells.numbers[block.rows]
    counted = np.count_nonzero(~np.isnan(numbers[:, list(columns.values)]).all(axis=1))  # the others may be dashes
    fewest = 1 if title.label.kinds else max(counted / 2, 1)  # the tab of a rare class may leave its zeros blank
    numeric = [c for c in columns.values if np.count_nonzero(~np.isnan(numbers[:, c])) >= fewest]
    labels = [each for c in numeric if "derived" not in (each := columns.values[c]).marks]
    placed = any(each.approach or each.arm or each.turn or each.exit for each in (*labels, title.label))
    if not labels or not (placed or columns.keys.keys() & _WHERE):
        return False
    clocks = [block.clocks[row] for row in block.rows]
    times = np.array([each.start for each in clocks])
    if rule.minutes or any(each.minutes for each in clocks):
        return True
    if (times % 5).any() and not np.isnan(numbers[:, block.time]).all():
        return False  # seconds, and not 0715
    if usual_step(times):
        return len(np.unique(times)) > 2 or not (times % 5).any()
    return not (times % 5).any() and (
        bool(title.label.minutes or block.ends)
        or "class" not in columns.keys
        or len(times) > 10 * len(np.unique(times))
    )


def _read(tab: CountTab, shape: _Shape, cells: Cells) -> None:
    timing, date = Timing(shape.counts, tab.problems), None
    noted = any(map(_INCLUDES_HEAVY.search, cells.words))
    for block, columns, title in shape.blocks(cells):
        if not block.headings and not shape.counts.columns and len(block.rows) < 3:
            continue  # times among the notes
        if "derived" in title.label.marks:
            tab.problems += () if _are_percentages(block) else _passed_over(block, title.label, shape.name_label())
            continue
        if noted and not title.label.kinds:  # a note says that its volumes include the heavy vehicles
            title = replace(title, label=title.label.under(Label(marks=frozenset({"total"}))))
        date = title.date or date
        named = (block.rows[0], block.time, tab.name) if tab.name and dates_in(tab.name) else None
        tally = Tally(block, replace(title, date=date or named), tab.problems)
        if intervals := timing.intervals(block, columns, title):
            fill(tally, columns, *intervals, shape.reader, shape.counts)
            tab.tallies += [tally] * bool(len(tally.rows))
    _name_junctions(tab.tallies)
    _doubt_carried_classes(tab.tallies)
    tab.problems += _captions(tab.tallies[-1], shape.reader) if tab.tallies else ()
    if (
        not tab.tallies
        and all(each.severity == "warning" for each in tab.problems)
        and "derived" not in shape.name_label().marks
    ):
        error = Message.error("count-tab-empty", "has no counts under a column of times.", remedy=DESCRIBE)
        tab.problems.append(Problem(shape.file, error, tab.name))


def _name_junctions(tallies: list[Tally]) -> None:
    """Blocks are of different junctions if their titles say so, and they count the same things at the same times."""
    if len({each.title.site for each in tallies}) < 2 or not all(each.title.site for each in tallies):
        return
    counted: dict[str, set[tuple[Series, int]]] = {}
    for each in tallies:
        cells = each.rows[["series", "start"]].drop_duplicates().itertuples(index=False)
        counted.setdefault(each.title.site, set()).update((each.series[at], start) for at, start in cells)
    if len({series.approach or series.arm for series, _ in set.intersection(*counted.values())}) > 1:
        for each in tallies:
            each.rows["site"] = each.rows["site"].replace("", each.title.site)


def _doubt_carried_classes(tallies: list[Tally]) -> None:
    """A block with no title of its own, below one of trucks or cyclists, may be all the traffic of the next period."""
    for above, own in pairwise(tallies):
        if own.title.carried and "car" not in own.title.label.classes:
            usual, rate = ((each.rows["count"] / each.rows["minutes"]).mean() for each in (above, own))
            if rate > _FAR_BUSIER * usual and own.rows["count"].mean() > _FAR_BUSIER:
                error = Message.error(
                    "count-block-without-class",
                    "begins a block that names no class, and is far busier than the one above, whose class it would "
                    "take. Give it a title, or say what its title means under [sheets.counts.words] in survey.toml.",
                )
                own.blame(own.block.rows[0], own.block.time, error)


def _captions(tally: Tally, reader: Reader) -> Iterator[Problem]:
    """Only the lines above a block are its title. But one that names no class may have a caption below it."""
    block, cells = tally.block, tally.block.cells
    if any(each.layer.kinds or each.layer.total for each in tally.series):
        return
    for row in range(block.rows[-1] + 1, min(block.rows[-1] + _NEAR_BELOW, len(cells.codes))):
        texts = block.line(row)
        for column, text in texts.items() if len(texts) == 1 else ():
            label = reader.label(_NUMBERED.sub("", text))
            if label.is_slow and not label.unknown and "told" not in reader.label(text).marks:
                error = Message.error(
                    "count-caption-below",
                    "stands below counts that name no class, and may say what they are. If so, move it above them. If "
                    'not, map it to "ignore" under [sheets.counts.words] in survey.toml.',
                )
                yield cells.problem(row, column, error)


def _are_percentages(block: Block) -> bool:
    """As on a tab called "Truck %", where they may be rounded to whole numbers."""
    named = re.fullmatch(r"(%|percent\w*) ?[\w ]+|[\w ]+(%|percent\w*)", block.cells.tab or "", re.IGNORECASE)
    return bool(named) and not (block.cells.numbers[np.ix_(block.rows, block.columns)] > 100).any()


def _passed_over(block: Block, title: Label, name: Label) -> Iterator[Problem]:
    """A block whose title marks it as worked out from the counts. Whole numbers under "Average" may yet be counts."""
    fractions = np.nansum(block.cells.numbers[np.ix_(block.rows, block.columns)] % 1 > 0) > len(block.rows)
    if not fractions and ("restated" not in title.marks or title.kinds):
        if "told" not in title.marks:
            error = Message.error(
                "count-block-may-be-derived",
                "begins a block whose title or tab marks it as worked out from the counts, and yet it may hold some. "
                'Map that title to what it counts, or to "ignore", under [sheets.counts.words] in survey.toml.',
            )
            yield block.cells.problem(block.rows[0], block.time, error)
    elif "derived" not in name.marks:
        warning = Message.warning(
            "count-block-derived",
            "begins a block whose title or tab marks it as worked out from the counts. It is not read.",
        )
        yield block.cells.problem(block.rows[0], block.time, warning)


def may_hold_counts(file: str, grid: Grid, rule: SheetRule) -> bool:
    """Whether a tab that was not understood, in a workbook of counts, may hold some of its traffic."""
    shape = _shape(file, grid, rule)
    label, cells = shape.name_label(), cells_of(file, grid, (), whole=False)
    if label.marks & {"summary", "derived", "total"}:
        return False
    full = np.count_nonzero(cells.numbers > 0, axis=1) >= (1 if label.tells else 3)
    longest = max(map(len, "".join(".#"[each] for each in full.tolist()).split(".")))
    return longest >= (3 if label.tells else 6) or any(len(block.rows) > 3 for block, *_ in shape.blocks(cells))
