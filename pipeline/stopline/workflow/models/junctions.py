"""What `run` and the report show of each counted junction. It is worked out once for each set of files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.messages import phrase
from stopline.store import connection, site_lists, volumes
from stopline.store.memo import readers_memo
from stopline.workflow.models.volumes import counted_hour, volumes_of
from stopline_schemas.vocabulary import MOTOR_VEHICLES

if TYPE_CHECKING:
    import pandas as pd

    from stopline.report.exhibits import Exhibit

Junction = dict[str, Any]  # site, files, hours, types and tables; and pictures, where it is shown in full
MOST_IN_FULL = 12
_CAPTIONS = {
    "busiest": phrase("Motor vehicles in the busiest hour"),
    "morning": phrase("Motor vehicles in the morning peak hour"),
    "evening": phrase("Motor vehicles in the evening peak hour"),
}


def junctions(sites: Sequence[str], out: Path) -> list[Junction]:
    """Those of `sites` that were counted, or all. Many get no figures, unless they are named."""
    with connection.reading(out) as db:
        files = [row for row in volumes.count_files(db) if not sites or row["site"] in sites]
        if not files:
            return []
        history = site_lists.setups(db), site_lists.every_calibration(db)
    names = list(dict.fromkeys(row["site"] for row in files))
    in_full = bool(sites) or len(names) <= MOST_IN_FULL
    memos, shown = {}, {name: [row for row in files if row["site"] == name] for name in names}
    for name, site_files in shown.items():
        made_from = [site_files, in_full, *([row for row in rows if row["site"] == name] for rows in history)]
        memos[name] = readers_memo(out, "junction", name, made_from)
    found = {name: memo.recall() for name, memo in memos.items()}
    if due := [name for name in names if found[name] is None]:
        for name, (intervals, hours) in _counts(due, out).items():
            found[name] = memos[name].keep(_junction(name, intervals, hours, in_full, out))
    return [found[name] | {"files": shown[name]} for name in names]


def junction_exhibits(site: str, out: Path) -> list[Exhibit]:
    """None for a site that was not counted."""
    with connection.reading(out) as db:
        if site not in volumes.counted_sites(db):
            return []
    return _exhibits(site, *_counts([site], out)[site], out)


def _counts(sites: Sequence[str], out: Path) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each site's intervals, and its busiest hour followed by its busiest morning and evening."""
    with connection.reading(out) as db:
        found = volumes_of(db, sites)
    hours = found.peak_hours[found.peak_hours["kind"] == "count"].sort_values("volume", ascending=False, kind="stable")
    hours = hours.drop_duplicates(["site", "period"]).sort_values(
        "period", key=lambda names: names.map(["busiest", "morning", "evening"].index)
    )
    intervals = found.intervals[found.intervals["kind"] == "count"]
    return {site: (rows, hours[hours["site"] == site]) for site, rows in intervals.groupby("site")}


def _junction(site: str, intervals: pd.DataFrame, hours: pd.DataFrame, in_full: bool, out: Path) -> Junction:
    motor = intervals[intervals["class"].isin(MOTOR_VEHICLES)]
    types = motor.groupby("vehicle_type")["count"].sum().sort_values(ascending=False)
    found = {
        "site": site,
        "types": {name: int(count) for name, count in types.items() if count},
        "hours": hours.assign(date=hours["date"].map(str, "ignore"))
        .astype(object)
        .where(hours.notna(), None)
        .to_dict("records"),
    }
    if not in_full:
        return found
    counted = [counted_hour(site, period, out=out) for period in hours.drop_duplicates(["date", "start"])["period"]]
    pictures = [each.picture() for each in _exhibits(site, intervals, hours, out)]
    return found | {"tables": [[hour.when, *hour.table()] for hour in counted], "pictures": pictures}


def _exhibits(site: str, intervals: pd.DataFrame, hours: pd.DataFrame, out: Path) -> list[Exhibit]:
    from stopline.report.count_figures import day_profile, turning_diagram
    from stopline.report.exhibits import Exhibit

    found = []
    for period in hours.drop_duplicates(["date", "start"])["period"]:
        hour = counted_hour(site, period, out=out)
        if figure := turning_diagram(hour):
            found.append(Exhibit(f"turning_movements_{period}", hour.when, _CAPTIONS[period], figure))
    date = (hours if len(hours) else intervals)["date"].iat[0]
    day, peaks = (rows[rows["date"].map(str) == str(date)] for rows in (intervals, hours))
    if day["class"].isin(MOTOR_VEHICLES).any():
        caption = phrase("Flow by approach, with the peak hours shaded. Time that was not counted is empty")
        found.append(Exhibit("day_profile", str(date or ""), caption, day_profile(day, sorted(set(peaks["start"])))))
    return found
