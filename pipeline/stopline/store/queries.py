"""Read calibrations. Nothing here imports pandas until a frame is asked for, which keeps `params` quick."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stopline.common.errors import DataError, suggest
from stopline.common.messages import Message, messages_json
from stopline.common.records import KEYS
from stopline.common.version import methods_fingerprint
from stopline.store.connection import Connection, dicts
from stopline.store.messages import loaded, restored, with_messages
from stopline.store.volumes import counted_sites
from stopline_schemas.parameters import PARAMETER_COLUMNS, PARAMETERS

if TYPE_CHECKING:
    import pandas as pd

NONE_YET = "The store has no calibration yet. Run `stopline calibrate`."
NO_SHEETS = Message.error(
    "no-sheets-stored", "The store holds no sheets. Add some to the survey's folder, and run `stopline run`."
)
ONLY_COUNTS = "Turning counts give volumes, and no parameters: see `stopline volumes`. Parameters need a passage log."
# The store keeps these rows in no order.
_ORDERS = {"row_accounts": "ORDER BY site, kind != 'four-wheelers', kind != 'motorcycles', kind, rows DESC, fate"}
_PARAMETERS = """
    SELECT {columns} FROM stored.estimates JOIN stored.calibrations USING (calibration)
    WHERE {wanted} ORDER BY site, calibration, place
