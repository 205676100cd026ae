"""Derive every table for some sites. The SQL steps run in a database of their own, in memory."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.records import StoredRows
from stopline.derive import queues
from stopline.derive.accounts import account
from stopline.derive.lanes import declared_conflicts, describe_lanes
from stopline.derive.traffic import (
    CLASS,
    CODES,
    PLACES,
    POSITION,
    REASON,
    Arrays,
    as_arrow,
    codes_of,
    number_places,
    take,
    traffic_of,
)
from stopline_schemas.checks import derived_schema
from stopline_schemas.derived import DERIVED, REASONS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


class _Steps:
    """Runs an .sql file over the tables given, with the settings bound; `name_ms` is a setting in milliseconds."""

    def __init__(self, db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
        self.db, self.values = db, settings.model_dump()
        self.values |= {f"{name}_ms": round(value * 1000) for name, value in self.values.items()}
        db.register("reasons", pa.table({"reason": list(REASONS)}))
        db.execute("CREATE TYPE reason AS ENUM (SELECT reason FROM reasons)")

    def run(self, step: str, **tables: Arrays | pd.DataFrame | pa.Table) -> None:
        for name, table in tables.items():
            arrow = pa.Table.from_pandas(table, preserve_index=False) if isinstance(table, pd.DataFrame) else table
            self.db.from_arrow(as_arrow(arrow) if isinstance(arrow, dict) else arrow).create(name)
        for statement in _statements(step):
            self.db.execute(statement, {name: self.values[name] for name in statement.named_parameters})

    def arrays(self, query: str) -> Arrays:
        table = self.db.sql(query).to_arrow_table()
        return {n: codes_of(table[n], CODES[n]) if n in CODES else table[n].to_numpy() for n in table.column_names}


def derive(stored: StoredRows, settings: Settings, facts: Mapping[str, SiteFacts]) -> dict[str, pd.DataFrame]:
    """The tables of `stopline_schemas.derived`, validated, and `accounts`: what became of each site's rows."""
    parts = number_places(stored.parts)
    traffic = traffic_of(stored.passages, parts)
    with duckdb.connect(config={"threads": 1}) as db:
        sql = _Steps(db, settings)
        lengths = _class_by_length(sql, traffic, stored, parts, facts, settings)
        motors = (traffic["class"] <= CLASS["motorcycle"]) & ~traffic["upstream"]
        vehicles = take(traffic, motors, traffic.keys() - {"site", "row", "upstream"})
        described = describe_lanes(vehicles, parts, facts)
        lanes = {name: column.to_numpy() for name, column in described.items()}
        greens = _greens(sql, traffic, vehicles, described)
        sql.run(
            "breaks",
            skipped=stored.skipped,
            parts=parts[["part", *PLACES]],
            excluded_vehicles=take(vehicles, vehicles["excluded"], ("lane", "time")),
        )
        breaks = sql.arrays("SELECT lane, start_time::DOUBLE AS start_time, end_time::DOUBLE AS end_time FROM breaks")
        line = queues.infer_positions(queues.line_up(vehicles, greens, settings), greens, lanes)
        del vehicles

        tables, line["gave_way"] = _gaps(sql, traffic, line, stored, declared_conflicts(parts, facts))
        headways, own_lane = (queues.discharge(line, greens, lanes, breaks, own, settings) for own in (False, True))
        greens["queue_length"][headways["slot"]] = headways["queue_length"]
        riders = queues.riders(line, greens, lanes)
        tables["box_discharges"] = _box_discharges(sql, headways, riders, greens, described["has_box"].any())

    tables["accounts"] = account(stored, parts, traffic, headways, riders, tables["gaps"])
    if len(own_lane["slot"]):
        headways = {name: np.concatenate([headways[name], own_lane[name]]) for name in headways}
        headways = take(headways, np.argsort(headways["slot"], kind="stable"))
    for name in ("speed", "length"):
        headways[name] = np.broadcast_to(np.nan, len(headways["slot"]))
        if len(lengths):
            headways[name] = lengths[name].reindex(headways["passage"]).to_numpy(float)
    cycles = take(greens, ~np.isnan(greens["green"]))
    cycles["queue_inferred"] = lanes["queue_inferred"][cycles["lane"]]
    tables = {name: _labelled(table, parts) for name, table in tables.items()}
    places = _labelled(described[list(PLACES)], parts)
    for name, rows in {"cycles": cycles, "headways": headways, "motorcycles": riders}.items():
        tables[name] = _frame(name, rows | {"cycle": greens["cycle"].take(rows["slot"])}, places)
    for name, columns in DERIVED.items():
        if len(tables[name]):
            tables[name] = derived_schema(name).validate(tables[name][list(columns)], inplace=True)
    return tables


