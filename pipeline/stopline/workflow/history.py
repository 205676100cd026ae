"""The calibrations as a record: list, compare, approve, reproduce and export them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT
from stopline.report.tables import write_csv, write_workbook
from stopline.store import calibrations, connection, queries
from stopline.store.connection import Connection
from stopline.store.observations import derived_tables, skipped_rows
from stopline.workflow.calibrate import derive_batch, ingredients
from stopline.workflow.results import PathName

_KEY = ["lane", "movement", "stream", "name", "method"]
_ROUNDING = 1e-9  # relative; a smaller change is arithmetic, not data


@dataclass(frozen=True)
class Diff:
    site: str
    old: int
    new: int
    # `old`, `new`, `change`, and `std_errors`: the change over the old value's standard error.
    # `status` is moved, same, added or removed.
    parameters: pd.DataFrame
    causes: tuple[str, ...]


def history(site: str | None = None, *, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """A row for each calibration, oldest first, with its inputs' hashes, settings, seed and version."""
    with connection.reading(Path(out)) as db:
        rows = connection.dicts(
            db,
            """
            SELECT calibrations.*, inputs FROM calibrations JOIN (
                SELECT calibration, list({'file': file, 'sha256': sha256, 'rows': rows} ORDER BY file) AS inputs
                FROM calibration_inputs GROUP BY calibration
            ) USING (calibration) ORDER BY calibration
            """,
        )
    if not rows:
        raise DataError("The store has no calibration yet. Run `stopline calibrate`.")
    if site is not None and site not in (known := dict.fromkeys(row["site"] for row in rows)):
        raise DataError(f'The site "{site}" has no calibration. {suggest(site, known)}')
    parsed = ("settings", "facts", "libraries")
    return pd.DataFrame([r | {key: json.loads(r[key]) for key in parsed} for r in rows if site in (None, r["site"])])


def diff(
    old: int | None = None, new: int | None = None, *, site: str | None = None, out: PathName = DEFAULT_OUT
) -> Diff:
    """What moved from `old` to `new`. By default `new` is the site's latest, and `old` the one before it.

    With no site and no numbers, it is the last change of any site.
    """
    listed = history(site, out=out)
    with connection.reading(Path(out)) as db:
        named = [queries.site_of(db, queries.chosen_numbers(db, site, n)[0]) for n in (old, new) if n is not None]
        if len(set(named)) > 1:
            raise UsageError(
                f"Calibrations {old} and {new} are of different sites. Use `stopline compare {old} {new}`."
            )
        revised = listed.loc[listed["site"].duplicated(), "site"]
        own = listed.loc[listed["site"] == (named or revised.tolist() or [site])[-1], "calibration"].tolist()
        new = new or max(own, default=0)
        old = old or max((number for number in own if number < new), default=None)
        if old is None:
            raise DataError("There is no earlier calibration to compare with. `stopline history` lists them.")
        before, after = (queries.parameters(db, [number]) for number in (old, new))
        return Diff(queries.site_of(db, new), old, new, _changes(before, after), tuple(_causes(db, old, new)))


def pin(calibration: int | None = None, *, site: str | None = None, out: PathName = DEFAULT_OUT) -> tuple[str, int]:
    """Have the capacity models use this calibration, or this site's latest, until it is unpinned. Returns both."""
    if calibration is None and site is None:
        raise UsageError("Name a calibration or a site to pin. `stopline history` lists them.")
    with connection.reading(Path(out)) as db:
        (number,) = queries.chosen_numbers(db, site, calibration)
        site = queries.site_of(db, number)
    with connection.writing(Path(out)) as db:
        calibrations.set_pin(db, site, number)
    return site, number


def unpin(site: str, *, out: PathName = DEFAULT_OUT) -> int | None:
    """Returns the calibration that was pinned, if one was."""
    listed = history(site, out=out)
    with connection.writing(Path(out)) as db:
        calibrations.set_pin(db, site, None)
    return next(iter(listed.loc[listed["pinned"], "calibration"].tolist()), None)


