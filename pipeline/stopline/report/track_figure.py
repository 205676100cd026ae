"""Tracks on their own axes, so that the ends of a line can be read off; and the lines, with their counts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from stopline.common.messages import counted
from stopline.common.pictures import DrawnLine, TrackPicture
from stopline.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, literal, new_figure

_LINE_COLOURS = {"stop": "black", "exit": PURPLE, "waiting": SKY}
_AROUND_LINES = 6  # line lengths that a close view takes in
_MOST_ARROWS = 150


def track_figure(picture: TrackPicture, name: str) -> Figure:
    """Where lines are small beside the whole scene, their place gets a close view too."""
    whole, close = _views(picture)
    figure, panels = new_figure(12, 8.5 if close is None else 13, nrows=1 if close is None else 2, squeeze=False)
    for axes, view in zip(panels[:, 0], (whole, close), strict=False):
        assert view is not None
        _draw_tracks(axes, picture)
        _frame(axes, picture, view)
        for number, line in enumerate(picture.lines, 1):
            _draw_line(axes, line, number, picture, labelled=close is None or view is close)
    shown = f", of which {len(picture.tracks):,} are drawn" * (len(picture.tracks) < picture.total)
    panels[0, 0].set_title(f"{literal(name)}: {counted(picture.total, 'track')}{shown}", loc="left")
    figure.legend(handles=_key(picture), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _views(picture: TrackPicture) -> tuple[np.ndarray, np.ndarray | None]:
    """Each is its least corner and its greatest."""
    whole = np.reshape(picture.bounds, (2, 2))
    close = np.array(picture.focus or whole)
    if picture.lines:
        ends = np.concatenate([line.points for line in picture.lines])
        margin = _AROUND_LINES * np.median([np.ptp(line.points, axis=0).max() for line in picture.lines])
        whole = np.array([np.minimum(whole[0], ends.min(axis=0)), np.maximum(whole[1], ends.max(axis=0))])
        close = np.array([ends.min(axis=0) - margin, ends.max(axis=0) + margin])
    return whole, close if np.ptp(close, axis=0).max() < np.ptp(whole, axis=0).max() / 2.5 else None


def _draw_tracks(axes: Axes, picture: TrackPicture) -> None:
    colours = [
        GREEN if track.road_user in ("pedestrian", "bicycle") else BLUE if track.counted or not picture.lines else GREY
        for track in picture.tracks
    ]
    paths = [np.array(track.points) for track in picture.tracks]
    axes.add_collection(LineCollection(paths, colors=colours, linewidths=0.7, alpha=0.45))
    if stood := [track.stood for track in picture.tracks if track.stood]:
        axes.plot(*np.array(stood).T, "o", color=ORANGE, markersize=3.5, alpha=0.7, scalex=False, scaley=False)
    for number in range(0, len(paths), len(paths) // _MOST_ARROWS + 1):
        if len(path := paths[number]) > 1:
            at = (number * 7) % (len(path) - 1)  # so that they do not all fall in one place
            arrow = {"arrowstyle": "-|>", "color": colours[number], "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", path[at + 1], path[at], arrowprops=arrow).set_in_layout(False)


def _frame(axes: Axes, picture: TrackPicture, view: np.ndarray) -> None:
    axes.ignore_existing_data_limits = True
    axes.update_datalim(view)
    axes.margins(0.04)
    axes.autoscale_view()
    axes.set_aspect(picture.aspect, adjustable="datalim")
    axes.yaxis.set_inverted(picture.y_axis == "down")
    axes.ticklabel_format(useOffset=False, style="plain")
    for axis, name in ((axes.xaxis, "x"), (axes.yaxis, "y")):
        axis.set_label_text(f"{name} ({picture.unit or 'as in the file'})")
        axis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(AutoMinorLocator())
    axes.grid(which="major", color="#cccccc", linewidth=0.6)
    axes.grid(which="minor", color="#eeeeee", linewidth=0.4)


def _draw_line(axes: Axes, line: DrawnLine, number: int, picture: TrackPicture, labelled: bool) -> None:
    colour, points = _colour(line), np.array(line.points)
    axes.plot(*points.T, color=colour, linewidth=2.2, marker="o", markersize=3, scalex=False, scaley=False)
    if line.missed:
        axes.plot(*np.array(line.missed).T, "x", color=VERMILION, scalex=False, scaley=False)
    if not labelled:
        return
    middle = points[len(points) // 2] if len(points) % 2 else points[len(points) // 2 - 1 :][:2].mean(axis=0)
    along = points[-1] - points[0]
    across = np.array(line.towards or (along[1], -along[0]), float)
    inwards = np.concatenate([other.points for other in picture.lines]).mean(axis=0) - middle
    if not line.towards and across @ inwards < 0:  # so that its label lies outside the junction
        across *= -1
    across *= (1, -1 if picture.y_axis == "down" else 1)
    reach = 55 + 48 * (number % 2)  # the labels of neighbouring lanes would touch
    axes.annotate(
        f"{literal(line.label)}: {line.count:,}",
        middle,
        -reach * across / np.hypot(*across),
        textcoords="offset points",
        ha="center",
        va="center",
        color=colour,
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.6},
        arrowprops={"arrowstyle": "-|>" if line.towards else "-", "color": colour},
    )


def _colour(line: DrawnLine) -> str:
    return _LINE_COLOURS[line.kind] if line.count else VERMILION


def _key(picture: TrackPicture) -> list[Line2D]:
    entries = [(BLUE, "Vehicles that are counted" if picture.lines else "Motor vehicles")]
    entries += [(GREY, "Vehicles that are not")] * bool(picture.lines)
    entries += [(GREEN, "Pedestrians and bicycles")] * any(
        t.road_user in ("pedestrian", "bicycle") for t in picture.tracks
    )
    key = [Line2D([], [], color=colour, label=label) for colour, label in entries]
    if any(track.stood for track in picture.tracks):
        key.append(Line2D([], [], color=ORANGE, marker="o", markersize=4, linestyle="", label="Where a track stood"))
    if any(line.missed for line in picture.lines):
        key.append(Line2D([], [], color=VERMILION, marker="x", linestyle="", label="A track misses its line"))
    kinds = {line.kind for line in picture.lines}
    for kind in (kind for kind in _LINE_COLOURS if kind in kinds):
        key.append(Line2D([], [], color=_LINE_COLOURS[kind], linewidth=2.2, label=f"{kind.title()} line: its count"))
    return key
