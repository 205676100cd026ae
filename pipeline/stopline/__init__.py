"""Calibrate road capacity parameters from video-coded passage logs.

Names load on first use, because pandas and statsmodels take seconds to import.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from stopline.version import __version__ as __version__

if TYPE_CHECKING:
    from stopline.errors import DataError, StoplineError, StoreError, UsageError
    from stopline.records import Input, Problem, Result, Scenario, Sensitivity
    from stopline.report.tables import scenario_table
    from stopline.sensitivity.analysis import analyse_runs
    from stopline.simulate.bicycle_study import BicycleStudy
    from stopline.workflow.calibrating import calibrate
    from stopline.workflow.checking import check
    from stopline.workflow.comparing import Selection, compare
    from stopline.workflow.cycling import bicycle
    from stopline.workflow.evidence import Explanation, Observations, explain, fits, observations
    from stopline.workflow.ingesting import ingest, withdraw
    from stopline.workflow.models import capacity, sensitivity
    from stopline.workflow.parameters import params
    from stopline.workflow.plotting import plot
    from stopline.workflow.record import Diff, diff, export, history, pin, reproduce, unpin
    from stopline.workflow.reporting import figures, report
    from stopline.workflow.results import Calibrated, FileResult, Intake, RunResult
    from stopline.workflow.running import run
    from stopline.workflow.starting import init, template

_HOMES = {
    "errors": ["DataError", "StoplineError", "StoreError", "UsageError"],
    "records": ["Input", "Problem", "Result", "Scenario", "Sensitivity"],
    "workflow.results": ["Calibrated", "FileResult", "Intake", "RunResult"],
    "workflow.starting": ["init", "template"],
    "workflow.checking": ["check"],
    "workflow.ingesting": ["ingest", "withdraw"],
    "workflow.calibrating": ["calibrate"],
    "workflow.running": ["run"],
    "workflow.parameters": ["params"],
    "workflow.evidence": ["Explanation", "Observations", "explain", "fits", "observations"],
    "workflow.comparing": ["Selection", "compare"],
    "workflow.record": ["Diff", "diff", "export", "history", "pin", "reproduce", "unpin"],
    "workflow.models": ["capacity", "sensitivity"],
    "sensitivity.analysis": ["analyse_runs"],
    "workflow.cycling": ["bicycle"],
    "simulate.bicycle_study": ["BicycleStudy"],
    "report.tables": ["scenario_table"],
    "workflow.reporting": ["figures", "report"],
    "workflow.plotting": ["plot"],
}

__all__ = [
    "BicycleStudy",
    "Calibrated",
    "DataError",
    "Diff",
    "Explanation",
    "FileResult",
    "Input",
    "Intake",
    "Observations",
    "Problem",
    "Result",
    "RunResult",
    "Scenario",
    "Selection",
    "Sensitivity",
    "StoplineError",
    "StoreError",
    "UsageError",
    "analyse_runs",
    "bicycle",
    "calibrate",
    "capacity",
    "check",
    "compare",
    "diff",
    "explain",
    "export",
    "figures",
    "fits",
    "history",
    "ingest",
    "init",
    "observations",
    "params",
    "pin",
    "plot",
    "report",
    "reproduce",
    "run",
    "scenario_table",
    "sensitivity",
    "template",
    "unpin",
    "withdraw",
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
