"""Rows among the data that are not data."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from stopline.common.messages import Message
from stopline.ingest.table import Cells, Findings, Table
from stopline.ingest.values.valueless import why_valueless
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import fold, plain

_FOOTNOTE = re.compile(
    r"#|\*|※|(total|sum|count|end|notes?|source|generated|exported|page)\b|合計|総計|計$|注|備考|รวม", re.I
)


def non_data_rows(
    table: Table, block: Cells, rows: pd.DataFrame, suspects: np.ndarray, findings: Findings
) -> Iterator[int]:
    """Find, among the rows with faults, each repeated header or title, row of units, total or footnote."""
    if not len(suspects):
        return
    key = rows["time" if table.columns is PASSAGES else "gap"].to_numpy()
    coded = rows[[name for name, column in table.columns.items() if column.codes and name in block.text]]
    unclassed = coded.isna().all(axis=1).to_numpy()
    data = np.flatnonzero(~np.isnan(key) | ~unclassed)
    for index in suspects[np.isnan(key[suspects]) | unclassed[suspects]].tolist():
        cells = {name: plain(column[index].as_py()) for name, column in block.text.items()}
        words = [text for text in cells.values() if text]
        repeated = any(all(fold(text) == fold(row[name]) for name, text in cells.items()) for row in table.heading_rows)
        if repeated or all(re.fullmatch(r"[(\[]\D*[)\]]|[-=_]+|s|sec|秒", text) for text in words):
            yield index
        elif unclassed[index] and (
            _is_footnote(cells, timed=not np.isnan(key[index])) or (len(data) and index > data[-1] and _is_prose(cells))
        ):
            message = Message.warning(
                "note-or-total-row", "is taken for a note or a total, and is not read. Delete it to silence this."
            )
            findings.add(message, table.tab, int(block.rows[index]), value=words[0])
            yield index


def _is_footnote(cells: Mapping[str, str], timed: bool) -> bool:
    """A row with a time is a mistyped vehicle, unless the word for a total stands in place of its class."""
    main = [cells[name] for name in ("time", "gap", "class", "accepted") if cells.get(name)]
    if timed:
        words = main if len(main) > 1 else cells.values()
        return any(fold(text).rstrip(":") in ("total", "合計", "รวม") for text in words)
    return any(_FOOTNOTE.match(text) and not why_valueless(text) for text in main or cells.values())


def _is_prose(cells: Mapping[str, str]) -> bool:
    """A closing line begins with words, where a mistyped row has a time of some kind or a single word."""
    first = next(filter(None, cells.values()))
    worded = re.match(r"\W*[^\W\d]{2}", first) and (re.search(r"[\s:]", first) or not first.isascii())
    return bool(worded) and not why_valueless(first) and not re.search(r"\d[:.]\d\d[:.]\d\d\b", first)
