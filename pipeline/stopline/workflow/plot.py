"""Draw a model's results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from stopline.common.records import Scenario, Sensitivity
from stopline.report.model_figures import scenario_figure, sensitivity_figure
from stopline.report.style import save_figure
from stopline.workflow.capacity import capacity
from stopline.workflow.results import PathName

_USUAL_SWEEPS: dict[str, dict[str, Any]] = {
    "turn": {"bicycles": [0, 5, 20, 40], "pedestrians": np.linspace(0, 60, 25)},
    "lane": {"heavy_share": np.linspace(0, 0.5, 21)},
    "two-lane-road": {"opposing_flow": np.linspace(400, 800, 21)},
}


def plot(results: Sequence[Scenario] | Sensitivity, file: PathName | None = None) -> Figure:
    """Draw what `capacity`, `bicycle` or `sensitivity` returned, and return the matplotlib figure.

    A capacity needs a swept input to be drawn against. The figure is saved if an .svg or .png `file` is named.
    """
    figure = sensitivity_figure(results) if isinstance(results, Sensitivity) else scenario_figure(results)
    if file is not None:
        save_figure(figure, Path(file))
    return figure


def curves_around(model: str, where: Mapping[str, Any], inputs: Mapping[str, Any]) -> list[Scenario]:
    """A single scenario has no curve, so it is swept over what the model's source draws."""
    return capacity(
        model, **where, **{**inputs, **_USUAL_SWEEPS.get(model, {"motorcycle_share": np.linspace(0, 0.75, 31)})}
    )
