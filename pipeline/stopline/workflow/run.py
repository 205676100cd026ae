"""The main job."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW
from stopline.workflow.calibrate import calibrate, check_settings
from stopline.workflow.ingest import current_sources, ingest
from stopline.workflow.report import write_report
from stopline.workflow.results import PathName, Progress, RunResult, no_progress


def run(
    paths: PathName | Iterable[PathName] = DEFAULT_RAW,
    *,
    out: PathName = DEFAULT_OUT,
    settings: Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
    workers: int = 1,
    progress: Progress = no_progress,
) -> RunResult:
    """Ingest, calibrate and report. A rejected file does not stop the others: see the result's `intake.ok`."""
    check_settings(settings or {})
    intake = ingest(paths, out=out, skip_bad_rows=skip_bad_rows, progress=progress)
    if not current_sources(Path(out)):
        return RunResult(intake, None, None)
    calibrated = calibrate(settings=settings, out=out, workers=workers, progress=progress)
    progress("Reporting", 0, 1)
    rejected = [
        f"{f.file} has errors and was not stored. {f.note}".strip() for f in intake.files if f.status == "rejected"
    ]
    return RunResult(intake, calibrated, write_report((), Path(out), None, rejected))
