"""Yatake's figures, which set sites and survey years side by side."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from stopline.common.messages import phrase
from stopline.languages.showing import gettext
from stopline.report.exhibits import Exhibit
from stopline.report.style import BLUE, COLOURS, GREY, LINES, ORANGE, SKY, VERMILION, literal, new_figure
from stopline_schemas.papers import WORDS

_WIDTH = 4.8
_PLACE = ["site", "movement", "year"]
_IN_THE_MANUAL = 1.7


def exhibits(tables: Mapping[str, pd.DataFrame]) -> Iterator[Exhibit]:
    """None, unless some site has enough pairs for a PCE."""
    if (pces := tables.get("yatake_figure_2")) is None or pces["pce_heavy"].isna().all():
        return
    caption = phrase("Yatake, Fig. 1: mean tail time by vehicle pair, as spacing and occupancy")
    yield Exhibit("yatake_figure_1", "", caption, tail_times(tables["yatake_figure_1"]))
    yield Exhibit(
        "yatake_figure_2", "", phrase("Yatake, Fig. 2: heavy vehicle PCE, with 95% intervals"), equivalents(pces)
    )
    if len(years := tables["yatake_figure_3"]) > 1 and years["year"].notna().any():
        caption = phrase("Yatake, Fig. 3: saturation flow and PCE by survey year, with 95% intervals")
        yield Exhibit("yatake_figure_3", "", caption, by_year(years))
    if (lines := tables.get("yatake_equation_1")) is not None and lines["pce_heavy"].count() > 1:
        caption = phrase(
            "Yatake, eq. 1: PCE against the heavy share, with 95% bands. A point marks the share that was surveyed"
        )
        yield Exhibit("yatake_equation_1", "", caption, by_share(lines, pces))


def tail_times(rows: pd.DataFrame) -> Figure:
    """A panel for each pair. A site with no rear times has its headways."""
    pairs = list(rows.groupby("pair"))
    heights = [sum(0.1 + 0.15 * len(label.splitlines()) for label in _labels(of_pair)) for _, of_pair in pairs]
    grid = {"nrows": len(pairs), "sharex": True, "squeeze": False, "height_ratios": heights}
    figure, panels = new_figure(_WIDTH, 0.9 + 0.35 * len(pairs) + sum(heights), **grid)
    handles = {}
    for axes, (pair, of_pair) in zip(panels.ravel(), pairs, strict=True):
        for times, start, colour, hatch, label in (
            (of_pair["spacing"], 0, SKY, "", gettext("Spacing")),
            (of_pair["occupancy"], of_pair["spacing"], ORANGE, "//", gettext("Occupancy")),
            (of_pair["headway"].where(of_pair["spacing"].isna()), 0, "#cccccc", "", gettext("Headway")),
        ):
            if len(at := np.flatnonzero(times.notna())):
                left = np.broadcast_to(start, len(of_pair))[at]
                bars = axes.barh(at, times.iloc[at], 0.7, left=left, color=colour, hatch=hatch, edgecolor="white")
                axes.bar_label(bars, fmt="%.2f", label_type="center", fontsize=8, bbox={"color": colour, "pad": 0.5})
                handles[label] = bars
        for place, (whole, n) in enumerate(
            zip(of_pair["tail_time"].fillna(of_pair["headway"]), of_pair["n"], strict=True)
        ):
            axes.annotate(f"n = {n:,}", (whole, place), (3, 0), textcoords="offset points", va="center", fontsize=7)
        _list_down(axes, _labels(of_pair))
        axes.set_title(gettext(WORDS["pair"][str(pair)]), loc="right", fontsize=9)
    axes.set(xlabel=gettext("Mean time (s)"), xlim=(0, 1.2 * rows[["tail_time", "headway"]].max(axis=None)))
    figure.legend(handles.values(), handles, frameon=False, ncols=3, loc="outside upper center", fontsize=9)
    return figure


def equivalents(rows: pd.DataFrame) -> Figure:
    figure, axes = new_figure(_WIDTH, max(2.2, 1.2 + 0.42 * len(rows)))
    _intervals(axes, rows["pce_heavy"], rows["ci_low"], rows["ci_high"], ".2f")
    axes.axvline(_IN_THE_MANUAL, color=VERMILION, linestyle="--", label=gettext("Japan's 1984 manual, 1.7"), zorder=1)
    _list_down(axes, _labels(rows))
    axes.set_xlabel(gettext("Heavy vehicle PCE (pcu/veh)"))
    figure.legend(frameon=False, loc="outside upper center", fontsize=9)
    return figure


def by_year(rows: pd.DataFrame) -> Figure:
    figure, (flows, pces) = new_figure(_WIDTH, max(2.2, 1 + 0.45 * len(rows)), ncols=2, sharey=True)
    _intervals(flows, rows["saturation_flow"], rows["flow_ci_low"], rows["flow_ci_high"], ".0f")
    _intervals(pces, rows["pce_heavy"], rows["ci_low"], rows["ci_high"], ".2f")
    _list_down(flows, _labels(rows))
    for axes, label in ((flows, gettext("Saturation flow (pcu/h)")), (pces, gettext("Heavy vehicle PCE"))):
        axes.set_xlabel(label, fontsize=9)
        axes.tick_params(labelsize=8)
        axes.grid(False)
    return figure


def by_share(rows: pd.DataFrame, surveyed: pd.DataFrame) -> Figure:
    places = rows.groupby(_PLACE, sort=False, dropna=False)
    figure, axes = new_figure(_WIDTH, 3.1 + 0.2 * places.ngroups)
    for (_, curve), colour, line in zip(places, cycle(COLOURS), cycle(LINES), strict=False):
        label = _labels(curve)[0].replace("\n", "; ")
        axes.plot(curve["heavy_share"], curve["pce_heavy"], color=colour, linestyle=line, label=label)
        axes.fill_between(
            curve["heavy_share"], curve["ci_low"], curve["ci_high"], color=colour, alpha=0.12, linewidth=0
        )
        point = surveyed.merge(curve[_PLACE][:1])
        axes.plot(point["heavy_share"], point["pce_heavy"], "o", color=colour)
    axes.set(xlabel=gettext("Heavy share of four-wheelers"), ylabel=gettext("Heavy vehicle PCE (pcu/veh)"))
    axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
    lines = axes.lines[::2]  # named outright, for matplotlib passes over a label that begins with an underscore
    figure.legend(lines, [each.get_label() for each in lines], frameon=False, loc="outside upper center", fontsize=8)
    return figure


def _labels(rows: pd.DataFrame) -> list[str]:
    """The site and any year; and below them the movement, with a turn's radius and angle."""
    labels = []
    for row in rows.to_dict("records"):
        site = literal(row["site"] if len(row["site"]) <= 24 else f"{row['site'][:11]}…{row['site'][-12:]}")
        turn = [gettext(WORDS["movement"].get(row["movement"], row["movement"]))]
        turn += [f"R {row['turning_radius']:g} m"] if pd.notna(row["turning_radius"]) else []
        turn += [f"{row['turning_angle']:g}°"] if pd.notna(row["turning_angle"]) else []
        labels.append(f"{site}, {row['year']}\n" if pd.notna(row.get("year")) else f"{site}\n")
        labels[-1] += ", ".join(turn)
    return labels


def _list_down(axes: Any, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), labels, fontsize=8)
    axes.set_ylim(len(labels) - 0.5, -0.6)
    axes.grid(False)


def _intervals(axes: Any, values: pd.Series, low: pd.Series, high: pd.Series, form: str) -> None:
    axes.errorbar(values, range(len(values)), xerr=[values - low, high - values], fmt="o", color=BLUE)
    for at, value in enumerate(values):
        if pd.isna(value):
            axes.text(
                0.5,
                at,
                gettext("no estimate"),
                transform=axes.get_yaxis_transform(),
                ha="center",
                fontsize=8,
                color=GREY,
            )
        else:
            axes.annotate(format(value, form), (value, at), (0, 5), textcoords="offset points", ha="center", fontsize=8)
    axes.margins(x=0.12)
