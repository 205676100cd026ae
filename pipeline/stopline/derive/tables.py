"""Run the SQL steps over some sites' rows, in a database of their own in memory."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.clock import DAY, past_midnight
from stopline.records import StoredRows
from stopline_schemas import vocabulary
from stopline_schemas.checks import derived_schema
from stopline_schemas.derived import DERIVED, REASONS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import Conflict, SiteFacts

_STEPS = ("passages", "cycles", "gaps", "follow_ups", "headways", "motorcycles", "box_discharges", "accounts")
_ENUMS: dict[str, Mapping[str, str]] = {
    "class": vocabulary.CLASSES,
    "movement": vocabulary.MOVEMENTS,
    "riding_position": vocabulary.POSITIONS,
    "reason": REASONS,
}
_CONFLICTS = pa.schema(
    {
        "recording": pa.int32(),
        "stream": pa.string(),
        "by_default": pa.bool_(),
        **dict.fromkeys(("yielding_lanes", "priority_lanes"), pa.list_(pa.int32())),
        **dict.fromkeys(("movements", "priority_classes", "priority_movements"), pa.list_(pa.string())),
    }
)


def derive(rows: StoredRows, settings: Settings, facts: Mapping[str, SiteFacts]) -> dict[str, pd.DataFrame]:
    """The tables of `stopline_schemas.derived`, validated, and `accounts`: what became of each site's rows."""
    parts = _number_places(rows.parts)
    values = settings.model_dump()
    values |= {f"{name}_ms": round(value * 1000) for name, value in values.items()}
    with duckdb.connect() as db:
        _load(db, rows, parts, facts)
        _cross_midnight(db)
        for step in _STEPS:
            for statement in _statements(step):
                db.execute(statement, {name: values[name] for name in statement.named_parameters})
        tables = {name: _labelled(db.table(name).df(), parts) for name in (*DERIVED, "accounts")}
    for name, columns in DERIVED.items():
        tables[name] = derived_schema(name).validate(tables[name][list(columns)], inplace=True)
    return tables


@cache
def _statements(step: str) -> list[Any]:
    with duckdb.connect() as db:
        return db.extract_statements(files(__package__).joinpath(f"{step}.sql").read_text("utf-8"))


def _number_places(parts: pd.DataFrame) -> pd.DataFrame:
    """The SQL knows sites, recordings and lanes by number. They are numbered by name, whatever the files' order."""
    labels = ["site_label", "recording_label", "lane_label"]
    parts = parts.rename(columns={label.removesuffix("_label"): label for label in labels})
    for depth, label in enumerate(labels, 1):
        parts[label.removesuffix("_label")] = parts.groupby(labels[:depth]).ngroup().astype("Int32")
    return parts


def _load(db: duckdb.DuckDBPyConnection, rows: StoredRows, parts: pd.DataFrame, facts: Mapping[str, SiteFacts]) -> None:
    for name, codes in _ENUMS.items():
        db.register("codes", pa.table({"code": list(codes)}))
        db.execute(f"CREATE TYPE {name} AS ENUM (SELECT code FROM codes)")
    lanes = parts.dropna(subset="lane").drop_duplicates("lane")
    lane_facts = [_lane_facts(lane, facts[lane.site_label]) for lane in lanes.itertuples()]
    conflicts = [
        _conflict(conflict, recording, lanes[lanes["recording"] == recording])
        for site, recording in parts[["site_label", "recording"]].drop_duplicates().itertuples(index=False)
        for conflict in facts[site].conflicts
    ]
    sites = parts.drop_duplicates("site")
    distances = pa.array([facts[site].line_distance for site in sites["site_label"]], pa.float64())
    lane_schema = pa.schema(
        {"lane": pa.int32(), "label": pa.string(), "has_priority": pa.bool_(), "has_box": pa.bool_()}
    )
    inputs = {
        "parts": pa.Table.from_pandas(parts[["part", "source", "tab", "site", "recording", "lane"]]),
        "sites": pa.table({"site": pa.array(sites["site"]), "line_distance": distances}),
        "lane_facts": pa.Table.from_pylist(lane_facts, lane_schema),
        "declared_conflicts": pa.Table.from_pylist(conflicts, _CONFLICTS),
        "gap_rows": rows.gaps,
        "skipped": rows.skipped,
    }
    for name, table in inputs.items():
        db.from_arrow(table).create(name)  # as tables, so that the planner knows which are small
    db.register("stored", rows.passages)
    db.execute(
        """
        CREATE TABLE passages AS
        SELECT
            stored.* EXCLUDE (part) REPLACE (
                class::class AS class, movement::movement AS movement, position::riding_position AS position
            ),
            site, recording, lane
        FROM stored JOIN parts USING (part)
        """
    )


def _lane_facts(lane: Any, facts: SiteFacts) -> dict[str, Any]:
    return {
        "lane": lane.lane,
        "label": lane.lane_label,
        "has_priority": any(lane.lane_label in conflict.priority_lanes for conflict in facts.conflicts)
        and not any(lane.lane_label in conflict.lanes for conflict in facts.conflicts),
        "has_box": None if facts.box_lanes is None else lane.lane_label in facts.box_lanes,
    }


def _conflict(conflict: Conflict, recording: int, lanes: pd.DataFrame) -> dict[str, Any]:
    """A null list matches anything."""

    def numbers(labels: tuple[str, ...]) -> list[int] | None:
        return lanes.loc[lanes["lane_label"].isin(labels), "lane"].tolist() if labels else None

    return {
        "recording": recording,
        "stream": conflict.name,
        "by_default": False,
        "yielding_lanes": numbers(conflict.lanes),
        "priority_lanes": numbers(conflict.priority_lanes),
        "movements": conflict.movements or None,
        "priority_classes": conflict.priority_classes or None,
        "priority_movements": conflict.priority_movements or None,
    }


def _cross_midnight(db: duckdb.DuckDBPyConnection) -> None:
    """The reader carries each file over midnight; this does so for a recording whose files lie on either side."""
    suspects = db.execute(
        "SELECT recording FROM passages GROUP BY recording HAVING max(time) - min(time) > $day / 2 AND max(time) < 2 * $day",
        {"day": DAY},
    )
    for (recording,) in suspects.fetchall():
        query = "SELECT time::DOUBLE AS time FROM passages WHERE recording = ? AND time IS NOT NULL"
        times = np.asarray(db.execute(query, [recording]).fetchnumpy()["time"])
        if (late := past_midnight(times)).any():
            db.execute(
                """
                UPDATE passages SET
                    time = time + $day, rear_time = rear_time + $day,
                    arrival_time = arrival_time + $day, green_time = green_time + $day
                WHERE recording = $recording AND coalesce(time, arrival_time) <= $last + $day / 4
                """,
                {"day": DAY, "recording": recording, "last": times[late].max()},
            )


def _labelled(table: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    for name in ("site", "recording", "lane"):
        if name in table:
            labels = parts.dropna(subset=name).drop_duplicates(name).sort_values(name)[f"{name}_label"]
            codes, names = pd.factorize(labels, sort=True)
            table[name] = pd.Categorical.from_codes(codes[table[name].to_numpy(int)], names, validate=False)
    for name in ("movement", "stream", "timed_from"):
        if name in table and table[name].dtype != "category":
            table[name] = table[name].astype("str").astype("category")
    return table
