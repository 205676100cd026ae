"""Account for a block's totals, and for its rows and columns that have no label, by finding what they add up."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from stopline.common.records import Problem
from stopline.ingest.counts.blocks import Block
from stopline.ingest.counts.labels import Label, Reader

_SAMPLE = 400  # rows, on which the candidates are tried
_MOST_RUNS = 3000


def disagrees(ours: float) -> str:
    return f"is a total that disagrees with the counts, which add up to {ours:.0f}. The counts are used; check both."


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
                self.members[column] = [
                    part for part, used in zip(parts, choices[scores.argmax()], strict=True) if used
                ]
                for at in np.flatnonzero(~np.isnan(printed) & (printed != ours)) if lead is None else ():
                    self.problems.append(cells.problem(rows[at], column, disagrees(ours[at]), "warning"))
                return True
        return False

    def _choices(self, column: int) -> Iterator[set[int]]:
        """The columns next to it on either side, and those that share a heading; each with some left out."""
        parts = self.parts
        left, right = [c for c in parts if c < column], [c for c in parts if c > column]
        groups = [
            set(parts),
            *({*left[at:]} for at in range(len(left))),
            *({*right[: at + 1]} for at in range(len(right))),
        ]
        for key in (lambda each: (each.approach, each.arm), lambda each: each.kinds, lambda each: each.movement):
            groups += [{c for c in parts if key(parts[c]) == value} for value in {key(each) for each in parts.values()}]
        classes = {c: {kind.class_ for kind in each.kinds} for c, each in parts.items()}
        slow = ({"pedestrian"}, {"pedestrian", "bicycle"}, {"pedestrian", "bicycle", "motorcycle"})
        spare = [set(), *({c for c in parts if classes[c] & names} for names in slow)]
        spare += [
            each | {c for c in parts if parts[c].turn == turn}
            for each in spare[:2]
            for turn in ("right on red", "u_turn")
        ]
        # Of two that fit as well, the fuller comes first.
        for chosen in dict.fromkeys(frozenset(group - out) for out in spare for group in groups):
            yield from [set(chosen)] if chosen else []


def _rolling(counts: np.ndarray, size: int, lead: int) -> np.ndarray:
    running = np.vstack([np.zeros(counts.shape[1]), counts.cumsum(axis=0)])
    first = np.arange(len(counts)) - lead
    return running[np.clip(first + size, 0, len(counts))] - running[np.clip(first, 0, len(counts))]


def check_other_rows(
    block: Block, columns: list[int], rows: list[int], per_hour: int, reader: Reader
) -> Iterator[Problem]:
    """A row with numbers and no time must add up some of `rows`, or be a statistic."""
    cells, closed = block.cells, False
    running = np.vstack([np.zeros(len(columns)), np.nan_to_num(cells.numbers[np.ix_(rows, columns)]).cumsum(axis=0)])
    breaks = {0, *np.searchsorted(rows, block.others).tolist(), *(np.flatnonzero(np.diff(rows) > 1) + 1).tolist()}
    previous = -1
    for row in block.others if columns else ():
        printed, end = cells.numbers[row, columns], int(np.searchsorted(rows, row))
        texts = cells.texts(row, range(min(columns)))
        marks = reader.label(" ".join(texts.values())).marks
        closed, previous = closed and end == previous, end
        if "derived" in marks or not np.nansum(printed):
            continue
        runs = list(dict.fromkeys(_runs(end, len(rows), per_hour, breaks)))[:_MOST_RUNS]
        sums = np.array([running[last] - running[first] for first, last in runs])
        scores = agreement(printed, sums)
        place = max(texts, default=columns[int(np.flatnonzero(~np.isnan(printed))[0])])
        total = "total" in marks or "summary" in marks
        if scores.max() >= (0.5 if total else 0.8) or (total and np.count_nonzero(printed > 0) < 3):
            ours, closed = sums[scores.argmax()], True
            for at in np.flatnonzero(~np.isnan(printed) & (printed != ours)):
                yield cells.problem(row, columns[at], disagrees(ours[at]), "warning")
        elif "total" in marks and not (closed and end == len(rows)):
            closed = True
            message = "labels a row of totals that the counts do not add up to, so some may be missing or misread."
            yield cells.problem(
                row, place, f"{message} If the row is wrong, put skip_rows = [{row + 1}] under [sheets.counts]."
            )
        elif end < len(rows) if closed or total else True:
            if closed and texts and not any(text[0].isdigit() for text in texts.values()):
                continue  # a class's part of the total above
            message = (
                "is in a row that has numbers, but no time that can be read, and that is not a sum of the rows above."
            )
            yield cells.problem(
                row, place, f"{message} Give it a time, or put skip_rows = [{row + 1}] under [sheets.counts]."
            )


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
