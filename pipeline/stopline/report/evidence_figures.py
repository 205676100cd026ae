"""Figures of the observations behind a site's parameters. Each takes the rows that an estimate used."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr

from stopline.common.messages import phrase
from stopline.common.wording import label_of, undetermined
from stopline.languages.showing import gettext
from stopline.report.style import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, literal, new_figure
from stopline_schemas.parameters import AHEAD

Row = Mapping[str, Any]  # of the parameters
_SIZE = (4.8, 3.3)
_MOST_POINTS = 600


def headway_by_position(rows: pd.DataFrame, t_s: Row, first_saturated: int) -> Figure:
    figure, axes = _figure(gettext("Queue position"), gettext("Headway (s)"))
    _scatter(axes, rows["queue_position"], rows["headway"], SKY, "o")
    means = rows.groupby("queue_position")["headway"].agg(["mean", "size"]).query("size >= 2")["mean"]
    axes.axhspan(t_s["ci_low"], t_s["ci_high"], color=VERMILION, alpha=0.15, linewidth=0)
    label = gettext("Saturation headway, {seconds:.2f} s", seconds=t_s["value"])
    axes.axhline(t_s["value"], color=VERMILION, linestyle="--", label=label)
    axes.plot(means.index, means, color=BLUE, marker="o", markersize=4, label=gettext("Mean at each position"))
    axes.axvspan(0.5, first_saturated - 0.5, color="#f0f0f0", zorder=0, label=gettext("Start-up"))
    axes.set_xlim(left=0.5)
    return _finished(figure, axes, headroom=1.3, where="upper right")


def headway_by_motorcycles(rows: pd.DataFrame, intercept: float, delays: Mapping[str, Row]) -> Figure:
    """Each position's points are the headways that hold none of the other."""
    figure, axes = _figure(gettext("Motorcycles in the headway"), gettext("Saturated headway (s)"))
    styles = {
        "within_lane": ("between_lanes", BLUE, "o", "-", -0.1),
        "between_lanes": ("within_lane", ORANGE, "^", "--", 0.1),
    }
    for position, delay in delays.items():
        other, colour, marker, line, shift = styles[position]
        points = rows[rows[other] == 0]
        _scatter(axes, points[position] + shift, points["headway"], colour, marker, spread=0.07)
        counts = np.array([0, rows[position].max()])
        where = phrase("Within lane") if position == "within_lane" else phrase("Between lanes")
        label = gettext("{position}: {delay:+z.2f} s each", position=where, delay=delay["value"])
        axes.plot(counts, intercept + delay["value"] * counts, color=colour, linestyle=line, label=label)
    return _finished(figure, axes, headroom=1.25)


def saturated_time(rows: pd.DataFrame, pcus: Sequence[Row]) -> Figure:
    """Were the PCUs exact and the drivers alike, every stretch would lie on one line through the origin."""
    figure, axes = _figure(gettext("Traffic in the stretch (PCU)"), gettext("Saturated time (s)"))
    value = rows["vehicle_type"].astype(str).map({row["vehicle_type"]: row["value"] for row in pcus}).fillna(1.0)
    stretches = rows.assign(pcu=rows["count"] * value).groupby("stretch").agg({"pcu": "sum", "seconds": "first"})
    _scatter(axes, stretches["pcu"], stretches["seconds"], BLUE, "o", spread=0, alpha=0.7)
    ends, slope = np.array([0, stretches["pcu"].max()]), stretches["seconds"].sum() / stretches["pcu"].sum()
    known = [row for row in pcus if not undetermined(row)]
    label = "\n".join(f"{literal(gettext(row['vehicle_type']))}: {row['value']:z.2f}" for row in known)
    axes.plot(ends, slope * ends, color=VERMILION, label=label or gettext("No PCU is determined"))
    return _finished(figure, axes, headroom=1.1)


def by_occasion(whole: Row, alone: Mapping[str, Row]) -> Figure:
    """Each with its own interval, against that of the whole survey."""
    figure, axes = new_figure(_SIZE[0], max(_SIZE[1], 1 + 0.22 * len(alone)))
    axes.axvspan(whole["ci_low"], whole["ci_high"], color=VERMILION, alpha=0.15, linewidth=0)
    axes.axvline(whole["value"], color=VERMILION, linestyle="--", label=gettext("All together"))
    for place, occasion in enumerate(alone.values()):
        if not undetermined(occasion):
            axes.plot([occasion["ci_low"], occasion["ci_high"]], [place, place], color=BLUE)
            axes.plot(occasion["value"], place, "o", color=BLUE)
    axes.set_yticks(range(len(alone)), [literal(label if len(label) <= 28 else f"…{label[-27:]}") for label in alone])
    across = gettext("{label} ({unit})", label=label_of(whole), unit=phrase(whole["unit"]))
    axes.set(xlabel=across, ylim=(len(alone) - 0.5, -1.2))
    axes.legend(loc="upper right")
    return figure


def box_discharge(rows: pd.DataFrame, slope: Row, intercept: Row, covariance: np.ndarray) -> Figure:
    figure, axes = _figure(
        gettext("Motorcycles ahead of the queue")
        if slope["method"] == AHEAD
        else gettext("Motorcycles in the box, $N_{BW}$"),
        gettext("Green to first four-wheeler, $l_B$ (s)"),
    )
    _scatter(axes, rows["motorcycles"], rows["first_passage"], BLUE, "o", spread=0.08, alpha=0.7)
    counts = np.linspace(0, rows["motorcycles"].max(), 40)
    line, design = intercept["value"] + slope["value"] * counts, np.column_stack([np.ones(40), counts])
    t = (slope["ci_high"] - slope["value"]) / max(slope["std_error"], 1e-12)
    half = t * np.sqrt(np.maximum((design @ covariance * design).sum(axis=1), 0))
    label = gettext("{startup:.2f} s {delay:+z.2f} s each", startup=intercept["value"], delay=slope["value"])
    axes.plot(counts, line, color=VERMILION, label=label)
    axes.fill_between(
        counts, line - half, line + half, color=VERMILION, alpha=0.15, linewidth=0, label=gettext("95% band")
    )
    axes.set_ylim(top=1.1 * rows["first_passage"].max())
    return _finished(figure, axes, headroom=1.2)


