"""The model checks itself: where a queue stood throughout, what was counted should be what it predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from stopline.capacity.binding.model import Inputs, Results
from stopline.capacity.site.bunching import equivalent_flow, room_left
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.layout import Lane, heavy_share, motorcycle_share
from stopline.capacity.site.turn_inputs import observed_gaps
from stopline.common.messages import Message, counted, joined, phrase, remedy
from stopline_schemas.vocabulary import FOUR_WHEELERS

_FEWEST = 3
_WORTH_SAYING = 0.05  # the model aims to be within this
_NEARLY_ALL = 0.8


@dataclass(frozen=True)
class Check:
    """A lane's greens; or its periods, where it has no signal. Each has `start`, `seconds`, `counted`, `predicted`
    and `queue_stood`. The prediction is for that green's own length, traffic and priority gaps."""

    lane: Lane
    rows: pd.DataFrame

    @property
    def stood(self) -> pd.DataFrame:
        return self.rows[self.rows["queue_stood"]]

    def hourly(self, column: str) -> float:
        return float(3600 * self.stood[column].sum() / self.stood["seconds"].sum())


def check_lane(found: Gathering, lane: Lane, own: Inputs) -> Check:
    tables = found.site.calibration.tables
    rows, traffic = _greens(tables["cycles"], lane, own) if lane.signalled else _periods(tables["counts"], lane)
    for turn in lane.turns:
        for stream in turn.streams:
            surveyed = found.surveyed[lane.label, turn.movement, stream.name]
            room = room_left(observed_gaps(tables, lane, stream), surveyed).reindex(rows.index).astype(float)
            as_then: Inputs = {
                **surveyed,
                **{name: traffic[name] for name in ("cycle", "displayed_green") if name in traffic},
            }
            flow = equivalent_flow(stream, room["admitted"].to_numpy(), room["seconds"].to_numpy(), as_then)
            flow = np.where(room["admitted"].notna(), flow, np.nan if surveyed["priority_flow"] else 0.0)
            name = f"{turn.movement}.{stream.name}"
            traffic |= {f"{name}.priority_flow": flow, f"{name}.bunching": 1.0}
    predicted = lane_capacity(lane, {**own, **traffic}) * rows["seconds"] / 3600
    return Check(lane, rows.assign(predicted=predicted).dropna())


def _greens(greens: pd.DataFrame, lane: Lane, own: Inputs) -> tuple[pd.DataFrame, dict[str, np.ndarray | float]]:
    greens = greens[(greens["lane"] == lane.label) & greens["left_out_for"].isna()].dropna(subset="displayed_green")
    greens = greens.set_index("cycle")
    usual = greens["cycle_length"].mean() if greens["cycle_length"].notna().any() else own["cycle"]
    seconds, passed = greens["cycle_length"].fillna(usual), greens["passed"].to_numpy(float)
    motorcycles = greens["motorcycles"].to_numpy(float)
    rows = pd.DataFrame(
        {
            "start": greens["green"],
            "seconds": seconds,
            "counted": passed,
            "queue_stood": greens["queue_stood"].astype(bool),
        }
    )
    # A green that is not full says little of the mix that a full one would have.
    return rows, {
        "cycle": seconds.to_numpy(float),
        "displayed_green": greens["displayed_green"].to_numpy(float),
        "heavy_share": np.where(
            rows["queue_stood"] & (not lane.turns and not lane.unclassified),
            greens["heavies"] / np.maximum(passed, 1),
            heavy_share(lane.classes),
        ),
        "motorcycle_share": np.where(
            rows["queue_stood"] & (not lane.turns),
            motorcycles / np.maximum(passed + motorcycles, 1),
            motorcycle_share(lane.classes),
        ),
    }


def _periods(counts: pd.DataFrame, lane: Lane) -> tuple[pd.DataFrame, dict[str, np.ndarray | float]]:
    counts = counts[
        (counts["lane"] == lane.label) & counts["vehicle_type"].isin(FOUR_WHEELERS) & counts["left_out_for"].isna()
    ]
    rows = counts.groupby("period").agg(
        start=("start", "first"),
        seconds=("seconds", "first"),
        counted=("count", "sum"),
        queue_stood=("queue_stood", "all"),
    )
    return rows, {"heavy_share": heavy_share(lane.classes), "motorcycle_share": motorcycle_share(lane.classes)}


def observed(checks: Sequence[Check]) -> Results:
    """The site has a figure only if each of its lanes has."""
    names = {"observed_capacity": "counted", "predicted_for_observed": "predicted"}
    known = [check for check in checks if len(check.stood) >= _FEWEST]
    lanes = {f"{c.lane.label}.{name}": (c.hourly(column), "veh/h") for c in known for name, column in names.items()}
    site = {name: (sum(check.hourly(column) for check in known), "veh/h") for name, column in names.items()}
    return (site if len(known) == len(checks) else {}) | lanes


def disagreement(check: Check) -> Iterator[Message]:
    """By over 5%, and by more than chance would give once in a hundred times."""
    stood = check.stood
    if len(stood) < _FEWEST:
        return
    differences = (stood["counted"] - stood["predicted"]).to_numpy(float)
    chance = stdtrit(len(stood) - 1, 0.995) * differences.std(ddof=1) / np.sqrt(len(stood))
    if abs(differences.mean()) <= max(chance, _WORTH_SAYING * stood["predicted"].mean()):
        return
    shown = counted(len(stood), "green") if check.lane.signalled else counted(len(stood), "period")
    reads_low, seen = differences.mean() < 0, {"when": shown, "counted": check.hourly("counted")}
    if check.lane.shared and reads_low and len(stood) < _NEARLY_ALL * len(check.rows):
        yield Message.warning(
            "shared-lane-count-low",
            "In the {when} in which a queue stood throughout, {counted:.0f} an hour were counted. In a shared lane "
            "those are the ones that turners happened to block, so they read low.",
            **seen,
        )
        return
    if not reads_low:
        cause = phrase("Look in the video for vehicles coded twice, or passing abreast.")
    elif check.lane.free_turns:
        cause = phrase("Look in the video for turners who give way, a blocked exit, stalls or missed vehicles.")
    else:
        cause = phrase("Look in the video for a blocked exit, stalls or missed vehicles.")
    if check.lane.signalled and reads_low:
        cause = joined([cause, phrase("Or drivers may use less of the yellow than the end gain allows.")], " ")
    yield Message.unreliable(
        "count-disagrees",
        "In the {when} in which a queue stood throughout, {counted:.0f} an hour were counted, but the model predicts "
        "{predicted:.0f}. They disagree by more than chance explains, so do not rely on this capacity.",
        **seen,
        predicted=check.hourly("predicted"),
        remedy=remedy(cause),
    )
