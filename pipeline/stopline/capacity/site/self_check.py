"""The model checks itself: where a queue stood throughout, what was counted should be what it predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from stopline.capacity.binding.model import Results
from stopline.capacity.binding.names import prefixed
from stopline.capacity.site.bunching import equivalent_flow, room_left
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.lane_inputs import LaneInputs, Mix, Priority, Signal, Turners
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


def check_lane(found: Gathering, lane: Lane, inputs: LaneInputs) -> Check:
    """Predict each green or period from the inputs, with its own signal times, traffic and priority gaps."""
    tables = found.site.calibration.tables
    if inputs.signal:
        rows, signal, mix = _greens(tables["cycles"], lane, inputs.signal)
    else:
        rows, signal = _periods(tables["counts"], lane), None
        mix = Mix(heavy_share(lane.classes), motorcycle_share(lane.classes))

    def as_observed(turners: Turners, priority: Priority) -> Priority:
        surveyed = found.surveyed[lane.label, turners.movement, priority.stream.name]
        room = room_left(observed_gaps(tables, lane, priority.stream), surveyed).reindex(rows.index).astype(float)
        then = signal and surveyed.signal and replace(signal, mixed_lost_time=surveyed.signal.mixed_lost_time)
        flow = equivalent_flow(room["admitted"].to_numpy(), room["seconds"].to_numpy(), surveyed.priority, then)
        flow = np.where(room["admitted"].notna(), flow, np.nan if surveyed.priority.priority_flow else 0.0)
        return replace(priority, priority_flow=flow, bunching=1.0)

    capacity = lane_capacity(replace(inputs, signal=signal, mix=mix).with_priorities(as_observed))
    return Check(lane, rows.assign(predicted=capacity * rows["seconds"] / 3600).dropna())


def _greens(greens: pd.DataFrame, lane: Lane, signal: Signal) -> tuple[pd.DataFrame, Signal, Mix]:
    greens = greens[(greens["lane"] == lane.label) & greens["left_out_for"].isna()].dropna(subset="displayed_green")
    greens = greens.set_index("cycle")
    usual = greens["cycle_length"].mean() if greens["cycle_length"].notna().any() else signal.cycle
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
    is_full = rows["queue_stood"] & (not lane.turns)
    heavy = np.where(
        is_full & (not lane.unclassified), greens["heavies"] / np.maximum(passed, 1), heavy_share(lane.classes)
    )
    riding = np.where(is_full, motorcycles / np.maximum(passed + motorcycles, 1), motorcycle_share(lane.classes))
    signal = replace(signal, cycle=seconds.to_numpy(float), displayed_green=greens["displayed_green"].to_numpy(float))
    return rows, signal, Mix(heavy, riding)


def _periods(counts: pd.DataFrame, lane: Lane) -> pd.DataFrame:
    counts = counts[
        (counts["lane"] == lane.label) & counts["vehicle_type"].isin(FOUR_WHEELERS) & counts["left_out_for"].isna()
    ]
    return counts.groupby("period").agg(
        start=("start", "first"),
        seconds=("seconds", "first"),
        counted=("count", "sum"),
        queue_stood=("queue_stood", "all"),
    )


def observed(checks: Sequence[Check]) -> Results:
    """The site has a figure only if each of its lanes has."""
    columns = {"observed_capacity": "counted", "predicted_for_observed": "predicted"}
    known = [check for check in checks if len(check.stood) >= _FEWEST]
    site = {name: sum(check.hourly(column) for check in known) for name, column in columns.items()}
    results = site if len(known) == len(checks) else {}
    for check in known:
        results |= prefixed(check.lane.label, {name: check.hourly(column) for name, column in columns.items()})
    return results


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