@cache
def _statements(step: str) -> list[Any]:
    with duckdb.connect() as db:
        return db.extract_statements(files(__package__).joinpath(f"{step}.sql").read_text("utf-8"))


def _class_by_length(
    sql: _Steps,
    traffic: Arrays,
    stored: StoredRows,
    parts: pd.DataFrame,
    facts: Mapping[str, SiteFacts],
    settings: Settings,
) -> pd.DataFrame:
    """Classes the unclassified in `traffic`. Returns speeds and lengths, by passage."""
    at = np.flatnonzero(stored.passages["vehicle"].is_valid().to_numpy())
    if not len(at):
        return pd.DataFrame()
    linked = as_arrow(take(traffic, at, ("passage", "site", "recording", "time", "rear_time", "upstream", "excluded")))
    sites = parts.drop_duplicates("site")
    distances = pa.array([facts[site].line_distance for site in sites["site_label"]], pa.float64())
    sql.run(
        "lengths",
        linked=linked.append_column("vehicle", stored.passages["vehicle"].drop_null()),
        sites=pa.table({"site": pa.array(sites["site"]), "line_distance": distances}),
    )
    lengths = sql.db.table("lengths").df().set_index("passage")
    length = lengths["length"].reindex(traffic["passage"][at]).to_numpy(float)
    unclassified = traffic["class"][at] == CLASS["vehicle"]
    traffic["class"][at[unclassified & (length >= settings.heavy_length)]] = CLASS["heavy"]
    traffic["class"][at[unclassified & (length < settings.heavy_length)]] = CLASS["car"]
    return lengths


def _greens(sql: _Steps, traffic: Arrays, vehicles: Arrays, lanes: pd.DataFrame) -> Arrays:
    """By slot: for each lane a row without a green, for what comes before its first, and then its greens."""
    signals = (traffic["class"] >= CLASS["green"]) & (traffic["class"] <= CLASS["red"])
    sql.run(
        "cycles",
        lanes=lanes[lanes["has_vehicles"]],
        signals=take(traffic, signals, ("passage", "recording", "lane", "time", "class", "excluded")),
        green_times=take(vehicles, ~np.isnan(vehicles["green_time"]), ("lane", "green_time")),
    )
    real = sql.arrays(
        "SELECT slot, lane, cycle, coalesce(passage, -1) AS passage, left_out_for, "
        "green::DOUBLE AS green, yellow::DOUBLE AS yellow, red::DOUBLE AS red FROM greens"
    )
    size = len(lanes) + len(real["slot"])
    greens = {name: np.full(size, np.nan if cells.dtype == float else -1, cells.dtype) for name, cells in real.items()}
    greenless = np.setdiff1d(np.arange(size), real["slot"])
    greens["lane"][greenless] = lanes["lane"]
    greens["left_out_for"][greenless[lanes["has_priority"]]] = REASON["priority stream"]
    for name, cells in real.items():
        greens[name][real["slot"]] = cells
    return greens | {"slot": np.arange(size), "queue_length": np.zeros(size, int)}


