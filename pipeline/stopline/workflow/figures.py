"""Choose the figures that a site's estimates support, and hand each the rows that its estimate used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from stopline.estimate.gap_likelihood import fit_drivers
from stopline.estimate.tracing import family_of
from stopline.report import evidence_figures as draw
from stopline.report.page import Exhibit
from stopline_schemas.settings import Settings

Row = dict[str, Any]


@dataclass(frozen=True)
class _Pooled:
    """The estimates of one movement and stream."""

    rows: Sequence[Row]
    tables: Mapping[str, pd.DataFrame]
    settings: Settings

    def get(self, name: str, method: str | None = None) -> Row | None:
        return next(
            (r for r in self.rows if r["name"] == name and (r["method"] == method if method else r["preferred"])), None
        )

    def used(self, name: str, method: str | None = None) -> pd.DataFrame:
        family = family_of(name, method)
        table = self.tables[family.tables[0]]
        table = table[family.used(table, self.settings)]
        for column in ("movement", "stream"):
            if column in table:
                table = table[
                    table[column].isna() if self.rows[0][column] is None else table[column] == self.rows[0][column]
                ]
        return table

    def fit(self, name: str, method: str) -> Any:
        family = family_of(name, method)
        assert family.fits
        return next(iter(family.fits(family.columns(self.used(name, method))).values()))


def exhibits(parameters: Sequence[Row], tables: Mapping[str, pd.DataFrame], settings: Settings) -> Iterator[Exhibit]:
    pooled = [row for row in parameters if row["lane"] is None]
    places = list(dict.fromkeys((row["movement"], row["stream"]) for row in pooled))
    for movement, stream in places:
        own = _Pooled(
            [row for row in pooled if (row["movement"], row["stream"]) == (movement, stream)], tables, settings
        )
        for name, caption, figure in (*_queue_figures(own), *_gap_figures(own)):
            yield Exhibit(name, movement, stream, caption, figure)


def _queue_figures(own: _Pooled) -> Iterator[tuple[str, str, Figure]]:
    if t_s := own.get("saturation_headway"):
        figure = draw.headway_by_position(own.used("startup_lost_time"), t_s, own.settings.first_saturated_position)
        yield "headway_by_position", "Headway by queue position, with no heavy vehicle or motorcycle", figure
    names = {"within_lane": "within_lane_delay", "between_lanes": "between_lane_delay"}
    if delays := {position: row for position, name in names.items() if (row := own.get(name))}:
        intercept = own.fit("within_lane_delay", "free_intercept").params["intercept"]
        figure = draw.headway_by_motorcycles(own.used("within_lane_delay"), intercept, delays)
        yield "headway_by_motorcycles", "Headway against the motorcycles in it", figure
    if (slope := own.get("box_delay")) and (startup := own.get("box_startup")):
        covariance = own.fit("box_delay", "regression").cov_params().to_numpy()
        yield (
            "box_discharge",
            "The first four-wheeler behind the box",
            draw.box_discharge(own.used("box_delay"), slope, startup, covariance),
        )
    if own.get("heavy_spacing"):
        yield "tail_times", "Spacing and occupancy by vehicle pair", draw.tail_times(own.used("pce_heavy", "tail_time"))


def _gap_figures(own: _Pooled) -> Iterator[tuple[str, str, Figure]]:
    t_c, t_f = own.get("critical_gap"), own.get("follow_up_gap", "mean")
    gaps = own.used("critical_gap", "crossing") if t_c else None
    if t_c and gaps is not None and gaps["accepted"].nunique() == 2:
        curve = None
        if t_c["method"].startswith("mle"):
            move_up = own.get("follow_up_gap") if t_c["method"] == "mle_move_up" else None
            offers = family_of("critical_gap", "mle").columns(own.used("critical_gap", "mle"))
            fit = fit_drivers(offers, move_up["value"] if move_up else 0.0)[0]
            curve = (fit.mu, fit.sigma)
        figure = draw.gap_curves(gaps, own.settings.max_gap, own.get("critical_gap", "crossing"), curve)
        yield "gap_curves", "Accepted and rejected gaps", figure
    if t_f:
        yield "follow_up_gaps", "Follow-up gaps", draw.follow_up_gaps(own.used("follow_up_gap", "mean"), t_f)
