"""Calibrate road capacity parameters from video-coded passage logs.

Names load on first use, because pandas and statsmodels take seconds to import.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from stopline.errors import DataError, StoplineError, StoreError, UsageError
    from stopline.records import Problem
    from stopline.workflow.calibrating import calibrate
    from stopline.workflow.checking import check
    from stopline.workflow.comparing import Selection, compare
    from stopline.workflow.evidence import Explanation, Observations, explain, fits, observations
    from stopline.workflow.ingesting import ingest
    from stopline.workflow.parameters import params
    from stopline.workflow.record import Diff, diff, export, history, pin, reproduce, unpin
    from stopline.workflow.results import Calibrated, FileResult, Intake, RunResult
    from stopline.workflow.running import run
    from stopline.workflow.starting import init, template

_HOMES = {
    "errors": ["DataError", "StoplineError", "StoreError", "UsageError"],
    "records": ["Problem"],
    "workflow.results": ["Calibrated", "FileResult", "Intake", "RunResult"],
    "workflow.starting": ["init", "template"],
    "workflow.checking": ["check"],
    "workflow.ingesting": ["ingest"],
    "workflow.calibrating": ["calibrate"],
    "workflow.running": ["run"],
    "workflow.parameters": ["params"],
    "workflow.evidence": ["Explanation", "Observations", "explain", "fits", "observations"],
    "workflow.comparing": ["Selection", "compare"],
    "workflow.record": ["Diff", "diff", "export", "history", "pin", "reproduce", "unpin"],
}

__all__ = [
    "Calibrated",
    "DataError",
    "Diff",
    "Explanation",
    "FileResult",
    "Intake",
    "Observations",
    "Problem",
    "RunResult",
    "Selection",
    "StoplineError",
    "StoreError",
    "UsageError",
    "calibrate",
    "check",
    "compare",
    "diff",
    "explain",
    "export",
    "fits",
    "history",
    "ingest",
    "init",
    "observations",
    "params",
    "pin",
    "reproduce",
    "run",
    "template",
    "unpin",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"stopline.{home}"), name)
    raise AttributeError(f"module 'stopline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _Package(ModuleType):
    """Keeps `stopline.ingest` the function when Python binds the sub-package of the same name."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
