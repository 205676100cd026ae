"""Read stored files' rows back, to compare them with a new file or with another reading of the same one."""

from collections.abc import Collection, Sequence

import pandas as pd

from stopline.common.records import FileRows
from stopline.store.connection import Connection

_WANTED = "list_contains($sources, source) AND ($sites IS NULL OR list_contains($sites, site))"
_PASSAGES = f"""
    SELECT source, site, recording, lane, clock_offset::VARCHAR AS clock_offset, class, time::DOUBLE AS time
    FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN stored.parts USING (part) WHERE {_WANTED}
"""
_GAPS = f"""
    SELECT source, site, gap, accepted, entered::DOUBLE AS entered
    FROM stored.gap_rows JOIN stored.parts USING (part) WHERE {_WANTED} ORDER BY passage
"""
_COUNTS = f"SELECT * FROM stored.turning_counts WHERE {_WANTED}"


def file_rows(db: Connection, sources: Sequence[int], sites: Collection[str] | None) -> list[FileRows]:
    """The rows of each of these files at these sites, or at all of its sites."""
    wanted = {"sources": list(sources), "sites": None if sites is None else list(sites)}

    def by_source(query: str) -> list[pd.DataFrame]:
        rows = db.sql(query, params=wanted).to_arrow_table().to_pandas(strings_to_categorical=query != _COUNTS)
        found, none = dict(iter(rows.groupby("source"))), rows.iloc[:0]
        return [found.get(source, none) for source in sources]

    tables = zip(*map(by_source, (_PASSAGES, _GAPS, _COUNTS)), strict=True)
    return [FileRows(passages, gaps, counts if len(counts) else None) for passages, gaps, counts in tables]


def have_the_same_rows(db: Connection, first: int, second: int) -> bool:
    query = """
        WITH own AS (SELECT * EXCLUDE (source, rows) FROM stored.parts WHERE source = $1),
        log AS (
            SELECT * EXCLUDE (part, passage, kind)
            FROM own JOIN stored.passages USING (part) JOIN stored.passages_kinds USING (kind)
        ),
        gaps AS (SELECT * EXCLUDE (part, passage) FROM own JOIN stored.gap_rows USING (part)),
        bad AS (SELECT * EXCLUDE (part, record) FROM own JOIN stored.skipped USING (part)),
        counts AS (
            SELECT * EXCLUDE (source, record) FROM stored.turning_counts JOIN stored.count_summaries USING (source)
            WHERE source = $1
        )
        SELECT
            (SELECT sum(hash(log)) FROM log), (SELECT sum(hash(gaps)) FROM gaps), (SELECT sum(hash(bad)) FROM bad),
            (SELECT sum(hash(counts)) FROM counts)
    """
    return db.execute(query, [first]).fetchall() == db.execute(query, [second]).fetchall()
