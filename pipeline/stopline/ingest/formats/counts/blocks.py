"""Find the blocks of a tab: each is a column of times, the rows beside it, and the headings and titles above them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

import numpy as np

from stopline.ingest.formats.counts.cells import Cells
from stopline.ingest.formats.counts.clock import NOON, Clock, clock_of, dates_in
from stopline.ingest.formats.counts.labels import Reader

_NUMBERED_ROW = re.compile(r"^方 ?向|^(movement|direction)( no\.?| number)?:?$", re.IGNORECASE)
Clocks = Mapping[int, Clock]  # by row


@dataclass
class Block:
    cells: Cells
    time: int  # its column of times
    clocks: Clocks
    ends: Clocks  # where a second column has each interval's end
    columns: list[int]  # all the others in its part of the tab
    headings: list[int]  # rows, from the top
    titles: list[int]
    rows: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)  # rows that have numbers and no time

    def line(self, row: int) -> dict[int, str]:
        """A row's texts in its part of the tab, from the left, with any in the column of times."""
        return self.cells.texts(row, sorted([self.time, *self.columns]))

    def heading_texts(self) -> list[dict[int, str]]:
        """Numbers under the label "Movement" are written out, so that they can be read alone."""
        found = []
        for row in self.headings:
            texts = {at: text for at, text in self.cells.texts(row, self.columns).items() if text != "-"}
            if _numbers_movements(self.cells, row, self.time):
                texts = {at: f"movement {text}" if text[0].isdigit() else text for at, text in texts.items()}
            found.append(_with_destinations(texts))
        return found


def _with_destinations(texts: dict[int, str]) -> dict[int, str]:
    """The word "Destination" may stand in one cell, and the arm and its road in the next ones."""
    found: dict[int, str] = {}
    label = None
    for at, text in texts.items():
        if re.fullmatch(r"(destination|to) ?:?", text, re.IGNORECASE):
            label, found[at] = at, text
        elif label is None or re.search("total|pcu", text, re.IGNORECASE):
            label, found[at] = None, text
        else:
            found[label] += f" {text}"
    return found if sum(found[at] != texts[at] for at in found) > 1 else texts


def find_blocks(cells: Cells, reader: Reader, given: Mapping[int, str]) -> list[Block]:
    """`given` has the headings that survey.toml gives to columns."""
    found = {at: clocks for at in range(cells.codes.shape[1]) if (clocks := _clocks(cells, at, reader, given))}
    starts: list[int] = []
    ends: dict[int, int] = {}
    for at, clocks in found.items():
        last = starts[-1] if starts else None
        if last is None or not clocks.keys() & found[last].keys():
            starts.append(at)
        elif at - last <= 2 and np.isnan(cells.numbers[list(clocks), last + 1 : at]).all():
            if last not in ends and _precedes(clocks, found[last]):
                starts[-1], ends[at] = at, last
            else:
                ends.setdefault(last, at)
        elif any(cells.filled[max(min(clocks) - 2, 0) : min(clocks), at + 1 : at + 2].flat) and not given:
            starts.append(at)  # it has headings of its own, and does not just repeat the times
    found |= {at: _with_dittos(cells, at, found[at]) for at in starts}
    timed = {row for at in starts for row in found[at]}
    blocks: list[Block] = []
    for at in starts:
        beside = [other for other in starts if found[other].keys() & found[at].keys()]
        edge = min((other for other in beside if other > at), default=cells.codes.shape[1])
        columns = [c for c in range(0 if at == beside[0] else at, edge) if c not in found]
        shape = Block(cells, at, found[at], found.get(ends.get(at, -1), {}), columns, [], [])
        blocks += _stacked(shape, timed, reader)
    return blocks


def _precedes(clocks: Clocks, others: Clocks) -> bool:
    """Whether its times are up to an hour before theirs."""
    return all(0 < (others[row].start - clocks[row].start) % NOON <= 60 for row in clocks.keys() & others.keys())


def _heads_times(text: str, reader: Reader) -> bool:
    """A Japanese form's corner is split by a diagonal, between the columns' name and the rows'."""
    parts = [text] if text.isascii() else [text, *re.split(r"[ \\/]", text)]
    return not text[-1:].isdigit() and any(reader.key(part) in ("start", "end") for part in parts)


def _heads_counts(texts: list[str], reader: Reader) -> bool:
    """The "Start Time:" of a preamble may happen to stand above "Thru", whose small counts would pass for times."""
    below = takewhile(lambda text: not text[:1].isdigit(), texts[1:])
    return any(reader.label(text).tells for text in below if not _heads_times(text, reader))


