"""The figures of Yoshii and of Aoyama, and the choice of all the papers' figures. Each is drawn from its table."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stopline.common.messages import joined, phrase
from stopline.common.wording import stream_name
from stopline.languages.showing import gettext
from stopline.report import bicycle_figures, heavy_figures
from stopline.report.evidence_figures import draw_gap_shares
from stopline.report.exhibits import Exhibit
from stopline.report.style import BLUE, GREEN, ORANGE, VERMILION, literal, new_figure
from stopline_schemas.papers import WORDS

Tables = Mapping[str, pd.DataFrame]
_SIZE = (4.8, 3.3)
_KERBS = {"near": BLUE, "far": ORANGE, "both": GREEN}
_MOST_PERIODS = 48
_PLACE: dict[str, Callable[[str], str]] = {"site": str, "movement": phrase, "stream": stream_name}  # how each is worded


def exhibits(tables: Tables) -> Iterator[Exhibit]:
    """Only those that the tables support."""
    for place, rows in _by_place(tables, "yoshii_figure_17"):
        if rows["box_reach_share"].count() > 1:
            caption = phrase("Yoshii, Fig. 17: share of queued motorcycles that reach the box, with 95% intervals")
            yield Exhibit("yoshii_figure_17", place, caption, reach_by_period(rows))
    yield from heavy_figures.exhibits(tables)
    crossings = dict(_by_place(tables, "aoyama_figure_7"))
    for place, rows in _by_place(tables, "aoyama_figure_7_curves"):
        found = crossings[place].set_index("kerb")
        caption = phrase("Aoyama, Fig. 7: accepted and rejected gaps, without lags")
        yield Exhibit("aoyama_figure_7", place, caption, crossing_curves(rows[rows["kerb"] == "all"], found.loc["all"]))
        if len(
            by_kerb := rows[rows["kerb"].isin(found.index[found["critical_gap"].notna()].drop("all", errors="ignore"))]
        ):
            caption = phrase(
                "Aoyama, Figs 2 and 7: accepted (solid) and rejected (dashed) gaps, by the pedestrians' kerb"
            )
            yield Exhibit("aoyama_figure_7_by_kerb", place, caption, curves_by_kerb(by_kerb, found))
    for name, table, caption, draw in bicycle_figures.FIGURES.values():
        for place, rows in _by_place(tables, table):
            yield Exhibit(name, place, caption, draw(rows))


def _by_place(tables: Tables, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if name in tables:
        keys = [key for key in _PLACE if key in tables[name]]
        for labels, rows in tables[name].groupby(keys, dropna=False, sort=False):
            named = zip(keys, labels, strict=True)
            yield joined(_PLACE[key](label) for key, label in named if isinstance(label, str)), rows


def reach_by_period(rows: pd.DataFrame) -> Figure:
    rows = rows.iloc[:: -(-len(rows) // _MOST_PERIODS)]  # of very many, an even selection
    figure, axes = new_figure(_SIZE[0], max(_SIZE[1], 1 + 0.22 * len(rows)))
    k, places = rows["box_reach_share"], np.arange(len(rows))
    axes.errorbar(k, places, xerr=[k - rows["ci_low"], rows["ci_high"] - k], fmt="o", color=BLUE)
    axes.axvline(0.6, color=VERMILION, linestyle="--", label=gettext("The paper's value, 0.60"))
    axes.set_yticks(places, [literal(text if len(text) <= 32 else f"…{text[-31:]}") for text in rows["period"]])
    axes.set(xlabel=gettext("Share that reach the box, k"), xlim=(0, 1.02), ylim=(len(rows) - 0.5, -0.5))
    figure.legend(frameon=False, loc="outside upper center", fontsize=9)
    return figure


def crossing_curves(curves: pd.DataFrame, found: Any) -> Figure:
    figure, axes = _gap_figure(curves)
    accepted, rejected = (curves["accepted_below"], found["accepted"]), (curves["rejected_above"], found["rejected"])
    draw_gap_shares(axes, curves["gap"], accepted, rejected)
    if pd.notna(at := found["critical_gap"]):
        _mark(axes, curves, at, "black", gettext("Crossing, {seconds:.2f} s", seconds=at))
    figure.legend(frameon=False, ncols=2, loc="outside upper center", fontsize=8, columnspacing=1)
    return figure


def curves_by_kerb(curves: pd.DataFrame, found: pd.DataFrame) -> Figure:
    figure, axes = _gap_figure(curves)
    for (kerb, colour), marker in zip(_KERBS.items(), "os^", strict=True):
        if len(curve := curves[curves["kerb"] == kerb]):
            axes.plot(curve["gap"], curve["accepted_below"], color=colour)
            axes.plot(curve["gap"], curve["rejected_above"], "--", color=colour)
            at = found["critical_gap"][kerb]
            label = gettext("{kerb}, {seconds:.2f} s", kerb=phrase(WORDS["kerb"][kerb]), seconds=at)
            _mark(axes, curve, at, colour, label, marker)
    figure.legend(frameon=False, ncols=3, loc="outside upper center", fontsize=8, columnspacing=0.6, handletextpad=0)
    return figure


def _gap_figure(curves: pd.DataFrame) -> tuple[Figure, Any]:
    figure, axes = new_figure(*_SIZE)
    axes.set(
        xlabel=gettext("Gap, t (s)"), ylabel=gettext("Share of gaps"), xlim=(0, curves["gap"].max()), ylim=(0, 1.02)
    )
    return figure, axes


def _mark(axes: Any, curves: pd.DataFrame, at: float, colour: str, label: str, marker: str = "o") -> None:
    share = np.interp(at, curves["gap"], (curves["accepted_below"] + curves["rejected_above"]) / 2)
    axes.plot(at, share, marker, color=colour, markeredgecolor="black", label=label, zorder=3, clip_on=False)