"""


def among(numbers: Sequence[int]) -> str:
    """A condition on `calibration`. Numbers are written out, for binding any value makes DuckDB import pandas."""
    return f"calibration IN ({', '.join(str(int(number)) for number in numbers) or 'NULL'})"


def current_numbers(db: Connection, sites: Sequence[str] = ()) -> list[int]:
    """The latest calibration of these sites, or of all."""
    current = dict(db.execute("SELECT site, calibration FROM calibrations WHERE current ORDER BY site").fetchall())
    for site in sites:
        if site not in current:
            waiting = site in stale_sites(db)
            remedy = "Run `stopline calibrate`." if waiting else suggest(site, current)
            if not waiting and (site,) in db.execute("SELECT DISTINCT site FROM stored.calibrations").fetchall():
                remedy = "Its sheets have all been withdrawn. `stopline history` lists its earlier calibrations."
            if not waiting and site in counted_sites(db):
                remedy = ONLY_COUNTS
            raise DataError(f'The site "{site}" has no calibration. {remedy}')
    return [current[site] for site in sites or current]


def site_of(db: Connection, calibration: int) -> str:
    rows = db.execute(f"SELECT site FROM stored.calibrations WHERE {among([calibration])}").fetchall()
    if not rows:
        raise DataError(f"There is no calibration {calibration}. `stopline history` lists them.")
    return rows[0][0]


def chosen_numbers(db: Connection, site: str | None, calibration: int | None) -> list[int]:
    """One calibration if it is named; else the site's latest; else every site's."""
    if calibration is None:
        if not (numbers := current_numbers(db, [] if site is None else [site])):
            raise DataError(NONE_YET if has_sheets(db) else ONLY_COUNTS if counted_sites(db) else NO_SHEETS)
        return numbers
    if (owner := site_of(db, calibration)) != (site or owner):
        raise DataError(f'Calibration {calibration} is of "{owner}", not "{site}".')
    return [calibration]


def only_counted(db: Connection, site: str | None = None) -> bool:
    """Whether a site, or the whole store, has turning counts and nothing to calibrate."""
    logged = {name for (name,) in db.execute("SELECT site FROM stored.site_sources").fetchall()}
    return site in set(counted_sites(db)) - logged if site else not logged and bool(counted_sites(db))


def has_sheets(db: Connection) -> bool:
    """True if any sheet other than a turning count is stored."""
    return bool(db.execute("SELECT site FROM stored.site_sources LIMIT 1").fetchall())


def stale_sites(db: Connection) -> list[str]:
    """Sites whose sheets, facts or methods have changed since their latest calibration."""
    query = f"""
        WITH latest AS (
            SELECT site, sources, methods FROM stored.calibrations
            QUALIFY calibration = max(calibration) OVER (PARTITION BY site)
        )
        SELECT site FROM stored.site_sources AS now LEFT JOIN latest USING (site)
        WHERE now.sources IS DISTINCT FROM latest.sources OR awaits_calibration
            OR methods IS DISTINCT FROM '{methods_fingerprint()}'
        ORDER BY site
    """
    return [site for (site,) in db.execute(query).fetchall()]


def parameter_rows(
    db: Connection, numbers: Sequence[int], pooled: Sequence[str] = (), more_columns: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """`pooled` narrows them to the pooled estimates of some of our own names."""
    narrowed = f" AND lane IS NULL AND name IN {tuple(name for name in PARAMETERS if name in pooled)}" if pooled else ""
    query = _PARAMETERS.format(columns=", ".join([*PARAMETER_COLUMNS, *more_columns]), wanted=among(numbers) + narrowed)
    return [*map(with_messages, dicts(db, query))]


def parameters(db: Connection, numbers: Sequence[int]) -> pd.DataFrame:
    """Lists are slow to fetch, so they are read only for the few rows that have warnings."""
    columns = (f"len({name}) AS {name}" if name in ("warnings", "messages") else name for name in PARAMETER_COLUMNS)
    frame = db.execute(_PARAMETERS.format(columns=", ".join(columns), wanted=among(numbers))).df()
    warned = _PARAMETERS.format(columns="warnings, messages", wanted=f"{among(numbers)} AND len(warnings) > 0")
    lists = iter(db.execute(warned).fetchall())
    warnings = [[*map(restored, *next(lists))] if count else [] for count in frame["warnings"].tolist()]
    frame = frame.assign(warnings=warnings, messages=[*map(messages_json, warnings)])
    return frame.astype(dict.fromkeys(KEYS, "str") | {"warnings": object, "messages": object})


def note_rows(db: Connection, numbers: Sequence[int]) -> list[dict[str, Any]]:
    """Rows of the view `notes`, in which each `text` is a `Message`."""
    query = f"""
        SELECT calibration, site, kind, text, unsurveyed, message.code AS code, message.severity AS severity,
            message.record AS record
        FROM stored.notes JOIN stored.calibrations USING (calibration)
        WHERE {among(numbers)} ORDER BY calibration, place
    """
    rows = dicts(db, query)
    for row in rows:
        row["text"] = restored(row["text"], row)
        del row["record"]
    return rows


def view_rows(db: Connection, name: str, numbers: Sequence[int]) -> list[dict[str, Any]]:
    return note_rows(db, numbers) if name == "notes" else dicts(db, _view_query(name, numbers))


def view(db: Connection, name: str, numbers: Sequence[int]) -> pd.DataFrame:
    return db.execute(_view_query(name, numbers)).df()


def _view_query(name: str, numbers: Sequence[int]) -> str:
    return f"SELECT * FROM {name} WHERE {among(numbers)} {_ORDERS.get(name, '')}"


def skipped_rows(db: Connection, numbers: Sequence[int]) -> list[dict[str, Any]]:
    """Rows of the view `skipped_rows` for these calibrations. A `reason` is a `Message`, unless the format is older."""
    query = f"""
        SELECT DISTINCT calibration, site, file, tab, row, reason, record
        FROM stored.skipped JOIN stored.parts USING (part) JOIN calibration_inputs USING (source, site)
        WHERE {among(numbers)} ORDER BY ALL
    """
    rows = dicts(db, query)
    for row in rows:
        if record := row.pop("record"):
            row["reason"] = loaded(record)
    return rows


def identities(db: Connection, numbers: Sequence[int]) -> dict[int, str]:
    """For each calibration, text that differs from any other's, even one of the same number in another store."""
    query = f"""
        SELECT calibration, concat(calibration, created, settings, facts, methods, files)
        FROM stored.calibrations
        JOIN (
            SELECT calibration, list(sha256 || rules ORDER BY source)::VARCHAR AS files
            FROM calibration_inputs GROUP BY calibration
        ) USING (calibration)
        WHERE {among(numbers)}
    """
    return dict(db.execute(query).fetchall())


def pins(db: Connection) -> dict[str, int]:
    return dict(db.execute("SELECT site, calibration FROM stored.pins WHERE unpinned IS NULL").fetchall())


def numbers_in_use(db: Connection, sites: Sequence[str]) -> list[int]:
    """The calibration that the models use for each site: its pinned one, or else its latest."""
    pinned = pins(db)
    loose = [site for site in sites if site not in pinned]
    latest = dict(zip(loose, current_numbers(db, loose) if loose else (), strict=True))
    return [pinned.get(site) or latest[site] for site in sites]