def _clocks(cells: Cells, column: int, reader: Reader, given: Mapping[int, str]) -> Clocks:
    """The times in a column, if it is a column of intervals."""
    codes = cells.codes[:, column]
    top = [cells.words[code] for code in codes[:40]]
    named = [row for row, text in enumerate(top) if _heads_times(text, reader) and not _heads_counts(top[row:], reader)]
    headed = reader.key(given[column]) in ("start", "end") if column in given else bool(named)
    words = {code: cells.words[code] for code in np.unique(codes).tolist()}
    if column in given and not headed:
        return {}
    written = {code: clock for code, word in words.items() if (clock := clock_of(word))}
    if headed and sum(":" in words[code] for code in written) < len(words) / 4:
        written = {code: clock for code, word in words.items() if (clock := clock_of(word, True))}
    below = set(codes[min(named, default=0) :].tolist())  # a preamble may have numbers of its own
    others = sum(bool(re.search(r"\d:\d\d[:.]\d|^[\d.]+$", words[code])) for code in below - written.keys())
    if not written or others > len(written) / 4 + 1 or all(each[:2] == (0, 0) for each in written.values()):
        return {}
    numbers = np.count_nonzero(~np.isnan(cells.numbers), axis=1) - ~np.isnan(cells.numbers[:, column])
    # A row whose only count is mistyped has no number, and is known by the rows of times that it lies among.
    timed = np.isin(codes, list(written)) & (np.count_nonzero(cells.filled, axis=1) > 1)
    if column:  # "Checked" and a date, just below the counts
        goes_on = cells.filled[:, column + 1 :].any(axis=1)
        timed &= (numbers > 0) | np.append(timed[1:], False) | ~cells.filled[:, column - 1] | goes_on
    run = np.cumsum(~timed)
    rows = np.flatnonzero(timed & np.isin(run, run[timed & (numbers > 0)]))
    rows = rows[rows > named[0]] if named and np.count_nonzero(rows < named[0]) < 3 else rows
    return {row: written[codes[row]] for row in rows.tolist()} if headed or (np.diff(rows) == 1).any() else {}


def _with_dittos(cells: Cells, column: int, clocks: Clocks) -> Clocks:
    """A time may be written once for several rows, if one of the next two columns labels each of them."""
    found = dict(clocks)
    if column + 2 < cells.codes.shape[1]:
        beside = slice(column + 1, column + 3)
        words = cells.filled[:, beside] & np.isnan(cells.numbers[:, beside])
        labelled = words[:, 0] | (words[:, 1] & ~cells.filled[:, column + 1] & words[list(clocks)].all())
        counted = np.count_nonzero(~np.isnan(cells.numbers[:, column + 2 :]), axis=1) > 0
        for row in np.flatnonzero(labelled & counted & ~cells.filled[:, column]).tolist():
            if row - 1 in found and labelled[row - 1]:
                found[row] = found[row - 1]
    return dict(sorted(found.items()))


def _stacked(shape: Block, timed: set[int], reader: Reader) -> Iterator[Block]:
    """The blocks down one column of times. A page's repeated heading does not begin a new one."""
    cells, rows = shape.cells, list(shape.clocks)
    numeric = [c for c in shape.columns if not np.isnan(cells.numbers[rows, c]).all()]
    used = np.count_nonzero(cells.filled[:, [shape.time, *shape.columns]], axis=1)
    block = None
    for before, row in pairwise([-1, *rows, len(used)]):
        if row > before + 1 or block is None:
            gap = [r for r in (before + 1 + np.flatnonzero(used[before + 1 : row])).tolist() if r not in timed]
            gap = _without_idle_times(shape, gap, used)
            headings = _headings(shape, gap, numeric, reader) if row < len(used) else []
            loose = [
                r
                for r in gap
                if r not in headings and _is_numeric(cells, r, numeric) and not _is_a_title(shape, r, reader)
            ]
            loose = [r for r in loose if not (headings and r < headings[0] and _is_a_fact(shape, r, reader))]
            titles = [r for r in gap if r not in headings and (r not in loose or (headings and r < headings[0]))]
            above = [r for r in loose if not headings or r < headings[0]]
            if block:  # what lies among its totals is no title of the next
                block.others += above
                titles = [r for r in titles if r > max(above, default=-1)]
            lost = [] if block else [r for r in above if re.match(r"\d", cells.text(r, shape.time))]
            lost = lost if len(lost) > 2 else []  # a table above, whose times cannot be read
            if row < len(used) and (block is None or _begins_anew(block, row, headings, titles, reader)):
                yield from [block] if block else []
                own = headings or (block.headings if block else [])
                if block and headings and _same(cells, headings, block.headings[-len(headings) :]):
                    own = block.headings
                block = Block(cells, shape.time, shape.clocks, shape.ends, shape.columns, own, titles)
            if block:
                block.others += [*lost, *(r for r in loose if headings and r > headings[-1])]
        if block and row < len(used):
            block.rows.append(row)
    yield from [block] if block else []


