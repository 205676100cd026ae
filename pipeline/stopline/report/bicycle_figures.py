"""Figs 3 and 4 of Takagishi and Yoshida (1982): how often, and for how long, the simulated bicycle is followed."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter
from scipy.special import gammaln, xlogy

from stopline.common.messages import phrase
from stopline.languages.showing import gettext
from stopline.report.style import COLOURS, LINES, new_figure

_NOT_INPUTS = ("site", "car_flow", "count", "seconds", "share")
_RAREST = 0.005  # below this share, a curve rests on a few episodes


def times_followed(rows: pd.DataFrame) -> Figure:
    """Beside each distribution is Poisson's with the same mean, which the paper finds it to be like."""
    figure, panels = _panels(rows, gettext("Times followed in 500 m"), gettext("Share of stretches"))
    for axes, label, curve, colour, line in _curves(rows, panels):
        counts = np.arange(curve["count"].max() + 2)
        shares = curve.set_index("count")["share"].reindex(counts, fill_value=0)
        mean = float(shares @ counts)
        axes.plot(
            counts,
            shares,
            color=colour,
            linestyle=line,
            marker="o",
            markersize=3,
            label=gettext("{label} (mean {mean:.2f})", label=label, mean=mean),
        )
        axes.plot(counts, np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)), "x", color=colour, markersize=4)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    panels[0].set_ylim(0, 1.45 * rows["share"].max())
    for axes in panels:
        handles = axes.get_legend_handles_labels()[0] + axes.plot(
            [], [], "kx", markersize=4, label=gettext("Poisson, same mean")
        )
        axes.legend(handles=handles, frameon=False, fontsize=8, loc="upper right")
    return figure


def followed_longer_than(rows: pd.DataFrame) -> Figure:
    """On a logarithmic scale, where the exponential distribution that the paper infers is a straight line."""
    figure, panels = _panels(rows, gettext("Time followed, t (s)"), gettext("Share of episodes longer than t"))
    for axes, label, curve, colour, line in _curves(rows, panels):
        shown = curve[curve["share"] >= _RAREST]
        axes.semilogy(
            shown["seconds"], shown["share"], color=colour, linestyle=line, marker="o", markersize=3, label=label
        )
        axes.legend(frameon=False, fontsize=8, loc="upper right")
    panels[0].set(xlim=(0, None), ylim=(_RAREST, 1.3))
    panels[0].yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:.0%}"))
    panels[0].yaxis.set_minor_formatter(NullFormatter())
    return figure


def _panels(rows: pd.DataFrame, across: str, up: str) -> tuple[Figure, list[Any]]:
    """One for each flow of cars."""
    flows = rows["car_flow"].unique()
    columns = min(len(flows), 3)
    lines = -(-len(flows) // columns)
    grid = {"nrows": lines, "ncols": columns, "sharex": True, "sharey": True, "squeeze": False}
    figure, every = new_figure(1.4 + 3.4 * columns, 3.3 * lines, **grid)
    for axes, flow in zip(every.ravel(), flows, strict=False):
        axes.set_title(gettext("{flow:,.0f} cars an hour", flow=flow), loc="right", fontsize=10)
        axes.set_xlabel(across)
        axes.tick_params(labelbottom=True)
    for axes in every[:, 0]:
        axes.set_ylabel(up)
    for axes in every.ravel()[len(flows) :]:
        axes.remove()
    return figure, list(every.ravel()[: len(flows)])


def _curves(rows: pd.DataFrame, panels: list[Any]) -> Iterator[tuple[Any, str, pd.DataFrame, str, str]]:
    """Each study's panel, label, rows, colour and line."""
    inputs = [name for name in rows if name not in _NOT_INPUTS]
    for axes, (_, of_flow) in zip(panels, rows.groupby("car_flow", sort=False), strict=True):
        for (case, curve), colour, line in zip(of_flow.groupby(inputs), cycle(COLOURS), cycle(LINES), strict=False):
            values = dict(zip(inputs, case, strict=True))
            walkers = values.pop("pedestrian_flow")
            others = [f"{str(name).replace('_', ' ')} {value:g}" for name, value in values.items()]
            yield (
                axes,
                ", ".join([gettext("{flow:,.0f} pedestrians an hour", flow=walkers), *others]),
                curve,
                colour,
                line,
            )


# By the paper's number: the figure's name, its table, its caption, and how to draw it.
FIGURES = {
    3: (
        "takagishi_figure_3",
        "takagishi_figure_3",
        phrase("Takagishi, Fig. 3: times that the simulated bicycle is followed in 500 m"),
        times_followed,
    ),
    4: (
        "takagishi_figure_4",
        "takagishi_table_4",
        phrase("Takagishi, Fig. 4: episodes in which the simulated bicycle is followed for longer than t"),
        followed_longer_than,
    ),
}
