"""Choose the figures that a site's estimates support, and hand each the rows that its estimate used."""

import base64
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stopline.common.messages import Phrase, joined, phrase
from stopline.common.wording import label_of, rounded, stream_name, undetermined
from stopline.languages.figures import use_readers_font
from stopline.report import capacity_figures
from stopline.report import evidence_figures as draw
from stopline.report.style import write_figure
from stopline_schemas.parameters import BY_GREENS
from stopline_schemas.settings import Settings

Row = Mapping[str, Any]
_MOST_LANES = 5
_BY_OCCASION = ("saturation_flow", "critical_gap")


class Evidence(Protocol):
    """What the figures need of `stopline.estimate.tracing.Evidence`, which this stage may not import."""

    @property
    def parameters(self) -> Sequence[Row]: ...
    @property
    def settings(self) -> Settings: ...
    def beside(self, row: Row, name: str, method: str | None = None) -> Row | None: ...
    def used(self, row: Row, name: str | None = None, method: str | None = None) -> pd.DataFrame: ...
    def regression(self, row: Row, response: str, *terms: str) -> tuple[np.ndarray, np.ndarray]: ...
    def by_occasion(self, row: Row) -> Mapping[str, Row]: ...
    def critical_gaps(self, row: Row) -> tuple[float, float]: ...


@dataclass(frozen=True)
class Exhibit:
    name: str
    place: str  # its movement and stream, or its lane
    caption: Phrase
    figure: Figure

    def picture(self) -> dict[str, str]:
        """As the page shows it."""
        write_figure(use_readers_font(self.figure), svg := io.BytesIO(), "svg")
        return {"place": self.place, "caption": self.caption, "svg": base64.b64encode(svg.getvalue()).decode()}


def exhibits(evidence: Evidence) -> Iterator[Exhibit]:
    for row in evidence.parameters:
        if row["lane"] is None and row["preferred"] and row["name"] in _FIGURES:
            name, caption, drawn = _FIGURES[row["name"]]
            if figure := drawn(evidence, row):
                if undetermined(row):
                    caption = phrase("{caption}. The estimate is not determined", caption=caption)
                yield Exhibit(name, _place(row), caption, figure)
    for row in (row for row in evidence.parameters if row["lane"] is None and row["preferred"]):
        if row["name"] in _BY_OCCASION and (alone := evidence.by_occasion(row)):
            values = joined((joined([label, _value(each)], ": ") for label, each in alone.items()), "; ")
            caption = phrase("{parameter} in each recording or day ({values})", parameter=label_of(row), values=values)
            yield Exhibit(f"{row['name']}_by_recording", _place(row), caption, draw.by_occasion(row, alone))


def _value(row: Row) -> str:
    return phrase("not determined") if undetermined(row) else rounded(row["name"], row["value"])


def _place(row: Row) -> str:
    movement, stream = phrase(row["movement"] or ""), stream_name(row["stream"] or "")
    if movement and stream:
        return phrase("{movement} across {stream}", movement=movement, stream=stream)
    return movement or stream


def capacity_exhibits(
    counts: pd.DataFrame | None, checks: Iterable[tuple[str, bool, pd.DataFrame]]
) -> Iterator[Exhibit]:
    """`checks` has each lane's label, whether it has a signal, and its counts beside the model's."""
    for lane, signalled, rows in list(checks)[:_MOST_LANES]:
        if len(rows):
            caption = phrase(
                "Counted against predicted. Only where the queue stood should the count reach the capacity"
            )
            yield Exhibit(
                "counted_and_predicted",
                phrase("lane {lane}", lane=lane),
                caption,
                capacity_figures.counted_and_predicted(rows, signalled),
            )
    if (
        counts is not None
        and (counted := counts[counts["left_out_for"].isna()])["period"].nunique() >= 3
        and counted["lane"].notna().any()
    ):
        yield Exhibit("volumes", "", phrase("Volumes over time"), capacity_figures.volumes(counted))


def _by_position(evidence: Evidence, t_s: Row) -> Figure | None:
    if t_s["method"] == BY_GREENS:
        return None
    rows = evidence.used(t_s, "startup_lost_time")
    return draw.headway_by_position(rows, t_s, evidence.settings.first_saturated_position)


def _by_motorcycles(evidence: Evidence, delay: Row) -> Figure | None:
    names = {"within_lane": "within_lane_delay", "between_lanes": "between_lane_delay"}
    delays = {position: row for position, name in names.items() if (row := evidence.beside(delay, name))}
    if delay != next(iter(delays.values())):  # one figure shows both
        return None
    intercept = evidence.regression(delay, "headway", *names)[0][0]
    return draw.headway_by_motorcycles(evidence.used(delay), intercept, delays)


def _box(evidence: Evidence, slope: Row) -> Figure | None:
    startup, covariance = (
        evidence.beside(slope, "box_startup"),
        evidence.regression(slope, "first_passage", "motorcycles")[1],
    )
    return draw.box_discharge(evidence.used(slope), slope, startup, covariance) if startup else None


def _greens(evidence: Evidence, pcu: Row) -> Figure | None:
    keys = ("name", "lane", "movement")
    pcus = [row for row in evidence.parameters if all(row[key] == pcu[key] for key in keys)]
    return draw.saturated_time(evidence.used(pcu), pcus) if pcu == pcus[0] else None  # one figure shows them all


def _tail_times(evidence: Evidence, row: Row) -> Figure:
    return draw.tail_times(evidence.used(row, "pce_heavy", "tail_time"))


def _gap_curves(evidence: Evidence, t_c: Row) -> Figure | None:
    gaps = evidence.used(t_c, "critical_gap", "crossing")
    if gaps["accepted"].nunique() < 2:
        return None
    curve = evidence.critical_gaps(t_c) if t_c["method"].startswith("mle") else None
    return draw.gap_curves(gaps, evidence.settings.max_gap, evidence.beside(t_c, "critical_gap", "crossing"), curve)


def _follow_ups(evidence: Evidence, t_f: Row) -> Figure | None:
    return draw.follow_up_gaps(evidence.used(t_f), t_f) if t_f["method"] == "mean" else None


# By the parameter that each shows: the figure's name, its caption, and how to draw it.
_FIGURES = {
    "saturation_headway": (
        "headway_by_position",
        phrase("Headway by queue position, with no heavy vehicle or motorcycle"),
        _by_position,
    ),
    **dict.fromkeys(
        ("within_lane_delay", "between_lane_delay"),
        ("headway_by_motorcycles", phrase("Headway against the motorcycles in it"), _by_motorcycles),
    ),
    "box_delay": ("box_discharge", phrase("The first four-wheeler behind the motorcycles"), _box),
    "pcu": ("saturated_time", phrase("Each green's saturated time against its traffic"), _greens),
    "heavy_spacing": ("tail_times", phrase("Spacing and occupancy by vehicle pair"), _tail_times),
    "critical_gap": ("gap_curves", phrase("Accepted and rejected gaps"), _gap_curves),
    "follow_up_gap": ("follow_up_gaps", phrase("Follow-up gaps"), _follow_ups),
}
