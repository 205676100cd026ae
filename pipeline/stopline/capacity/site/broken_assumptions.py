"""Signs that a survey breaks the model's assumptions, in ways that the count of a standing queue cannot show."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
import pandas as pd

from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane_inputs import LaneInputs, Signal
from stopline.capacity.site.layout import Lane, Stream, Turn
from stopline.capacity.site.self_check import Check
from stopline.capacity.site.turn_inputs import observed_gaps
from stopline.common.messages import Message, remedy
from stopline.common.wording import stream_name

_FEWEST_GREENS = 8
_LONGEST_LULL = 180.0  # s; the red of a signal upstream may be nearly this long
_BUSY_PERIOD = 15  # users; chance does not leave a period empty where the others have this many
_LONGEST_YELLOW = 6.0  # s


def of_lane(found: Gathering, check: Check, inputs: LaneInputs) -> Iterator[Message]:
    lane, tables = check.lane, found.site.calibration.tables
    greens = tables["cycles"].query("lane == @lane.label and left_out_for.isna()")
    if inputs.signal and not lane.turns and len(greens) >= _FEWEST_GREENS and not greens["cut_short"].any():
        cycle, green = (found.surveyed_timing(lane.label, name) for name in ("cycle", "displayed_green"))
        shown = greens["displayed_green"].fillna(green)
        yield from _greens_end_empty(greens, shown, cycle)
        yield from _nobody_in_the_yellow(check, greens, inputs.signal)
        if (greens["last_passage"] > shown + _LONGEST_YELLOW).mean() > 0.25:
            yield Message.unreliable(
                "vehicles-pass-after-green",
                "Many vehicles pass long after the green, so do not rely on this capacity. Check {green}.",
                green=remedy("displayed_green", key="displayed_green"),
            )
    for turn in lane.turns:
        for stream in turn.streams:
            gaps = observed_gaps(tables, lane, stream)
            yield from _stream_falls_silent(stream, gaps, tables["counts"], lane.signalled)
            if not lane.signalled:
                yield from _too_many_wait(found, lane, turn, stream, gaps)


def _greens_end_empty(greens: pd.DataFrame, shown: pd.Series, cycle: float) -> Iterator[Message]:
    """With random arrivals, the empty end of a green is at most exponential. In mean headways, its excess over 1 then
    has the mean 0.37 and the deviation 0.78."""
    passed, empty = greens["passed"], np.maximum(shown - greens["last_passage"].fillna(0), 0)
    excess = np.maximum(empty * passed.mean() / cycle - 1, 0)
    cleared = (greens["queue_length"] < passed) & greens["displayed_green"].notna()  # so the exit was open
    if excess.mask(cleared, 0).mean() <= 0.37 + 3 * 0.78 / sqrt(len(greens)):
        return
    by_chance = 0.5 < passed.var() / passed.mean() < 2  # as the lengths of queues vary
    if by_chance and greens["queue_length"].sum() >= 0.95 * passed.sum():
        yield Message.warning(
            "only-queues-coded",
            "Nothing passes after the queues. Unless the exit was blocked, the demand reads low: code every vehicle.",
        )
    else:
        yield Message.unreliable(
            "greens-end-empty",
            "Nothing passes in the last {seconds:.0f} s of the average green, which is too long for this volume. "
            "If the exit was blocked, or the green is really shorter, do not rely on this capacity. If vehicles "
            "were left uncoded, the demand reads low.",
            seconds=empty.mean(),
        )


def _nobody_in_the_yellow(check: Check, greens: pd.DataFrame, signal: Signal) -> Iterator[Message]:
    if len(check.stood) >= _FEWEST_GREENS / 2 and not greens["in_yellow"].any() and signal.end_gain < 0:
        yield Message.unreliable(
            "nobody-in-yellow",
            "No vehicle passes in any yellow. If the coding stopped at yellow, do not rely on this capacity, "
            "which then lacks one or two vehicles a green. Code those too.",
        )


def _stream_falls_silent(
    stream: Stream, gaps: pd.DataFrame, counts: pd.DataFrame, signalled: bool
) -> Iterator[Message]:
    """For a whole period; or with no signal, for eight times the gap that one in twenty exceeds.

    These are the silences that were not sure enough, or were too many, to be left out as not coded.
    """
    counts = counts[(counts["stream"] == stream.name) & counts["left_out_for"].isna()]
    periods = counts.groupby("period").agg({"count": "sum", "seconds": "first"})
    empty = periods["count"] == 0
    silent = periods.loc[empty, "seconds"].sum() if periods.loc[~empty, "count"].median() >= _BUSY_PERIOD else 0
    if not signalled:
        silent = max(silent, gaps.loc[gaps["gap"] > max(_LONGEST_LULL, 8 * gaps["gap"].quantile(0.95)), "gap"].sum())
    if silent > 0.03 * periods["seconds"].sum():
        yield Message.unreliable(
            "stream-silent",
            "The stream {stream} is silent for {minutes:.0f} minutes in all, longer than chance explains. If it "
            "was not coded then, do not rely on this capacity. Code it throughout, or make each stretch a "
            "recording.",
            stream=stream_name(stream.name),
            minutes=silent / 60,
        )


def _too_many_wait(found: Gathering, lane: Lane, turn: Turn, stream: Stream, gaps: pd.DataFrame) -> Iterator[Message]:
    """Turners come without regard to the stream, so the share who wait is at most the share of time that is blocked."""
    waited = found.measured(lane.label, "entry_time", turn.movement, stream.name)
    if not (waited and len(gaps) and len(turn.streams) == 1):
        return
    critical_gap = found.surveyed[lane.label, turn.movement, stream.name].priority.critical_gap
    turners = turn.share * lane.four_wheelers
    share, blocked = found.site.parameter(waited.place).n / turners, gaps["gap"].clip(upper=critical_gap).sum()
    blocked /= gaps["gap"].sum()
    if share > blocked + max(0.1, 1.5 / sqrt(turners)):
        yield Message.unreliable(
            "too-many-turners-wait",
            "{share:.0%} of the turners waited, though the stream {stream} blocks only {blocked:.0%} of the time. "
            "If it was coded only while they waited, do not rely on this capacity. Code all of it.",
            share=share,
            stream=stream_name(stream.name),
            blocked=blocked,
        )
