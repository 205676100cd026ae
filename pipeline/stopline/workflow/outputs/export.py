"""Write the parameters and derived tables to files."""

import warnings
from pathlib import Path
from typing import Literal

from stopline.common.errors import UsageError
from stopline.common.records import DEFAULT_OUT
from stopline.common.writing import write_files
from stopline.report.tables import csv_bytes, write_workbook
from stopline.store import connection, queries
from stopline.store.observations import derived_tables, skipped_rows
from stopline.workflow.language import Language
from stopline.workflow.models.volumes import exported
from stopline.workflow.outputs.papers import tables_of
from stopline.workflow.results import PathName


def export(
    to: PathName | None = None,
    *,
    format: Literal["csv", "xlsx", "parquet", "sumo"] = "csv",
    site: str | None = None,
    calibration: int | None = None,
    language: str = "en",
    out: PathName = DEFAULT_OUT,
    step_length: float | None = None,
    speed_limit: float | None = None,
) -> list[Path]:
    """Write the parameters and derived tables into the folder `to`, by default `out`/export, and return the paths.

    It takes every site's latest calibration, or one site's, or one calibration. Times are seconds. With
    `language="ja"` the workbook is in Japanese.

    The format `sumo` writes vehicle types instead, in `vtypes.add.xml`, tuned in SUMO for a `speed_limit` (km/h, by
    default 50) and a `step_length` (s, by default any from 0.1 to 1). The file's comments compare simulated with
    measured values. It gives a `UserWarning` if the types are untuned, miss a target or leave a site out.
    """
    shown_in = Language(language, Path(out))
    if format != "xlsx" and not shown_in.is_english:
        raise UsageError(
            "Only the workbook is translated, for programs read the other formats. Choose the format xlsx."
        )
    if format == "sumo":
        from stopline.workflow.outputs.sumo.export import export_types

        written = export_types(to, site, calibration, Path(out), step_length, speed_limit)
        for text in written.warnings:
            warnings.warn(text, stacklevel=2)
        return [written.path]
    if step_length is not None or speed_limit is not None:
        raise UsageError("A step length and a speed limit are only for the format sumo.")
    if format not in ("csv", "xlsx", "parquet"):
        raise UsageError(f'The format "{format}" is not csv, xlsx, parquet or sumo.')
    with connection.reading(Path(out)) as db:
        only_counted = calibration is None and queries.only_counted(db, site)
        numbers = [] if only_counted else queries.chosen_numbers(db, site, calibration)
        tables = {"parameters": queries.parameters(db, numbers), **derived_tables(db, numbers)}
        tables |= {name: queries.view(db, name, numbers) for name in ("notes", "row_accounts", "calibration_inputs")}
        tables["skipped_rows"] = skipped_rows(db, numbers)
        tables = ({} if only_counted else tables) | (exported(db, site) if calibration is None else {})
        raw = {Path(path) for (path,) in db.execute("SELECT path FROM files").fetchall()}
    folder = Path(out) / "export" if to is None else Path(to)
    paths = [folder / "stopline.xlsx"] if format == "xlsx" else [folder / f"{name}.{format}" for name in tables]
    for path in paths:
        if path.resolve() in raw:
            raise UsageError(f"{path} is one of the survey's own sheets. Export to another folder.")
    if format != "parquet" and not only_counted:
        tables["parameters"]["warnings"] = tables["parameters"]["warnings"].map(" ".join)
    if format == "xlsx":
        write_workbook(shown_in.tables(tables | tables_of(numbers, Path(out))), paths[0])
    else:
        contents = (csv_bytes(table) if format == "csv" else table.to_parquet(index=False) for table in tables.values())
        write_files(zip(paths, contents, strict=True))
    return paths
