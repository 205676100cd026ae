"""Write a file's rows, and read them back."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.categories import concatenate
from stopline.common.messages import dumps
from stopline.common.records import Reading, Source, StoredRows
from stopline.store.appending import STORED_AS, append, combinations, insert, split
from stopline.store.connection import Connection, next_number, now
from stopline.store.sources import file_warnings, path_from_store

_PLACE = ["tab", "site", "recording", "lane", "clock_offset"]
_STORED_AS = {**STORED_AS, "start": "start_time", "end": "end_time"}
_CODES = ("class", "movement", "position")
_SLICE = 16 * 122_880  # rows written at a time


def add_sources(db: Connection, files: Sequence[tuple[Source, Reading]], out: Path) -> list[int]:
    """Store files with their rows, and return their numbers."""
    numbers = list(range(first := next_number(db, "source", "sources"), first + len(files)))
    described, setups = [], []
    for number, (file, reading) in zip(numbers, files, strict=True):
        described.append(
            {name: getattr(file, name) for name in ("file", "sha256", "rules", "rows", "skipped_rows", "reader")}
            | {"source": number, "path": str(file.path), "path_from_store": path_from_store(file.path, out)}
            | {"ingested": now(), **file_warnings(file.file, reading)}
        )
        for site, (settings, facts) in file.setups.items():
            setups.append(
                {"source": number, "site": site, "settings": settings, "facts": facts, "awaits_calibration": True}
            )
    insert(db, "sources", pa.Table.from_pylist(described))
    insert(db, "setups", pa.Table.from_pylist(setups))
    readings = {number: reading for number, (_, reading) in zip(numbers, files, strict=True)}
    _add_rows(db, {number: reading.passages for number, reading in readings.items()}, "passages")
    _add_rows(db, {number: reading.gaps for number, reading in readings.items()}, "gap_rows")
    for number, reading in readings.items():
        _add_rows(db, {number: _with_records(reading)}, "skipped")
        if reading.counts:
            append(db, "turning_counts", reading.counts.rows.assign(source=number))
            summary = reading.counts.summary
            db.execute("INSERT INTO stored.count_summaries VALUES (?, ?, ?)", [number, summary, dumps(summary)])
    return numbers


def _with_records(reading: Reading) -> pd.DataFrame:
    """The skipped rows, each with the record of the message that is its reason."""
    if not len(reading.skipped):
        return reading.skipped
    faults = {problem.fault for problem in reading.problems if problem.severity == "error"}
    return reading.skipped.assign(record=reading.skipped["reason"].map({fault: dumps(fault) for fault in faults}))


def signal_rows(db: Connection, without: Sequence[int]) -> pd.DataFrame:
    return db.execute(
        """
        SELECT site, recording, lane, time::DOUBLE AS time, class, exclude
        FROM stored.passages JOIN stored.passages_kinds USING (kind)
        JOIN stored.parts USING (part) JOIN stored.sources USING (source)
        WHERE withdrawn IS NULL AND NOT list_contains(?::INTEGER[], source) AND class IN ('green', 'yellow', 'red')
        """,
        [list(without)],
    ).df()


def stored_rows(db: Connection, sources: Mapping[str, Sequence[int]]) -> StoredRows:
    """For each site, its rows in these sources."""
    db.register(
        "wanted", pd.DataFrame([(s, n) for s, numbers in sources.items() for n in numbers], columns=["site", "source"])
    )
    parts = db.execute(
        "SELECT parts.*, file FROM stored.parts JOIN stored.sources USING (source) "
        "SEMI JOIN wanted USING (site, source) ORDER BY part"
    ).df()
    parts = parts.astype({"tab": "str", "lane": "str"})
    db.register("wanted", parts[["part"]])
    span = f"part BETWEEN {parts['part'].min()} AND {parts['part'].max()}"  # lets DuckDB skip other sites' blocks
    query = f"SELECT * FROM stored.{{}} SEMI JOIN wanted USING (part) WHERE {span}"
    tables = [db.sql(query.format(name)).to_arrow_table() for name in ("passages", "gap_rows", "skipped")]
    return StoredRows(parts, _with_kinds(db, tables[0]), *tables[1:])


def _with_kinds(db: Connection, passages: pa.Table) -> pa.Table:
    """Arrow looks the kinds up several times faster than a join."""
    wanted = passages["kind"].to_numpy()
    span = f"kind BETWEEN {wanted.min(initial=2**31 - 1)} AND {wanted.max(initial=0)}"
    kinds = db.sql(f"SELECT * FROM stored.passages_kinds WHERE {span} ORDER BY kind").to_arrow_table().combine_chunks()
    at = pa.array(wanted - wanted.min(initial=2**31 - 1))
    for name in kinds.column_names[1:]:
        cells = kinds[name].dictionary_encode() if name in _CODES else kinds[name]
        blank = cells.null_count == len(kinds) and name not in _CODES
        passages = passages.append_column(name, pa.nulls(len(at), cells.type) if blank else cells.take(at))
    return passages


def _add_rows(db: Connection, by_source: Mapping[int, pd.DataFrame], table: str) -> None:
    if not (by_source := {source: own for source, own in by_source.items() if len(own)}):
        return
    source = np.repeat(np.array(list(by_source), np.int32), [len(own) for own in by_source.values()])
    rows = concatenate([own.copy(deep=False) for own in by_source.values()]).rename(columns=_STORED_AS)
    places = rows.reindex(columns=_PLACE).assign(source=source)
    numbers, example = combinations(places)
    part = next_number(db, "part", "parts")
    passage = max(next_number(db, "passage", name) for name in ("passages", "gap_rows"))
    parts = places.iloc[example].astype("str").assign(part=part + np.arange(len(example)), rows=np.bincount(numbers))
    db.register("new", parts)
    db.execute(
        "INSERT INTO stored.parts "
        "SELECT part, source, tab, site, recording, lane, coalesce(clock_offset, '0'), rows FROM new"
    )
    for start in range(0, len(rows), _SLICE):
        some = rows.iloc[start : start + _SLICE]
        some = some.assign(part=part + numbers[start : start + _SLICE], passage=passage + start + np.arange(len(some)))
        append(db, table, split(table, some))
