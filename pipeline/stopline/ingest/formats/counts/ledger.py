"""All of a file's counted cells, while those that repeat others are struck out."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from stopline.common.messages import Message, Phrase, phrase
from stopline.common.records import Problem
from stopline.ingest.formats.counts.series import Addition, Layer
from stopline.ingest.formats.counts.tallies import Tally

PLACE = ["approach", "turn", "lane"]
CELL = ["time", "minutes", *PLACE]


@dataclass
class Ledger:
    """A site's rows have the columns of `CELL`, and movement, layer, total, count, tally, row and column.

    `time` is minutes from the start of the calendar; `layer` and `tally` are places in these lists.
    """

    tallies: list[Tally]
    layers: list[Layer]
    problems: list[Problem] = field(default_factory=list)
    remarks: list[Phrase] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)

    def say(self, row: Any, message: Message) -> None:
        """`row` is one of a site's rows, as a Series or from `itertuples`."""
        self.problems.append(self.tallies[row.tally].block.cells.problem(row.row, row.column, message))

    def place(self, row: Any) -> str:
        cells = self.tallies[row.tally].block.cells
        cell = cells.name(row.row, row.column)
        return phrase('{cell} of the tab "{tab}"', cell=cell, tab=cells.tab) if cells.tab else cell

    def layer(self, layer: Layer) -> int:
        if layer not in self.layers:
            self.layers.append(layer)
        return self.layers.index(layer)

    def modes(self, rows: pd.DataFrame) -> pd.Series:
        return rows["layer"].map({number: layer.mode for number, layer in enumerate(self.layers)})


def first_count(rows: pd.DataFrame) -> Any:
    """The row to point at: the first that is not zero."""
    return next(rows.iloc[[int((rows["count"] > 0).to_numpy().argmax())]].itertuples())
