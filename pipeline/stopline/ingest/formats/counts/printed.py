"""Account for a block's totals, and for its rows and columns that have no label, by finding what they add up."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from stopline.common.messages import Message, phrase
from stopline.common.records import Problem
from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.labels import Label, Reader
from stopline_schemas.counts import bearing

_SAMPLE = 400  # rows, on which the candidates are tried
_MOST_RUNS = 3000


def disagrees(ours: float) -> Message:
    return Message.warning(
        "count-total-disagrees",
        "is a total that disagrees with the counts, which add up to {ours:.0f}. The counts are used; check both.",
        ours=ours,
    )


def agreement(printed: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """For each row of `sums`, the share of the printed numbers that it gives. Two zeros prove nothing."""
    telling = ~np.isnan(printed) & ((printed != 0) | (sums != 0))
    cells = telling.sum(axis=-1)
    return np.where(cells > 0, ((sums == printed) & telling).sum(axis=-1) / np.maximum(cells, 1), 1.0)


@dataclass
class Sums:
    """Finds which of a block's columns another adds up."""

    block: Block
    parts: Mapping[int, Label]
    per_hour: int  # intervals
    problems: list[Problem] = field(default_factory=list)
    members: dict[int, list[int]] = field(default_factory=dict)  # of each column that is a sum

    def explains(self, column: int, least: float) -> bool:
        """If it does, each cell that disagrees is named."""
        cells, rows, parts = self.block.cells, self.block.rows, list(self.parts)
        printed, counts = cells.numbers[rows, column], np.nan_to_num(cells.numbers[np.ix_(rows, parts)])
        choices = np.array([[part in chosen for part in parts] for chosen in self._choices(column)])
        if not len(choices):
            return False
        for lead in (None, 0, self.per_hour - 1):  # itself; the hour that it begins; the hour that it ends
            table = counts if lead is None else _rolling(counts, self.per_hour, lead)
            scores = agreement(printed[:_SAMPLE], choices @ table[:_SAMPLE].T)
            if scores.max() >= (least if lead is None else 0.6):
                ours = table @ choices[scores.argmax()]
                if lead is None:
                    self.members[column] = np.array(parts)[choices[scores.argmax()]].tolist()
                for at in np.flatnonzero(~np.isnan(printed) & (printed != ours)) if lead is None else ():
                    self.problems.append(cells.problem(rows[at], column, disagrees(ours[at])))
                return True
        return False

    @cached_property
    def _subtotals(self) -> set[int]:
        """Classes that add up the two or three beside them, as 大型車 does its buses and trucks."""
        columns, counts = list(self.parts), np.nan_to_num(self.block.cells.numbers[self.block.rows[:_SAMPLE]])
        classes = [{kind.class_ for kind in self.parts[column].kinds} for column in columns]
        found: set[int] = set()
        for at, size in product(range(len(columns)), (2, 3)):
            for run in (slice(max(at - size, 0), at), slice(at + 1, at + 1 + size)):
                alike = classes[at] and classes[run] == [classes[at]] * size
                if alike and agreement(counts[:, columns[at]], counts[:, columns[run]].sum(axis=1)) >= 0.8:
                    found |= {columns[at]} if found.isdisjoint(columns[run]) else set()
        return found

    def _choices(self, column: int) -> Iterator[set[int]]:
        """The columns next to it on either side, and those that share a heading; each with some left out."""
        parts = self.parts
        left, right = [c for c in parts if c < column], [c for c in parts if c > column]
        groups = [
            set(parts),
            *({*left[at:]} for at in range(len(left))),
            *({*right[: at + 1]} for at in range(len(right))),
        ]
        for key in (
            lambda each: (each.approach, each.arm),
            lambda each: each.kinds,
            lambda each: frozenset(each.classes),
            lambda each: (each.approach, each.arm, each.turn, each.exit, frozenset(each.classes)),
            lambda each: each.movement,
            _road,
        ):
            groups += [{c for c in parts if key(parts[c]) == value} for value in {key(each) for each in parts.values()}]
        classes = {c: {kind.class_ for kind in each.kinds} for c, each in parts.items()}
        slow = ({"pedestrian"}, {"pedestrian", "bicycle"}, {"pedestrian", "bicycle", "motorcycle"})
        subtotals = self._subtotals
        spare = [set(), *({c for c in parts if classes[c] & names} for names in slow)]
        if any(kind.type == "heavy" for each in parts.values() for kind in each.kinds):  # which may hold the buses
            buses = {c for c in parts if classes[c] == {"heavy"} and parts[c].kinds[0].type != "heavy"}
            spare += [each | buses for each in spare]
        spare += [
            each | {c for c in parts if parts[c].turn == turn}
            for each in spare[:2]
            for turn in ("right on red", "u_turn")
        ]
        # Of two that fit as well, the fuller comes first.
        for chosen in dict.fromkeys(
            frozenset(group - out - more) for more in (set(), subtotals) for out in spare for group in groups
        ):
            yield from [set(chosen)] if chosen else []