def tail_times(rows: pd.DataFrame) -> Figure:
    figure, axes = _figure(gettext("Mean tail time (s)"), "")
    pairs = rows.groupby(["leader_class", "class"], observed=True)
    means = pairs[["spacing", "occupancy"]].mean()
    labels = [
        f"{gettext('{follower} after {leader}', follower=phrase(follower), leader=phrase(leader))}\nn = {n:,}"
        for (leader, follower), n in pairs.size().items()
    ]
    for part, start, colour, hatch, label in (
        ("spacing", 0, SKY, "", gettext("Spacing")),
        ("occupancy", means["spacing"], ORANGE, "//", gettext("Occupancy")),
    ):
        bars = axes.barh(
            labels, means[part], 0.6, left=start, color=colour, hatch=hatch, edgecolor="white", label=label
        )
        axes.bar_label(bars, fmt="%.2f", label_type="center", fontsize=9, bbox={"color": colour, "pad": 1})
    axes.set_ylim(max(len(means), 2) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.grid(False)
    figure.legend(frameon=False, ncols=2, loc="outside upper center", fontsize=9)
    return figure


def gap_curves(rows: pd.DataFrame, longest: float, crossing: Row | None, fit: tuple[float, float] | None) -> Figure:
    """`fit` is the mean and deviation of the critical gap's logarithm."""
    figure, axes = _figure(gettext("Gap or lag, t (s)"), gettext("Share of gaps"))
    grid = np.linspace(0.01, min(longest, 1.05 * rows["gap"].max()), 400)
    taken = rows["accepted"].to_numpy(bool)
    accepted, rejected = (
        np.searchsorted(np.sort(rows["gap"][chosen]), grid, "right") / chosen.sum() for chosen in (taken, ~taken)
    )
    draw_gap_shares(axes, grid, (accepted, taken.sum()), (1 - rejected, (~taken).sum()))
    if fit:
        label = gettext("Drivers' critical gaps, mean {seconds:.2f} s", seconds=np.exp(fit[0] + fit[1] ** 2 / 2))
        axes.plot(grid, ndtr((np.log(grid) - fit[0]) / fit[1]), color=GREEN, linestyle="-.", label=label)
    if crossing:
        at = crossing["value"]
        label = gettext("Crossing, {seconds:.2f} s", seconds=at)
        axes.plot(at, np.interp(at, grid, (accepted + 1 - rejected) / 2), "o", color="black", label=label)
    axes.set(xlim=(0, grid[-1]), ylim=(0, 1.02))
    figure.legend(frameon=False, ncols=2, loc="outside upper center", fontsize=8, columnspacing=1)
    return figure


def draw_gap_shares(axes: Any, gaps: Any, accepted: tuple[Any, int], rejected: tuple[Any, int]) -> None:
    """Each curve has its share at each of `gaps`, and its number of observations."""
    axes.plot(gaps, accepted[0], color=BLUE, label=gettext("Accepted, below t (n = {n:,})", n=accepted[1]))
    axes.plot(gaps, rejected[0], "--", color=VERMILION, label=gettext("Rejected, above t (n = {n:,})", n=rejected[1]))


def follow_up_gaps(rows: pd.DataFrame, t_f: Row) -> Figure:
    figure, axes = _figure(gettext("Follow-up gap (s)"), gettext("Turners"))
    gaps = rows["follow_up_gap"]
    step = 0.2 if np.ptp(gaps) < 4 else 0.5
    axes.hist(gaps, np.arange(gaps.min() // step - 1, gaps.max() // step + 3) * step, color=SKY, edgecolor="white")
    axes.axvspan(t_f["ci_low"], t_f["ci_high"], color=GREY, alpha=0.25, linewidth=0, label=gettext("95% interval"))
    label = gettext("Mean, {seconds:.2f} s", seconds=t_f["value"])
    axes.axvline(t_f["value"], color=VERMILION, linestyle="--", label=label)
    axes.xaxis.set_major_locator(MaxNLocator(7))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return _finished(figure, axes, headroom=1.25)


def _figure(across: str, up: str) -> tuple[Figure, Any]:
    figure, axes = new_figure(*_SIZE)
    axes.set(xlabel=across, ylabel=up)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure, axes


def _scatter(
    axes: Any, x: pd.Series, y: pd.Series, colour: str, marker: str, spread: float = 0.18, alpha: float = 0.45
) -> None:
    """Counts are spread sideways so that their points can be told apart. Of very many, a sample is drawn."""
    rng = np.random.default_rng(1)
    at = rng.permutation(len(x))[:_MOST_POINTS]
    across = x.to_numpy(float)[at] + rng.uniform(-spread, spread, len(at))
    axes.plot(across, y.to_numpy(float)[at], marker, color=colour, alpha=alpha, markersize=3.5, markeredgewidth=0)


def _finished(figure: Figure, axes: Any, headroom: float, where: str = "upper left") -> Figure:
    axes.set_ylim(0, axes.get_ylim()[1] * headroom)
    axes.legend(frameon=False, loc=where, fontsize=9)
    return figure
