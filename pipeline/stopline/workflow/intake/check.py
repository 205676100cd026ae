"""Validate sheets without storing them, and help the coder to mend them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from stopline.common.errors import DataError, OutputError, UsageError
from stopline.common.messages import Message
from stopline.common.pictures import TrackPicture
from stopline.common.records import DEFAULT_OUT, Problem
from stopline.common.writing import write_file
from stopline.ingest.discovery.changes import plan_ingest
from stopline.ingest.discovery.names import sites_spelt_alike
from stopline.ingest.discovery.sheets import Sheet, find_sheets
from stopline.ingest.files import read_grids
from stopline.ingest.files.grid import all_rows
from stopline.ingest.reader import read_sheets
from stopline.ingest.validation.shared_clocks import Span, check_shared_recordings, spans_of
from stopline.report.tables import csv_bytes
from stopline.workflow.intake.file_results import held_files, nothing_found, unknown_sites, with_unread_tabs
from stopline.workflow.intake.known_files import KnownFiles, as_source
from stopline.workflow.results import FileResult, Intake, PathName, Progress, no_progress, path_list


def check(
    paths: PathName | Iterable[PathName],
    *,
    annotate: bool = False,
    skip_bad_rows: bool = False,
    out: PathName = DEFAULT_OUT,
    progress: Progress = no_progress,
) -> Intake:
    """Validate the sheets in these files and folders as `ingest` would, but store nothing.

    Returns an `Intake`: `ok` is False if any file has errors, and each of its `problems` names a file, tab and cell,
    with the value seen and the remedy. `annotate` writes copies with those cells coloured to `out`/annotated.
    Tracks are drawn, with their lines, in `out`/tracks.
    """
    out, paths = Path(out), path_list(paths)
    found = find_sheets(paths, out)
    if not (found.sheets or found.held):
        raise nothing_found(paths, found)
    files, problems = held_files(found), list(found.problems)
    written: list[Path] = []
    known = KnownFiles({}, {sheet.path for sheet in found.sheets})
    spans: list[Span] = []
    plan = plan_ingest(found, [], skip_bad_rows)  # its order decides which of two like files is the copy
    copies = {sheet.path: sheet for sheet, _, _ in plan.copies}
    sheets = [*(sheet for sheet, _ in plan.to_read), *copies.values()]
    progress("Checking", 0, len(sheets))
    for done, (sheet, reading) in enumerate(read_sheets(sheets, skip_bad_rows, draws=True), 1):
        problems += reading.problems
        usable = reading.usable
        if usable and sheet.path not in copies:
            decision = known.judge(as_source(sheet, reading), reading)
            problems += decision.problems
            usable = decision.outcome != "rejected"
            spans += spans_of(sheet.name, reading) if decision.outcome == "admitted" else []
        counts = (reading.rows, reading.skipped_rows, tuple(reading.sites))
        result = FileResult(sheet.name, "valid" if usable else "rejected", *counts)
        files.append(with_unread_tabs(result, reading))
        if annotate and reading.problems and not reading.pictures:  # tracks are too long to colour
            try:
                written.append(_annotate(sheet, reading.problems, out, [*written, *(s.path for s in found.sheets)]))
            except OutputError as error:
                problems.append(
                    Problem(
                        sheet.name,
                        Message.warning(
                            "annotated-copy-not-written", "has no new annotated copy: {fault}", fault=error.message
                        ),
                    )
                )
            except DataError:
                pass  # a file that cannot be opened has been reported, and has no cells to colour
        for picture in reading.pictures:
            try:
                written.append(_draw(sheet, picture, out, written))
            except OutputError as error:
                problems.append(
                    Problem(
                        sheet.name,
                        Message.warning(
                            "track-picture-not-written",
                            "has no new picture of its tracks: {fault}",
                            fault=error.message,
                        ),
                    )
                )
        progress("Checking", done, len(found.sheets))
    places = {sheet.name: place for place, sheet in enumerate(found.sheets)}
    files.sort(key=lambda file: places.get(file.file, -1))
    problems.sort(key=lambda problem: places.get(problem.file, -1))
    if all(file.status == "valid" for file in files):
        problems += unknown_sites(found, {site for file in files for site in file.sites})
    problems += check_shared_recordings(spans)
    problems += sites_spelt_alike((file.file, file.sites) for file in files)
    return Intake(tuple(files), tuple(problems), tuple(written), tuple(found.not_read))


def write_problems(problems: Sequence[Problem], out: Path) -> Path:
    write_file(out / "problems.csv", csv_bytes(pd.DataFrame(map(asdict, problems)).astype({"row": "Int64"})))
    return out / "problems.csv"


def _draw(sheet: Sheet, picture: TrackPicture, out: Path, taken: list[Path]) -> Path:
    from stopline.report.style import file_word, save_figure
    from stopline.report.track_figure import track_figure

    stem = "-".join(filter(None, map(file_word, [*Path(sheet.name).with_suffix("").parts, picture.tab or ""])))
    names = (f"{stem or 'tracks'}{f' ({number})' * (number > 1)}.png" for number in range(1, len(taken) + 2))
    path = next(out / "tracks" / name for name in names if out / "tracks" / name not in taken)
    save_figure(track_figure(picture, ", ".join(filter(None, [sheet.name, picture.tab]))), path)
    return path


def _annotate(sheet: Sheet, problems: Sequence[Problem], out: Path, taken: list[Path]) -> Path:
    from stopline.report.annotated import write_annotated

    folder = (out / "annotated").resolve()
    if sheet.path.is_relative_to(folder):
        raise UsageError(f"{sheet.name} is itself an annotated copy. Move it out of {folder} first.")
    names = (f"{sheet.path.stem}{f' ({number})' * (number > 1)}.xlsx" for number in range(1, len(taken) + 2))
    path = next(folder / name for name in names if folder / name not in taken)
    tabs = [(grid.tab, list(all_rows(grid))) for grid in read_grids(sheet.path, sheet.rule())]
    write_annotated(tabs, problems, path)
    return path