def reproduce(calibration: int, *, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """Derive and estimate a calibration again from the rows in the store. As `Diff.parameters`; nothing is written."""
    from stopline.estimate.sites import estimate_sites

    with connection.reading(Path(out)) as db:
        stored = queries.parameters(db, queries.chosen_numbers(db, None, calibration))
        recipe = calibrations.recipe_of(db, calibration)
    again = estimate_sites(derive_batch([recipe], Path(out)), *ingredients([recipe]))[recipe.site].estimates
    frame = pd.DataFrame([group._asdict() | vars(estimate) for group, estimate in again], columns=stored.columns)
    return _changes(stored, frame.astype(dict.fromkeys(_KEY, "str")))


def export(
    to: PathName | None = None,
    *,
    format: Literal["csv", "xlsx", "parquet"] = "csv",
    site: str | None = None,
    calibration: int | None = None,
    out: PathName = DEFAULT_OUT,
) -> list[Path]:
    """Write the parameters and derived tables into the folder `to`, by default `out`/export. Returns the files."""
    if format not in ("csv", "xlsx", "parquet"):
        raise UsageError(f'The format "{format}" is not csv, xlsx or parquet.')
    with connection.reading(Path(out)) as db:
        numbers = queries.chosen_numbers(db, site, calibration)
        tables = {"parameters": queries.parameters(db, numbers), **derived_tables(db, numbers)}
        tables |= {name: queries.view(db, name, numbers) for name in ("notes", "row_accounts", "calibration_inputs")}
        tables["skipped_rows"] = skipped_rows(db, numbers)
        raw = {Path(path) for (path,) in db.execute("SELECT path FROM files").fetchall()}
    folder = Path(out) / "export" if to is None else Path(to)
    paths = [folder / "stopline.xlsx"] if format == "xlsx" else [folder / f"{name}.{format}" for name in tables]
    for path in paths:
        if path.resolve() in raw:
            raise UsageError(f"{path} is one of the survey's own sheets. Export to another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if format != "parquet":
        tables["parameters"]["warnings"] = tables["parameters"]["warnings"].map(" ".join)
    if format == "xlsx":
        write_workbook(tables, paths[0])
    else:
        for table, path in zip(tables.values(), paths, strict=True):
            write_csv(table, path) if format == "csv" else table.to_parquet(path, index=False)
    return paths


def _changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    numbers = ["value", "std_error", "ci_low", "ci_high", "n"]
    both = pd.concat([after, before]).drop_duplicates(_KEY)[[*_KEY, "preferred", "unit"]]
    old, new = (both[_KEY].merge(side, how="left", on=_KEY)[numbers].astype(float) for side in (before, after))
    same = np.isclose(old, new, rtol=_ROUNDING, atol=_ROUNDING).all(axis=1)
    change = new["value"] - old["value"]
    return both.reset_index(drop=True).assign(
        old=old["value"],
        new=new["value"],
        change=change,
        std_errors=change / old["std_error"].where(old["std_error"] > 0),
        old_n=old["n"].astype("Int64"),
        new_n=new["n"].astype("Int64"),
        status=np.select([old["value"].isna(), new["value"].isna(), same], ["added", "removed", "same"], "moved"),
    )


def _causes(db: Connection, old: int, new: int) -> Iterator[str]:
    before, after = ({r["file"]: r for r in queries.view_rows(db, "calibration_inputs", [n])} for n in (old, new))
    for file in sorted(before.keys() | after.keys()):
        was, now = before.get(file), after.get(file)
        if not (was and now):
            yield f"{file} was {'withdrawn' if was else 'added'} ({(was or after[file])['rows']:,} rows)."
            continue
        if was["sha256"] != now["sha256"]:
            yield f"{file} was changed ({was['rows']:,} rows before, {now['rows']:,} now)."
        if was["rules"] != now["rules"]:
            yield f"The entry for {file} in survey.toml was changed."
    made = [queries.view_rows(db, "calibrations", [number])[0] for number in (old, new)]
    for part, noun in (("settings", "The setting"), ("facts", "The site's"), ("libraries", "The library")):
        values: list[dict[str, Any]] = [json.loads(row[part]) for row in made]
        for key in sorted(values[0].keys() | values[1].keys()):
            if values[0].get(key) != values[1].get(key):
                yield f"{noun} {key} went from {values[0].get(key, 'none')} to {values[1].get(key, 'none')}."
    if made[0]["version"] != made[1]["version"]:
        yield f"Stopline went from version {made[0]['version']} to {made[1]['version']}."
