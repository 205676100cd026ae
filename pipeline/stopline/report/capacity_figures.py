"""Figures of a site's own capacity: the model against the count, and the traffic over time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stopline.common.wording import stream_name
from stopline.languages.showing import gettext
from stopline.report.style import BLUE, COLOURS, GREY, SKY, VERMILION, literal, new_figure

_SIZE = (4.8, 3.3)
_MOST_POINTS = 400


def counted_and_predicted(rows: pd.DataFrame, signalled: bool) -> Figure:
    """`rows` are one lane's greens or periods, by number, with `counted`, `predicted`, `seconds` and `queue_stood`."""
    figure, axes = new_figure(*_SIZE)
    rows = rows.iloc[:_MOST_POINTS]
    scale = 1 if signalled else 3600 / rows["seconds"]
    number, stood = rows.index.to_numpy(float), rows["queue_stood"].to_numpy(bool)
    counted = (rows["counted"] * scale).to_numpy(float)
    axes.plot(
        number,
        rows["predicted"] * scale,
        color=VERMILION,
        drawstyle="steps-mid",
        linewidth=1,
        label=gettext("Capacity"),
    )
    if stood.any():
        axes.plot(number[stood], counted[stood], "o", color=BLUE, markersize=4, label=gettext("Counted, queue stood"))
    if not stood.all():
        axes.plot(
            number[~stood],
            counted[~stood],
            "o",
            color=SKY,
            markersize=4,
            fillstyle="none",
            label=gettext("Counted, other"),
        )
    axes.set(
        xlabel=gettext("Cycle") if signalled else gettext("Period"),
        ylabel=gettext("Four-wheelers in the green") if signalled else gettext("Four-wheelers an hour"),
    )
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(frameon=False, ncols=3, loc="outside upper center", fontsize=8, columnspacing=1, handletextpad=0.4)
    return figure


def volumes(counts: pd.DataFrame) -> Figure:
    """`counts` are rows of that derived table. Pauses between recordings are left out of the time."""
    figure, axes = new_figure(*_SIZE)
    seconds = counts.groupby("period")["seconds"].first()
    edges, top = np.append(0, seconds.cumsum()) / 60, np.zeros(len(seconds))
    by_type = counts[counts["stream"].isna() & counts["lane"].notna()].pivot_table(
        "count", "period", "vehicle_type", "sum", observed=True
    )
    for colour, name in zip((SKY, *COLOURS[1:4]), by_type.sum().sort_values(ascending=False).index, strict=False):
        flow = (by_type[name].reindex(seconds.index, fill_value=0) * 3600 / seconds).to_numpy(float)
        axes.stairs(
            top + flow, edges, baseline=top, fill=True, color=colour, label=literal(gettext(str(name)).capitalize())
        )
        top = top + flow
    for line, (stream, rows) in zip(("-", "--", ":"), counts.groupby("stream", observed=True), strict=False):
        flow = rows.groupby("period")["count"].sum().reindex(seconds.index) * 3600 / seconds
        label = literal(gettext("Priority: {stream}", stream=stream_name(str(stream))))
        axes.stairs(flow, edges, baseline=None, color=GREY, linestyle=line, linewidth=1.5, label=label)
    axes.set(xlabel=gettext("Minutes of survey"), ylabel=gettext("Flow (an hour)"), xlim=(0, edges[-1]))
    axes.set_ylim(bottom=0)
    figure.legend(frameon=False, ncols=3, loc="outside upper center", fontsize=8, columnspacing=1)
    return figure
