"""The turning-movement diagram of an hour, and the profile of a day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stopline.common.counts import CountedHour, time_words, total
from stopline.languages.showing import gettext
from stopline.report.style import BLUE, COLOURS, GREY, literal, new_figure
from stopline_schemas.counts import bearing
from stopline_schemas.vocabulary import MOTOR_VEHICLES

# Each arrow, as (to the driver's left, forward) from its tail. Two segments make a curve.
_ARROWS: dict[str, list[tuple[float, float]]] = {
    "u_turn": [(-0.07, 0), (-0.07, 0.3), (-0.07, 0.42), (0.02, 0.42), (0.11, 0.42), (0.11, 0.3), (0.11, 0.08)],
    "hard left": [(0, 0), (0, 0.25), (0, 0.45), (0.1, 0.32), (0.2, 0.18)],
    "left": [(0, 0), (0, 0.3), (0, 0.47), (0.1, 0.47), (0.25, 0.47)],
    "bear left": [(0, 0), (0, 0.3), (0, 0.42), (0.05, 0.48), (0.16, 0.62)],
    "through": [(0, 0), (0, 0.65)],
}
_ARROWS |= {
    name.replace("left", "right"): [(-x, y) for x, y in _ARROWS[name]] for name in ("bear left", "left", "hard left")
}
_TURNS_BY = {"u_turn": 0, "left": 90, "through": 180, "right": 270}  # degrees clockwise from its own leg
_APART, _HALF_ROAD = 0.33, 0.72


def turning_diagram(hour: CountedHour) -> Figure | None:
    """None if the count does not say which way its traffic turns."""
    if not hour.motor or len(hour.approaches) > 6 or any(flow.movement is None for flow in hour.motor):
        return None
    legs = {name: float(side) for name in hour.approaches if (side := bearing(name)) is not None}
    to_compass = len(set(legs.values())) == len(hour.approaches)
    if not to_compass:
        legs = {name: 360 * at / len(hour.approaches) for at, name in enumerate(hour.approaches)}
    square = (
        to_compass
        and len({at % 90 for at in legs.values()}) == 1
        and all(
            flow.turn in _TURNS_BY or flow.turn is None or flow.turn.startswith(("to ", "right on"))
            for flow in hour.motor
        )
    )
    leaving: dict[float, int] = {}
    for flow in hour.motor if square else ():
        at = (legs[flow.approach] + _TURNS_BY[str(flow.movement)]) % 360
        leaving[at] = leaving.get(at, 0) + flow.vehicles
    angles = sorted({*legs.values(), *(at for at, vehicles in leaving.items() if vehicles)})
    tails = 1.55 if min(np.diff([*angles, angles[0] + 360])) >= 90 else 2.5  # skewed legs part further out
    figure, axes = new_figure(5.2, 5.2)
    reach = tails + 1.7
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.axis("off")
    for angle in angles:
        road = _placed(
            angle, [(_HALF_ROAD, 0), (_HALF_ROAD, tails + 0.62), (-_HALF_ROAD, tails + 0.62), (-_HALF_ROAD, 0)]
        )
        axes.fill(*road.T, color="#ededed", linewidth=0)
        names = [name for name, at in legs.items() if at == angle]
        lines = [_arrivals(hour, name) for name in names]
        lines += [gettext("out: {vehicles:,}", vehicles=leaving.get(angle, 0))] * square
        sideways = 45 < angle % 180 < 135
        axes.text(
            *_placed(angle, [(0, tails + (1.05 if angle % 90 == 0 else 1.5))])[0],
            "\n".join(lines),
            ha="center",
            va="center",
            fontsize=10,
            rotation=(180 - angle) * sideways if angle % 90 == 0 else 0,
        )
    for name, angle in legs.items():
        _draw_approach(axes, hour, name, angle, tails)
    in_all = f"{total(hour.motor):,}\n{gettext('veh/h')}"
    axes.text(0, 0, in_all, ha="center", va="center", fontsize=12, weight="bold")
    if to_compass:
        axes.annotate(
            "N",
            (0.06, 0.99),
            (0.06, 0.87),
            "axes fraction",
            ha="center",
            color=GREY,
            arrowprops={"arrowstyle": "-|>", "color": GREY},
        )
    else:
        axes.text(0, 0, gettext("Legs are not drawn to the compass"), transform=axes.transAxes, color=GREY, fontsize=8)
    return figure


def _arrivals(hour: CountedHour, approach: str | None) -> str:
    name = literal(approach[:24]) if approach else gettext("All")
    vehicles = total(flow for flow in hour.motor if flow.approach == approach)
    return gettext("{approach} in: {vehicles:,}", approach=name, vehicles=vehicles)


def _placed(angle: float, points: Sequence[tuple[float, float]]) -> np.ndarray:
    """From (to the arriving driver's left, out along the leg) to the page."""
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    return np.array(points) @ np.array([[cos, -sin], [sin, cos]])


def _draw_approach(axes: Axes, hour: CountedHour, approach: str | None, angle: float, tails: float) -> None:
    counts: dict[str, int] = {}
    for flow in (flow for flow in hour.motor if flow.approach == approach):
        turn = str(flow.turn if flow.turn in _ARROWS else flow.movement)
        counts[turn] = counts.get(turn, 0) + flow.vehicles
    turns, keeps_left = [turn for turn in _ARROWS if turn in counts], hour.driving_side == "left"
    turns = [turn for turn in turns if counts[turn] or turn != "u_turn"]
    turns.sort(key=lambda turn: keeps_left and turn == "u_turn")  # beside the middle of the road
    for place, turn in enumerate(turns):
        left = ((len(turns) - 1) / 2 - place) * min(_APART, 1.25 / max(len(turns) - 1, 1))
        mirror = -1 if turn == "u_turn" and keeps_left else 1
        points = _placed(angle, [(left + x * mirror, tails - y) for x, y in _ARROWS[turn]])
        codes = [Path.MOVETO, Path.LINETO, *[Path.CURVE3] * (len(points) - 3), Path.LINETO] if len(points) > 2 else None
        colour = BLUE if counts[turn] else "#b5b5b5"
        axes.add_patch(
            FancyArrowPatch(path=Path(points, codes), arrowstyle="-|>", mutation_scale=11, color=colour, linewidth=1.6)
        )
        turned = 90 - angle % 180
        x, y = _placed(angle, [(left, tails + 0.3)])[0]
        axes.text(
            x,
            y,
            f"{counts[turn]:,}",
            ha="center",
            va="center",
            rotation=turned,
            fontsize=10,
            color="#1b1b1b" if counts[turn] else GREY,
        )


def day_profile(intervals: pd.DataFrame, peaks: Sequence[int]) -> Figure:
    """One day's motor vehicles by approach, with the peak hours shaded. Time that was not counted is left empty."""
    motor = intervals[intervals["class"].isin(MOTOR_VEHICLES)].fillna({"approach": gettext("All")})
    flows = motor.assign(flow=motor["count"] * 60 / motor["minutes"])
    table = flows.pivot_table("flow", ["start", "minutes"], "approach", "sum", fill_value=0)
    starts, minutes = (table.index.get_level_values(name).to_numpy() for name in ("start", "minutes"))
    figure, axes = new_figure()
    below = np.zeros(len(table))
    for at, (name, flow) in enumerate(table.items()):
        colour = COLOURS[at % len(COLOURS)]
        axes.bar(
            starts / 3600,
            flow,
            minutes / 60,
            below,
            align="edge",
            color=colour,
            edgecolor=colour,
            linewidth=0.4,
            label=" " + literal(str(name)[:24]),
        )
        below += flow.to_numpy()
    for start in peaks:
        axes.axvspan(start / 3600, start / 3600 + 1, color="#dddddd", zorder=0, linewidth=0)
    axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10], integer=bool(np.ptp(starts) > 9000)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hours, _: time_words(round(hours * 3600) % 86_400)))
    axes.set(xlabel=gettext("Time of day"), ylabel=gettext("Motor vehicles (veh/h)"))
    figure.legend(loc="outside upper center", ncols=min(len(table.columns), 5), frameon=False)
    return figure
