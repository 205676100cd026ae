"""Write the parameters and derived tables to files."""

import warnings
from pathlib import Path
from typing import Literal

import pandas as pd

from stopline.common.errors import UsageError
from stopline.common.records import DEFAULT_OUT
from stopline.common.writing import write_files
from stopline.languages.showing import Reader, reader, showing_to, shown
from stopline.report.tables import codes_cell, csv_bytes, warnings_cell, write_workbook
from stopline.report.translated_tables import translated_tables
from stopline.store import connection, queries, sources
from stopline.store.observations import derived_tables, skipped_rows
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
    if format != "xlsx" and language != "en":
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
    with showing_to(Reader(language)):
        tables = _tables(format, site, calibration, Path(out))
    folder = Path(out) / "export" if to is None else Path(to)
    paths = [folder / "stopline.xlsx"] if format == "xlsx" else [folder / f"{name}.{format}" for name in tables]
    with connection.reading(Path(out)) as db:
        sheets = sources.every_path(db)
    for path in paths:
        if path.resolve() in sheets:
            raise UsageError(f"{path} is one of the survey's own sheets. Export to another folder.")
    if format == "xlsx":
        write_workbook(tables, paths[0])
    else:
        contents = (csv_bytes(table) if format == "csv" else table.to_parquet(index=False) for table in tables.values())
        write_files(zip(paths, contents, strict=True))
    return paths


def _tables(format: str, site: str | None, calibration: int | None, out: Path) -> dict[str, pd.DataFrame]:
    """In the reader's language. Only the workbook has the papers' tables."""
    with connection.reading(out) as db:
        only_counted = calibration is None and queries.only_counted(db, site)
        numbers = [] if only_counted else queries.chosen_numbers(db, site, calibration)
        tables = {} if only_counted else _of_calibrations(db, numbers, holds_lists=format == "parquet")
        tables |= exported(db, site) if calibration is None else {}
    tables |= tables_of(numbers, out) if format == "xlsx" else {}
    return tables if reader().language == "en" else translated_tables(tables)


def _of_calibrations(db: connection.Connection, numbers: list[int], holds_lists: bool) -> dict[str, pd.DataFrame]:
    parameters = queries.parameters(db, numbers)
    if not holds_lists:
        lists = list(parameters["warnings"])
        parameters = parameters.assign(warnings=[*map(warnings_cell, lists)], messages=[*map(codes_cell, lists)])
    tables = {"parameters": parameters, **derived_tables(db, numbers)}
    tables |= {name: queries.view(db, name, numbers) for name in ("notes", "row_accounts", "calibration_inputs")}
    tables["notes"]["text"] = pd.array([shown(note["text"]) for note in queries.note_rows(db, numbers)], "str")
    return tables | {"skipped_rows": skipped_rows(db, numbers)}
