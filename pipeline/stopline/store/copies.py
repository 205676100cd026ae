"""Store a file that has been read, unless its rows are in the store already."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.records import Reading, Source
from stopline.store import connection, passages, sources
from stopline.store.connection import Connection
from stopline_schemas.vocabulary import ROAD_USERS

# Of the smaller file's runs of three rows: more than two surveys share by chance, even in whole seconds.
_REPEATS = 0.8
_FEWEST_TO_COMPARE = 20
_PROBES, _MOST_TO_PROBE = 200, 50


class Repeats(Exception):
    """The file's rows are those of `other`, which still counts. Nothing was stored."""

    def __init__(self, other: Source, exact: bool) -> None:
        self.other, self.exact = other, exact


class Overlaps(Exception):
    """Some of the file's rows are those of `other`, which still counts. Nothing was stored."""

    def __init__(self, other: Source) -> None:
        self.other = other


class ReadAsBefore(Exception):
    """A newer reader found the very rows that are stored. Nothing was stored."""


def store_file(
    out: Path,
    new: Source,
    reading: Reading,
    old: Source | None,
    peers: Sequence[Source],
    present: Collection[Path],
    overlapped: Sequence[Source] = (),
) -> tuple[int, Source | None]:
    """One transaction, in which `new` replaces `old`. `peers` are the other files of its sites.

    `present` has every path of this ingest. Returns its number, and any file in another folder that it corrects.
    It is refused if it does not replace each of `overlapped`.
    """
    with connection.writing(out) as db:
        number = passages.add_source(db, new, reading)
        if (
            old
            and not overlapped
            and (old.sha256, old.rules, old.path) == (new.sha256, new.rules, new.path)
            and _same_rows(db, number, old.source)
        ):
            raise ReadAsBefore
        displaced = None
        alike = likeness(db, number, [each.source for each in peers]) if peers else None
        if alike and alike[1] >= _REPEATS:
            displaced = next(each for each in peers if each.source == alike[0])
            if not _has_left(displaced, new, present):
                raise Repeats(displaced, exact=alike[1] == 1 and displaced.rows == reading.rows)
        elif reading.counts:  # a count that overlaps one whose file has gone is its correction
            displaced = next((each for each in overlapped if _has_left(each, new, present)), None)
        for other in (each for each in overlapped if each != displaced):
            raise Overlaps(other)
        sources.withdraw(db, [each.source for each in (old, displaced) if each])
        sources.locate(db, number, new.path, out)
        sources.set_up(db, number, new.setups)
    return number, displaced


def _has_left(other: Source, new: Source, present: Collection[Path]) -> bool:
    """It is gone, or is an earlier delivery of the same file in another folder."""
    return other.path not in present and (other.path.name == new.path.name or not other.path.exists())


def at_the_same_time(out: Path, reading: Reading, peers: Sequence[Source]) -> list[Source]:
    """The peers that have rows within the time that a file covers."""
    if not peers or reading.passages["time"].isna().all():
        return []
    times = reading.passages["time"]
    with connection.reading(out) as db:
        rows = db.execute(
            "SELECT DISTINCT source FROM stored.passages JOIN stored.parts USING (part) "
            "WHERE list_contains(?, source) AND time BETWEEN ? AND ?",
            [[peer.source for peer in peers], int(times.min()), int(times.max())],
        ).fetchall()
    return [peer for peer in peers if (peer.source,) in rows]


def stored_passages(out: Path, source: int) -> pd.DataFrame:
    """Where and when each row of a stored file was seen, and its class."""
    query = """
        SELECT site, recording, lane, class::VARCHAR AS class, time
        FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN stored.parts USING (part) WHERE source = ?
    """
    with connection.reading(out) as db:
        return db.sql(query, params=[source]).to_arrow_table().to_pandas(strings_to_categorical=True)


def twin_elsewhere(out: Path, reading: Reading, others: Sequence[Source]) -> Repeats | None:
    """The file among those of other sites that has nearly the same road users at the same times, if any.

    Only the files nearest in size are tried, and first with a sample, so that a survey of many files stays quick.
    """
    rows = reading.passages
    users = np.flatnonzero(holds(rows["class"], *ROAD_USERS) & rows["time"].notna().to_numpy())
    if len(users) < _FEWEST_TO_COMPARE:
        return None
    times = rows["time"].to_numpy()[users]
    probes = np.unique(times[:: len(times) // _PROBES + 1]).astype(np.int64)
    nearest = {each.source: each for each in sorted(others, key=lambda o: abs(o.rows - reading.rows))[:_MOST_TO_PROBE]}
    stored = """
        FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN stored.parts USING (part)
        WHERE list_contains($sources, source) AND list_contains($users, class) AND time IS NOT NULL
    """
    with connection.reading(out) as db:
        likely = db.execute(
            f"SELECT source {stored} AND time IN (SELECT unnest($probes)) GROUP BY source HAVING count(*) >= $most",
            {"sources": list(nearest), "users": ROAD_USERS, "probes": probes.tolist(), "most": len(probes) // 2},
        ).fetchall()
        for (source,) in sorted(likely):
            theirs = db.execute(f"SELECT time {stored}", {"sources": [source], "users": ROAD_USERS}).fetchnumpy()
            own, other = _runs(times), _runs(theirs["time"])
            shared = len(np.intersect1d(own, other))
            if shared >= max(_FEWEST_TO_COMPARE, _REPEATS * min(len(own), len(other))):
                same = shared == len(own) == len(other) and nearest[source].rows == reading.rows
                return Repeats(nearest[source], exact=same)
    return None


def _runs(times: np.ndarray) -> np.ndarray:
    """A number for each run of five times. Shorter runs coincide by chance in busy traffic timed in whole seconds."""
    ordered = np.pad(np.sort(times).astype(np.int64), (4, 0))
    return np.unique(np.lib.stride_tricks.sliding_window_view(ordered, 5) @ 7919 ** np.arange(5, dtype=np.int64))


def _same_rows(db: Connection, first: int, second: int) -> bool:
    query = """
        WITH own AS (SELECT * EXCLUDE (source, rows) FROM stored.parts WHERE source = $1),
        log AS (
            SELECT * EXCLUDE (part, passage, kind)
            FROM own JOIN stored.passages USING (part) JOIN stored.passages_kinds USING (kind)
        ),
        gaps AS (SELECT * EXCLUDE (part, passage) FROM own JOIN stored.gap_rows USING (part)),
        bad AS (SELECT * EXCLUDE (part) FROM own JOIN stored.skipped USING (part)),
        counts AS (
            SELECT * EXCLUDE (source) FROM stored.turning_counts JOIN stored.count_summaries USING (source)
            WHERE source = $1
        )
        SELECT
            (SELECT sum(hash(log)) FROM log), (SELECT sum(hash(gaps)) FROM gaps), (SELECT sum(hash(bad)) FROM bad),
            (SELECT sum(hash(counts)) FROM counts)
    """
    return db.execute(query, [first]).fetchall() == db.execute(query, [second]).fetchall()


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
            WHERE list_contains($users, class)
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
        {"source": source, "others": list(others), "users": list(ROAD_USERS), "fewest": _FEWEST_TO_COMPARE},
    ).fetchone()
    return (row[0], row[1]) if row else None
