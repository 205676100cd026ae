"""What the library functions return, and take in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from stopline.common.records import Problem

if TYPE_CHECKING:
    import pandas as pd

PathName = str | PathLike[str]
Progress = Callable[[str, float, float], None]  # what is being done, how much is done, out of how much
WAITING = "Waiting for another run"  # what is being done while another run is changing the store


def no_progress(task: str, done: float, total: float) -> None:
    """The default for `progress`."""


def path_list(paths: PathName | Iterable[PathName]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def name_list(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


@dataclass(frozen=True)
class FileResult:
    """What became of one file. `check` gives only `valid` and `rejected`."""

    file: str
    status: Literal["valid", "rejected", "stored", "replaced", "unchanged", "copy", "withdrawn"]
    rows: int = 0
    skipped_rows: int = 0
    sites: tuple[str, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class Intake:
    """The result of `check` and `ingest`."""

    files: tuple[FileResult, ...]
    problems: tuple[Problem, ...]
    written: tuple[Path, ...] = ()  # annotated copies, and pictures of tracks
    not_read: tuple[str, ...] = ()  # the other files and folders that lie among the sheets

    @property
    def ok(self) -> bool:
        """False if any file was rejected."""
        return all(file.status != "rejected" for file in self.files)


@dataclass(frozen=True)
class Calibrated:
    """The result of `calibrate`: each site's current calibration."""

    parameters: pd.DataFrame  # as `params` gives them
    notes: pd.DataFrame  # what is missing and why, and what was assumed or found
    accounts: pd.DataFrame  # what became of every row
    estimated: tuple[str, ...]  # the sites that needed a new calibration


@dataclass(frozen=True)
class RunResult:
    """The result of `run`: what `ingest` and `calibrate` return, and the report's path."""

    intake: Intake
    calibrated: Calibrated | None  # None if the store holds no rows
    report: Path | None