def _road(label: Label) -> int | None:
    """The same for two opposite approaches."""
    degrees = bearing(label.approach)
    return None if degrees is None else degrees % 180


def _rolling(counts: np.ndarray, size: int, lead: int) -> np.ndarray:
    running = np.vstack([np.zeros(counts.shape[1]), counts.cumsum(axis=0)])
    first = np.arange(len(counts)) - lead
    return running[np.clip(first + size, 0, len(counts))] - running[np.clip(first, 0, len(counts))]


def check_other_rows(sums: Sums, parts: list[int], rows: list[int], reader: Reader) -> Iterator[Problem]:
    """A row with numbers and no time must add up some of `rows`, or be a statistic of those that a total has closed."""
    block, cells = sums.block, sums.block.cells
    columns = sorted({*parts, *sums.members})
    if not (block.others and columns):
        return
    counts = np.nan_to_num(cells.numbers[rows])
    table = np.stack([counts[:, sums.members.get(c, [c])].sum(axis=1) for c in columns], axis=1)
    running = np.vstack([np.zeros(len(columns)), table.cumsum(axis=0)])
    breaks = {0, *np.searchsorted(rows, block.others).tolist(), *(np.flatnonzero(np.diff(rows) > 1) + 1).tolist()}
    closed_at, nameless, rates = None, 0, _start_of_rates(block, reader)
    for row in block.others:
        printed, end = cells.numbers[row, columns], int(np.searchsorted(rows, row))
        texts = cells.texts(row, range(min(block.time, *block.columns), min(columns)))
        name = " ".join(texts.values())
        marks = reader.label(name).marks
        numbering = len(parts) > (7 if end else 3) and (np.diff(np.sort(cells.numbers[row, parts])) == 1).all()
        if "derived" in marks or not np.nansum(printed) or numbering or (end and row > rates):
            continue
        runs = list(dict.fromkeys(_runs(end, len(rows), sums.per_hour, breaks)))[:_MOST_RUNS]
        ours = np.array([running[last] - running[first] for first, last in runs])
        scores, total = agreement(printed, ours), bool(marks & {"total", "summary"})
        place = max(texts, default=columns[int(np.flatnonzero(~np.isnan(printed))[0])])
        skip = phrase("put skip_rows = [{row}] under [sheets.counts] in survey.toml.", row=row + 1)
        skip = phrase("delete its column from the sheet.") if cells.flipped else skip
        whole = not np.nansum(printed % 1)
        nameless += whole and not name
        if scores.max() >= (0.5 if total else 0.8) or ("total" in marks and np.count_nonzero(printed > 0) < 3):
            closed_at, nameless = end, 0
            for at in np.flatnonzero(~np.isnan(printed) & (printed != ours[scores.argmax()])):
                yield cells.problem(row, columns[at], disagrees(ours[scores.argmax(), at]))
        elif "total" in marks and closed_at != end:
            closed_at = end
            error = Message.error(
                "count-total-row-differs",
                "labels a row of totals that the counts do not add up to, so some may be missing or misread. If the "
                "row is wrong, {skip}",
                skip=skip,
            )
            yield cells.problem(row, place, error)
        elif not (total or not whole or (closed_at == end and not name[:1].isdigit() and nameless < 4)):
            error = Message.error(
                "count-row-without-time",
                "is in a row that has numbers but no time that can be read, and that is no sum of other rows. Give it "
                "a time, or {skip}",
                skip=skip,
            )
            yield cells.problem(row, place, error)


def _start_of_rates(block: Block, reader: Reader) -> float:
    """The row of a title such as "Peak 15-Min Flowrates" below the counts. Its table has no times, and adds up none."""
    for row in range(block.rows[-1] + 1, max(block.others)):
        label = reader.label(block.cells.text(row, block.time))
        if row not in block.others and "restated" in label.marks and not label.unknown:
            return row
    return np.inf


def _runs(end: int, size: int, per_hour: int, breaks: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The stretches of rows that a total at `end` may cover, the likeliest first."""
    earlier = sorted((first for first in breaks if first < end), reverse=True)
    yield from ((first, end) for first in earlier)
    yield 0, size
    yield from ((first, last) for last in earlier[:30] for first in earlier[:30] if first < last)
    if end == size or end == 0:
        for hours in (1, 2, 3, 12):
            yield from ((first, first + hours * per_hour) for first in range(size - hours * per_hour + 1))
    yield max(end - per_hour, 0), end
