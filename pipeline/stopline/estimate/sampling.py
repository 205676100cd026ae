"""Split a family's rows by site and lane, and by movement, stream or type as the family asks."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.records import Group
from stopline.estimate.family import Family
from stopline.estimate.inference import Rows
from stopline.estimate.occasions import may_have_several, occasions_of
from stopline_schemas.settings import Settings

_KEYS = ("site", "movement", "stream", "vehicle_type", "lane")


class Sampler:
    """Numbers each table's groups once, for all the families that draw on it."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], settings: Settings) -> None:
        self.tables, self.settings = tables, settings
        self.labels = [
            sorted({word for table in tables.values() if key in table for word in table[key].cat.categories})
            for key in _KEYS
        ]
        self.shape = [len(words) + 1 for words in self.labels]
        self._numbers: dict[tuple[str, tuple[str, ...]], np.ndarray] = {}
        self._named: dict[int, Group] = {}
        self._labels: dict[str, np.ndarray | None] = {}

    def samples(self, family: Family) -> Iterator[tuple[Group, Rows]]:
        """For each movement its pooled rows, then each lane's. A sole lane gets the very same object."""
        used = {name: np.flatnonzero(family.used(self.tables[name], self.settings)) for name in family.tables}
        numbers = np.concatenate([self._groups(name, family.by).take(at) for name, at in used.items()])
        pieces = [(family.columns(self.tables[name]), at) for name, at in used.items()]
        if len(pieces) == 1 and (occasions := self._occasions(family.tables[0])) is not None:
            pieces[0][0]["occasion"] = occasions
        columns = {name: _joined([rows[name].take(at) for rows, at in pieces]) for name in pieces[0][0]}
        if (numbers[1:] < numbers[:-1]).any():
            order = np.argsort(numbers, kind="stable")
            numbers, columns = numbers[order], {name: column[order] for name, column in columns.items()}
        if "cycle" in columns:
            columns["cycle"] = columns["cycle"].astype(np.intp, copy=False)  # or each `bincount` would convert it
        edges = _edges(numbers)
        lanes = list(zip(numbers[edges[:-1]].tolist(), edges, edges[1:], strict=False))
        for first, last in pairwise(_edges(numbers[edges[:-1]] // self.shape[-1])):
            pooled = {name: column[edges[first] : edges[last]] for name, column in columns.items()}
            yield self._group(lanes[first][0])._replace(lane=None), pooled
            for number, start, end in lanes[first:last]:
                lane_rows = (
                    pooled if last - first == 1 else {name: column[start:end] for name, column in columns.items()}
                )
                if (group := self._group(number)).lane is not None:  # a count of pedestrians has none
                    yield group, lane_rows

    def _occasions(self, name: str) -> np.ndarray | None:
        if name not in self._labels:
            tables = self.tables[name], self.tables["cycles"]
            self._labels[name] = occasions_of(*tables) if may_have_several(*tables) else None
        return self._labels[name]

    def _groups(self, name: str, by: tuple[str, ...]) -> np.ndarray:
        if (name, by) not in self._numbers:
            table, numbers = self.tables[name], np.zeros(len(self.tables[name]), np.int64)
            for key, words, size in zip(_KEYS, self.labels, self.shape, strict=True):
                numbers *= size
                if key in table and key in ("site", "lane", *by):
                    recoded = np.append(pd.Index(words).get_indexer(table[key].cat.categories) + 1, 0)
                    numbers += recoded.take(table[key].array.codes)
            self._numbers[name, by] = numbers
        return self._numbers[name, by]

    def _group(self, number: int) -> Group:
        if number not in self._named:
            words: dict[str, Any] = {}
            rest = number
            for key, labels in zip(_KEYS[::-1], self.labels[::-1], strict=True):
                rest, code = divmod(rest, len(labels) + 1)
                words[key] = labels[code - 1] if code else None
            self._named[number] = Group(**words)
        return self._named[number]


def _edges(keys: np.ndarray) -> list[int]:
    """Where each run of equal keys starts, and where the last ends."""
    return [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(keys)] if len(keys) else [0]


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
