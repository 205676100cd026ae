"""Draw a model's results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from stopline.capacity.models import SITE
from stopline.capacity.site.layout import FLOW_INPUTS
from stopline.common.records import Scenario, Sensitivity
from stopline.report.model_figures import scenario_figure, sensitivity_figure
from stopline.report.style import save_figure
from stopline.workflow.models.capacity import capacity
from stopline.workflow.outputs.papers import bicycle_figure
from stopline.workflow.results import PathName

_USUAL_SWEEPS: dict[str, dict[str, Any]] = {
    "turn": {"bicycles": [0, 5, 20, 40], "pedestrians": np.linspace(0, 60, 25)},
    "give-way": {"priority_flow": np.linspace(0, 1500, 31)},
    "lane": {"heavy_share": np.linspace(0, 0.5, 21)},
    "two-lane-road": {"opposing_flow": np.linspace(400, 800, 21)},
}


def plot(
    results: Sequence[Scenario] | Sensitivity, file: PathName | None = None, *, figure: int | None = None
) -> Figure:
    """Draw what `capacity`, `bicycle` or `sensitivity` returned, and return the matplotlib figure.

    A capacity needs a swept input to be drawn against. The figure is saved if an .svg or .png `file` is named.
    For the bicycle, `figure` chooses among Takagishi's Figs 2 (the default), 3 and 4.
    """
    if figure is not None:
        drawn = bicycle_figure(results, figure)
    else:
        drawn = sensitivity_figure(results) if isinstance(results, Sensitivity) else scenario_figure(results)
    if file is not None:
        save_figure(drawn, Path(file))
    return drawn


def curves_around(model: str, where: Mapping[str, Any], inputs: Mapping[str, Any], single: Scenario) -> list[Scenario]:
    """A single scenario has no curve, so it is swept over what the model's source draws, or what limits the site."""
    sweep = _USUAL_SWEEPS.get(model, {"motorcycle_share": np.linspace(0, 0.75, 31)})
    if model == SITE:
        values: dict[str, Any] = {each.name: each.value for each in single.inputs}
        name = next(name for name in (*FLOW_INPUTS.values(), "displayed_green") if name in values)
        span = (
            (0.1 * values["cycle"], 0.9 * values["cycle"])
            if name == "displayed_green"
            else (0, max(2.5 * values[name], 500))
        )
        sweep = {name: np.linspace(span[0], span[1], 17)}
    return capacity(model, **where, **{**inputs, **sweep})
