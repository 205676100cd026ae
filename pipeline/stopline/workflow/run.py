"""The main job."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW
from stopline.languages.catalogue import translations
from stopline.workflow.calibration.calibrate import calibrated, check_settings, estimate_changed
from stopline.workflow.intake.ingest import current_sources, ingest
from stopline.workflow.outputs.report import clear_report, report
from stopline.workflow.results import Intake, PathName, Progress, RunResult, no_progress


def run(
    paths: PathName | Iterable[PathName] = DEFAULT_RAW,
    *,
    out: PathName = DEFAULT_OUT,
    settings: Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
    workers: int = 1,
    language: str = "en",
    progress: Progress = no_progress,
) -> RunResult:
    """`ingest`, `calibrate` and `report` in turn, with their arguments. Only what has changed is worked out again.

    Returns a `RunResult` with the `intake`, what was `calibrated` and the path of the `report`; the last two are None
    if the store holds no rows. A rejected file does not stop the others: see `intake.ok`.
    """
    intake, estimated, page = bring_up_to_date(
        paths, Path(out), settings or {}, skip_bad_rows, workers, progress, language
    )
    return RunResult(intake, calibrated((), estimated, Path(out)) if page else None, page)


def bring_up_to_date(
    paths: PathName | Iterable[PathName],
    out: Path,
    settings: Mapping[str, Any],
    skip_bad_rows: bool,
    workers: int,
    progress: Progress,
    language: str = "en",
) -> tuple[Intake, tuple[str, ...], Path | None]:
    """`run` without its DataFrames, so that the command need not load pandas when nothing has changed."""
    check_settings(settings)
    translations(language)  # an unknown language is refused before anything is stored
    intake = ingest(paths, out=out, skip_bad_rows=skip_bad_rows, workers=workers, progress=progress)
    if not current_sources(out):
        clear_report(out, language)
        return intake, (), None
    estimated = estimate_changed((), settings, out, workers, progress)
    progress("Reporting", 0, 1)
    return intake, estimated, report(language=language, out=out)