def _without_idle_times(shape: Block, gap: list[int], used: np.ndarray) -> list[int]:
    """Several times in a row with nothing beside them were not counted. Their dates are no titles."""
    idle = {row for row in gap if used[row] == 1 and clock_of(shape.cells.text(row, shape.time))}
    return [row for row in gap if not (row in idle and idle & {row - 1, row + 1})]


def _is_a_title(shape: Block, row: int, reader: Reader) -> bool:
    """As "Movement" is, with its number in the next cell."""
    texts = shape.line(row)
    label = reader.label(" ".join(texts.values()))
    return len(texts) == 2 and bool(label.turn or label.arm) and not label.unknown


def _is_a_fact(shape: Block, row: int, reader: Reader) -> bool:
    """As "Site code" and its number are, in a preamble that is printed again above each block."""
    texts = [*shape.line(row).values()]
    names = [reader.label(text) for text in texts[::2] if text[0].isalpha()]
    return len(texts) == 2 * len(names) and all(each.unknown and "total" not in each.marks for each in names)


def _is_preamble(corner: str, texts: Mapping[int, str], width: int) -> bool:
    """A label with its value in the next cell, such as "Date:" or "Origin", heads no columns."""
    origin = corner.lower().rstrip(": ") == "origin" and len(texts) == 2 and max(texts) - min(texts) <= 2
    follows = corner.endswith(":") and 1 < len(texts) == max(texts) - min(texts) + 1 < width / 2
    return origin or follows or any(text.endswith(":") and at + 1 in texts for at, text in texts.items())


def _is_numeric(cells: Cells, row: int, numeric: list[int]) -> bool:
    numbers = np.count_nonzero(~np.isnan(cells.numbers[row, numeric]))
    return bool(numbers and numbers >= np.count_nonzero(cells.filled[row, numeric]) / 2)


def _begins_anew(block: Block, row: int, headings: list[int], titles: list[int], reader: Reader) -> bool:
    if headings and not (_same(block.cells, headings, block.headings) and _follows(block, row)):
        return True
    if (
        headings
        and titles
        and _names_cyclists(block, block.titles, reader)
        and not _names_cyclists(block, titles, reader)
    ):
        return True
    for title in (each for each in titles if not any(_same(block.cells, [each], [old]) for old in block.titles)):
        texts = list(block.line(title).values())
        labels = [reader.label(text) for text in (*texts, " ".join(texts))]
        if dates_in(" ".join(texts)) or any(each.tells or each.marks - {"filler"} for each in labels):
            return True
    return False


def _names_cyclists(block: Block, rows: list[int], reader: Reader) -> bool:
    """Or pedestrians."""
    return any(reader.label(text).is_slow for row in rows for text in block.line(row).values())


def _follows(block: Block, row: int) -> bool:
    """After a count that ran past midnight, its first time is later than its last, and yet begins another."""
    return block.clocks[row] > block.clocks[block.rows[-1]] and block.clocks[row] != block.clocks[block.rows[0]]


def _same(cells: Cells, rows: list[int], others: list[int]) -> bool:
    return np.array_equal(cells.codes[rows], cells.codes[others])


def _numbers_movements(cells: Cells, row: int, time: int) -> bool:
    texts = [text for at, text in cells.texts(row, range(cells.codes.shape[1])).items() if at > time]
    return bool(_NUMBERED_ROW.search(cells.text(row, time))) and any(text[0].isdigit() for text in texts)


def _headings(shape: Block, gap: list[int], numeric: list[int], reader: Reader) -> list[int]:
    """The lowest row that names the columns, and the rows above it that group them."""
    cells = shape.cells
    found: list[int] = []
    groups: list[set[int]] = []
    for row in reversed(gap):
        if found and (row < found[-1] - 2 or _is_a_title(shape, row, reader)):
            break
        numbered = _numbers_movements(cells, row, shape.time)
        if not numbered and _is_numeric(cells, row, numeric):
            continue
        texts = cells.texts(row, [c for c in shape.columns if numeric and (c >= numeric[0] or c > shape.time)])
        texts = _with_destinations(texts)
        if found and _is_preamble(cells.text(row, shape.time), texts, len(numeric)):
            break
        labels = [reader.label(text) for text in texts.values()]
        known = sum(each.tells or not each.unknown for each in labels) + sum(map(bool, map(reader.key, texts.values())))
        if found:
            lined_up = any(len(texts.keys() & group) >= 0.75 * len(texts) for group in groups) and not any(
                map(dates_in, texts.values())
            )
            wanted = len(texts) > 1 and (numbered or known >= len(texts) / 2 or lined_up)
            if not wanted and len(texts) > 1:
                break
        else:
            wanted = len(texts) >= min(2, len(numeric)) and bool(known or numbered)
        if wanted:
            groups = [set(texts)] if len(found) == 1 else [*groups, set(texts)]
            found.append(row)
    return [
        row
        for row in gap
        if found and found[-1] <= row <= found[0] and (row in found or not _is_numeric(cells, row, numeric))
    ]
