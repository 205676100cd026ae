"""A log that keeps the signal's changes in a column of their own, beside the class."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pyarrow.compute as pc

from stopline.common.messages import Message
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.table import Cells
from stopline.ingest.values.headers import split_unit
from stopline_schemas.vocabulary import CLASSES, SIGNALS, fold, lookup

_HEADERS = lookup({"signal": "signal state|signal colour|signal color|light|traffic light|phase|aspect|信号|現示"})


def signal_column(tab: Tab, header: int, classes: list[int]) -> int | None:
    """Find a column that has colours on the rows with no class. `classes` are the columns that may hold the class."""
    head = tab.grid.head
    signals = [at for at, cell in enumerate(head[header]) if split_unit(cell)[0] in _HEADERS]
    colours = {*lookup({name: CLASSES[name] for name in SIGNALS}), *map(fold, tab.rule.values.get("class", {}))}
    for signal in signals:
        if len(others := [at for at in classes if at != signal]) == 1:
            rows = [row + [""] * len(head[header]) for row in head[header + 1 :]]
            noted = [row for row in rows if row[signal].strip()]
            alone = [fold(row[signal]) for row in noted if not row[others[0]].strip()]
            if len(alone) >= min(3, len(noted) - len(alone)) and (not alone or colours.intersection(alone)):
                return signal
    return None


def with_signals_as_classes(blocks: Iterable[Cells], tab: Tab, letter: str) -> Iterator[Cells]:
    """Fill each blank class from the signal's column, and warn of a change that is noted on a vehicle's row."""
    for block in blocks:
        text = dict(block.text)
        signals = text.pop("signal")
        blank, noted = (pc.equal(pc.utf8_trim_whitespace(cells), "") for cells in (text["class"], signals))
        both = block.rows[pc.invert(pc.or_(blank, noted)).to_numpy(zero_copy_only=False)]
        if 0 < len(both) < (len(blank) - blank.true_count) / 2:
            warning = Message.warning(
                "class-and-signal",
                "has both a class and a signal, and only the class is read ({count:,} in all). Give each change of the "
                "signal its own row.",
                count=len(both),
            )
            tab.findings.add(warning, tab.grid.tab, int(both[0]), letter=letter)
        yield replace(block, text=text | {"class": pc.if_else(blank, signals, text["class"])})