def _gaps(
    sql: _Steps, traffic: Arrays, line: Arrays, stored: StoredRows, conflicts: pa.Table
) -> tuple[dict[str, pd.DataFrame], np.ndarray]:
    """The two tables, and which of the vehicles in `line` gave way."""
    crossing = (traffic["class"] == CLASS["bicycle"]) | (traffic["class"] == CLASS["pedestrian"])
    recordings = np.union1d(traffic["recording"][crossing], conflicts["recording"].to_numpy())
    if not (len(recordings) or len(stored.gaps)):
        return {name: _empty(name) for name in ("gaps", "follow_ups")}, np.zeros(len(line["passage"]), bool)
    users = np.isin(traffic["recording"], recordings) & (traffic["class"] < CLASS["green"]) & ~traffic["upstream"]
    turning = np.isin(line["recording"], recordings) & ~line["motorcycle"]
    sql.run(
        "gaps",
        declared_conflicts=conflicts,
        road_users=take(
            traffic | {"movement": np.maximum(traffic["movement"], 0)},
            users,
            ("passage", "recording", "lane", "time", "class", "movement", "excluded"),
        ),
        placed=take(
            line, turning, ("passage", "lane", "slot", "time", "arrival_time", "movement", "queued", "excluded")
        ),
        gap_rows=stored.gaps,
    )
    sql.run("follow_ups")
    gave_way = np.isin(line["passage"], sql.arrays("SELECT passage FROM turners WHERE gave_way")["passage"])
    return {name: sql.db.table(name).df() for name in ("gaps", "follow_ups")}, gave_way


def _box_discharges(sql: _Steps, headways: Arrays, riders: Arrays, greens: Arrays, declared: bool) -> pd.DataFrame:
    boxed = (riders["position"] == POSITION["box"]) & ~np.isnan(greens["green"])[riders["slot"]]
    if not (boxed.any() or declared):
        return _empty("box_discharges")
    flags = ("after_green", "excluded", "spans_break", "gave_way", "queue_inferred", "queued")
    sql.run(
        "box_discharges",
        box_riders=take(riders, boxed, ("slot", "lane", "position_inferred", "excluded")),
        first_vehicles=take(headways, headways["queue_position"] == 1, ("slot", "passage", "headway", "box", *flags)),
    )
    return sql.db.table("box_discharges").df()


def _frame(table: str, rows: Arrays, places: pd.DataFrame) -> pd.DataFrame:
    """`places` has each lane's labels."""
    columns: dict[str, Any] = {}
    for name, column in DERIVED[table].items():
        if name in PLACES:
            codes = places[name].array.codes.take(rows["lane"])
            columns[name] = pd.Categorical.from_codes(codes, dtype=places[name].dtype, validate=False)
        elif name in CODES:
            columns[name] = pd.Categorical.from_codes(rows[name], list(CODES[name]), validate=False)
        elif column.kind == "count":
            columns[name] = pd.arrays.IntegerArray(rows[name], blank) if (blank := rows[name] < 0).any() else rows[name]
        else:
            columns[name] = rows[name] / 1000 if column.unit == "s" else rows[name]
    return pd.DataFrame(columns, copy=False)


def _empty(table: str) -> pd.DataFrame:
    """Planning a step's SQL takes longer than running it, so a step with nothing to do is passed over."""
    kinds = {"count": int, "flag": bool, "code": "category", "label": "category"}
    return pd.DataFrame({name: pd.Series(dtype=kinds.get(c.kind, float)) for name, c in DERIVED[table].items()})


def _labelled(table: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    for name in PLACES:
        if name in table:
            labels = parts.dropna(subset=name).drop_duplicates(name).sort_values(name)[f"{name}_label"]
            codes, names = pd.factorize(labels, sort=True)
            table[name] = pd.Categorical.from_codes(
                codes.astype(np.int32)[table[name].to_numpy(np.intp)], names, validate=False
            )
    for name in ("movement", "stream", "timed_from"):
        if name in table and table[name].dtype != "category":
            table[name] = table[name].astype("str").astype("category")
    return table
