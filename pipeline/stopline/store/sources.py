"""Store files' rows, and read them back."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.errors import StoreError
from stopline.common.records import Reading, Source, StoredRows
from stopline.store.appending import append, combinations, split
from stopline.store.connection import Connection, dicts, next_number, now

_PLACE = ["tab", "site", "recording", "lane", "clock_offset"]
_SLICE = 16 * 122_880  # rows written at a time
_FEWEST_TO_COMPARE = 20


def current_sources(db: Connection, out: Path) -> list[Source]:
    rows = dicts(
        db,
        """
        SELECT source, file, path, path_from_store, sha256, rules, rows, skipped_rows, setups
        FROM stored.sources
        JOIN (SELECT source, list([site, settings, facts]) AS setups FROM stored.setups GROUP BY source) USING (source)
        WHERE withdrawn IS NULL ORDER BY source
        """,
    )
    for row in rows:
        row["path"] = Path(row["path"])
        row["path_from_store"] = Path(os.path.normpath(out.resolve() / row["path_from_store"]))
        row["setups"] = {site: (settings, facts) for site, settings, facts in row["setups"]}
    return [Source(**row) for row in rows]


def add_source(db: Connection, file: str, sha256: str, rules: str, reading: Reading) -> int:
    """Returns its number. `locate` and `set_up` must follow in the same transaction."""
    source = next_number(db, "source", "sources")
    warnings = [str(problem) for problem in reading.problems if problem.severity == "warning"]
    warnings = warnings if len(warnings) <= 20 else [*warnings[:19], f"{file}: {len(warnings) - 19} more warnings."]
    db.execute(
        "INSERT INTO stored.sources VALUES (?, ?, '', '', ?, ?, ?, ?, ?, ?, NULL)",
        [source, file, sha256, rules, reading.rows, reading.skipped_rows, warnings, now()],
    )
    passages = reading.passages.rename(columns={"id": "vehicle", "line": "upstream"})
    _add_rows(db, source, passages, "passages")
    _add_rows(db, source, reading.gaps, "gap_rows")
    _add_rows(db, source, reading.skipped.rename(columns={"start": "start_time", "end": "end_time"}), "skipped")
    return source


def locate(db: Connection, source: int, path: Path, out: Path) -> None:
    try:
        near = Path(os.path.relpath(path, out.resolve()))
    except ValueError:  # on another drive
        near = path
    others = "SELECT 1 FROM stored.sources WHERE path = ? AND withdrawn IS NULL AND source <> ?"
    if db.execute(others, [str(path), source]).fetchall():
        raise StoreError(f"Another run has just stored {path}. Let it finish, and run this again.")
    query = "UPDATE stored.sources SET path = ?, path_from_store = ? WHERE source = ?"
    db.execute(query, [str(path), near.as_posix(), source])


def set_up(db: Connection, source: int, setups: Mapping[str, tuple[str, str]]) -> None:
    db.execute("DELETE FROM stored.setups WHERE source = ?", [source])
    db.from_df(pd.DataFrame([(source, site, *setup, True) for site, setup in setups.items()])).insert_into(
        "stored.setups"
    )


def withdraw(db: Connection, sources: Iterable[int]) -> None:
    db.execute("UPDATE stored.sources SET withdrawn = ? WHERE list_contains(?, source)", [now(), list(sources)])


def likeness(db: Connection, source: int, others: Sequence[int]) -> tuple[int, float] | None:
    """The one of `others` that shares most of its road users or gaps with `source`, and the share of the smaller."""
    row = db.execute(
        """
        WITH places AS (
            SELECT part, source, site, recording, lane, clock_offset FROM stored.parts
            WHERE source = $source OR list_contains($others, source)
                AND site IN (SELECT site FROM stored.parts WHERE source = $source)
        ),
        seen AS (
            -- Times alone coincide by chance where many clocks start at zero, as a worksheet's columns do.
            SELECT source, hash(
                site, lane, class, regexp_extract(recording, 'column [A-Z]+$'), list(time - clock_offset) OVER latest
            ) AS what
            FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN places USING (part)
            WHERE class <= 'pedestrian'
            WINDOW latest AS (PARTITION BY source, site, recording, lane ORDER BY time, class ROWS 2 PRECEDING)
            UNION
            SELECT source, hash(site, gap, accepted, entered, row_number() OVER (PARTITION BY source ORDER BY passage))
            FROM stored.gap_rows JOIN places USING (part)
        ),
        sizes AS (SELECT source, count(*) AS size FROM seen GROUP BY source)
        SELECT source, count(*) / least(size, (SELECT size FROM sizes WHERE source = $source)) AS share
        FROM seen JOIN sizes USING (source)
        WHERE source <> $source AND what IN (SELECT what FROM seen WHERE source = $source)
        GROUP BY source, size
        HAVING count(*) >= $fewest
        ORDER BY share DESC, source
        """,
        {"source": source, "others": list(others), "fewest": _FEWEST_TO_COMPARE},
    ).fetchone()
    return (row[0], row[1]) if row else None


def signal_rows(db: Connection, without: Sequence[int]) -> pd.DataFrame:
    return db.execute(
        """
        SELECT site, recording, lane, time::DOUBLE AS time, class::VARCHAR AS class, exclude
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
    parts = db.execute("SELECT * FROM stored.parts SEMI JOIN wanted USING (site, source) ORDER BY part").df()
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
        blank = kinds[name].null_count == len(kinds) and not pa.types.is_dictionary(kinds[name].type)
        passages = passages.append_column(name, pa.nulls(len(at), kinds[name].type) if blank else kinds[name].take(at))
    return passages


def _add_rows(db: Connection, source: int, rows: pd.DataFrame, table: str) -> None:
    if rows.empty:
        return
    places = rows.reindex(columns=_PLACE)
    numbers, example = combinations(places)
    part = next_number(db, "part", "parts")
    passage = max(next_number(db, "passage", name) for name in ("passages", "gap_rows"))
    parts = places.iloc[example].astype("str").assign(part=part + np.arange(len(example)), rows=np.bincount(numbers))
    db.register("new", parts)
    db.execute(
        "INSERT INTO stored.parts "
        "SELECT part, ?, tab, site, recording, lane, coalesce(clock_offset, '0'), rows FROM new",
        [source],
    )
    for start in range(0, len(rows), _SLICE):
        some = rows.iloc[start : start + _SLICE]
        some = some.assign(part=part + numbers[start : start + _SLICE], passage=passage + start + np.arange(len(some)))
        append(db, table, split(table, some))
