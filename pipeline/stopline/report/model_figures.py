"""Figures of the capacity models, the designed experiment and the bicycle."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from stopline.common.errors import UsageError
from stopline.common.quantities import QUANTITIES
from stopline.common.records import Scenario, Sensitivity, swept_inputs
from stopline.report.style import BLUE, COLOURS, GREY, LINES, ORANGE, SKY, VERMILION, literal, new_figure
from stopline_schemas.results import LAYOUT_LABELS

_STATES = {"alone": (SKY, ""), "followed": (VERMILION, "//"), "shoulder": (ORANGE, ".."), "stopped": ("black", "")}
_UNITS = {"motorcycle_share": "of motor vehicles", "pedestrians": "a cycle", "bicycles": "a cycle", "cars": "an hour"}


def scenario_figure(scenarios: Sequence[Scenario]) -> Figure:
    names = {result.name for result in scenarios[0].results}
    if "alone_time" in names:
        return _time_budget(scenarios)
    swept = [name for name in swept_inputs(scenarios) if not isinstance(_input(scenarios[0], name), str)]
    if not swept and "webster_cycle" in names:
        return _lane_groups(scenarios[0])
    if not swept:
        raise UsageError("There is no curve to draw. Sweep a number with a comma list.")
    across = max(swept, key=lambda name: (len({_input(each, name) for each in scenarios}), name == "motorcycle_share"))
    curves: dict[str, list[Scenario]] = defaultdict(list)
    for each in sorted(scenarios, key=lambda each: _input(each, across)):
        curves[_case(each, [name for name in swept_inputs(scenarios) if name != across])].append(each)
    return _layouts(curves, across) if "best_layout" in names else _capacities(curves, across)


def _capacities(curves: dict[str, list[Scenario]], across: str) -> Figure:
    figure, axes = new_figure()
    for number, (label, curve) in enumerate(curves.items()):
        _curve(
            axes,
            curve,
            across,
            "capacity",
            label or "Capacity",
            COLOURS[number % len(COLOURS)],
            LINES[number % len(LINES)],
        )
    for name, label, line in (
        ("capacity_1978", "1978 values", (0, (1, 1))),
        ("capacity_with_defaults", "Published defaults", "--"),
    ):
        if (name == "capacity_1978" or len(curves) == 1) and all(
            name in {r.name for r in each.results} for each in curve
        ):
            _curve(axes, curve, across, name, label, GREY, line)
    hourly = any(result.name == "motor_vehicle_capacity" for result in curve[0].results)  # as a site's own model has it
    axes.set(
        xlabel=_axis(across).replace("a cycle", "an hour" if hourly else "a cycle"),
        ylabel=f"Capacity ({curve[0].result('capacity').unit})",
    )
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure


def _layouts(curves: dict[str, list[Scenario]], across: str) -> Figure:
    figure, panels = new_figure(9.0, 4.0, ncols=2)
    for axes, measure, title in zip(panels, ("capacity", "persons"), ("Capacity", "Throughput"), strict=True):
        for number, (case, curve) in enumerate(curves.items()):
            for place, (layout, label) in enumerate(LAYOUT_LABELS.items()):
                line = LINES[(number if len(curves) > 1 else place) % len(LINES)]
                _curve(
                    axes,
                    curve,
                    across,
                    f"{measure}_{layout}",
                    f"{label}, {case}" if case else label,
                    COLOURS[place],
                    line,
                )
        axes.set(xlabel=_axis(across), ylabel=f"{title} ({curve[0].result(measure).unit})")
        if across == "motorcycle_share" and axes.get_xlim()[1] > 0.45:
            axes.axvspan(0.4, _input(curve[-1], across), color="#f0f0f0", zorder=0, label="A and B not observed")
    figure.legend(*panels[0].get_legend_handles_labels(), frameon=False, ncols=4, loc="outside lower center")
    return figure


def _curve(axes: Any, curve: list[Scenario], across: str, name: str, label: str, colour: str, line: Any) -> None:
    x, results = [_input(each, across) for each in curve], [each.result(name) for each in curve]
    y = np.array([result.value for result in results], float)
    axes.plot(x, y, color=colour, linestyle=line, label=label, marker="o" if len(x) < 8 else "", markersize=4)
    ends = np.array([(result.ci_low, result.ci_high) for result in results], float).T
    axes.fill_between(x, *np.where(np.isnan(ends), y, ends), color=colour, alpha=0.15, linewidth=0)


def _lane_groups(scenario: Scenario) -> Figure:
    results = [result for result in scenario.results if result.name.endswith(".degree_of_saturation")]
    figure, axes = new_figure(6.4, 1.2 + 0.4 * len(results))
    values = np.array([result.value for result in results], float)
    reach = np.abs(np.array([(result.ci_low, result.ci_high) for result in results], float).T - values)
    axes.barh([literal(result.name.rpartition(".")[0]) for result in results], values, xerr=reach, color=SKY)
    axes.axvline(1, color=VERMILION, linestyle="--")
    axes.set_xlabel("Degree of saturation (demand / capacity)")
    axes.invert_yaxis()
    axes.grid(False)
    return figure


def _time_budget(studies: Sequence[Scenario]) -> Figure:
    names = swept_inputs(studies) or ["cars", "pedestrians"]
    figure, axes = new_figure(6.4, 1.5 + 0.26 * len(studies))
    start = np.zeros(len(studies))
    for state, (colour, hatch) in _STATES.items():
        seconds = np.array([each.result(f"{state}_time").value for each in studies], float)
        axes.barh(
            range(len(studies)),
            seconds,
            left=start,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            label=state.capitalize(),
        )
        start += seconds
    axes.set_yticks(range(len(studies)), [_case(each, names) for each in studies])
    axes.set_ylim(len(studies) - 0.4, -0.6)
    axes.set_xlabel("Time to ride 100 m (s)" + ("; flows are an hour" if {"cars", "pedestrians"} & {*names} else ""))
    axes.grid(False)
    figure.legend(frameon=False, ncols=4, loc="outside upper center")
    return figure


def sensitivity_figure(found: Sensitivity) -> Figure:
    """Each factor's level means, on one scale, above the contributions."""
    factors = found.anova["factor"].tolist()
    columns = min(len(factors), 5)
    rows = -(-len(factors) // columns)
    figure = Figure(figsize=(max(1.8 * columns, 5.5), 1.9 * rows + 0.9 + 0.26 * len(factors)), layout="constrained")
    parts: Any = figure.subfigures(2, 1, height_ratios=[1.9 * rows, 0.9 + 0.26 * len(factors)])
    upper, lower = parts
    panels = upper.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, factor in zip(panels, factors, strict=False):
        means = found.level_means[found.level_means["factor"] == factor]
        ticks = [
            f"{level:.3g}"
            if isinstance(level, float) and level < 1000
            else f"{level:.0f}"
            if isinstance(level, float)
            else literal(str(level))
            for level in means["level"]
        ]
        axes.axhline(found.runs[found.response].mean(), color="#cccccc", linewidth=0.8)
        axes.plot(range(len(means)), means["mean"], color=BLUE, marker="o")
        axes.set_xticks(range(len(means)), ticks, fontsize=8)
        axes.set_xlabel(_axis(str(factor)).replace(" (", "\n("), fontsize=9)
        axes.margins(x=0.15)
    for axes in panels[len(factors) :]:
        axes.remove()
    upper.supylabel(literal(f"Mean {found.response}" + (f" ({found.unit})" if found.unit else "")), fontsize=10)

    ranked = found.anova.sort_values("sum_of_squares", ascending=False)
    shares = [*(100 * ranked["contribution"].fillna(0)), 100 * found.error["contribution"]]
    axes = lower.subplots()
    labels = [*(literal(str(name).replace("_", " ")) for name in ranked["factor"]), "error and interactions"]
    bars = axes.barh(labels, shares, color=[*[BLUE] * len(ranked), GREY])
    axes.bar_label(
        bars,
        ["pooled" if pooled else f"{s:z.1f}" for s, pooled in zip(shares, [*ranked["pooled"], False], strict=True)],
        padding=3,
    )
    axes.set_xlabel("Contribution (% of the variance)")
    axes.invert_yaxis()
    axes.margins(x=0.08)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure


def _input(scenario: Scenario, name: str) -> Any:
    return next(each.value for each in scenario.inputs if each.name == name)


def _case(scenario: Scenario, names: Sequence[str]) -> str:
    values = {name.replace("_", " "): _input(scenario, name) for name in names}
    return literal(
        ", ".join(f"{name} {value if isinstance(value, str) else f'{value:.4g}'}" for name, value in values.items())
    )


def _axis(name: str) -> str:
    known = QUANTITIES.get(name.rpartition(".")[2])
    unit = _UNITS.get(name) or (known.unit if known else "")
    label = name.replace("_", " ")
    return literal(label[:1].upper() + label[1:] + (f" ({unit})" if unit else ""))
