"""The stored rows of the passage logs, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.clock import DAY, past_midnight
from stopline.derive.arrays import BLANK, Answers, Codes, Columns, Mask, Numbers, Times, blank_column
from stopline.derive.codes import CLASS, MOVEMENT, POSITION, codes_of, is_among
from stopline.derive.places import Places
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES

_TIMES = ("time", "rear_time", "arrival_time", "green_time")


@dataclass(frozen=True)
class Traffic(Columns):
    """A row for each road user and signal change, in no order."""

    passage: Numbers  # the row's number in the store
    row: Numbers  # its number in its sheet; 0 if the reader made it up
    site: Numbers
    recording: Numbers
    lane: Numbers  # blank for a signal of every lane; never for a motor vehicle
    time: Times  # the front passes, or the signal changes; blank if the vehicle never went
    rear_time: Times  # the rear passes
    arrival_time: Times  # a turner reaches the place where it gives way
    green_time: Times  # the onset of its green, in a sheet that has no signal rows
    class_: Codes
    vehicle_type: Numbers  # its place among `finer_types`; blank where it has no finer word than its class
    movement: Codes  # for a four-wheeler, blank only in a log that cannot give it, such as a controller's
    position: Codes  # where a motorcycle rode
    abreast: Answers  # a motorcycle rode beside the one before
    queued: Answers  # it had stopped in the queue
    excluded: Mask  # it has text in `exclude`
    upstream: Mask  # it was timed at the upstream line, not at the stop line

    @cached_property
    def motor_vehicle(self) -> Mask:
        return self.at_stop_line(*MOTOR_VEHICLES)

    @cached_property
    def four_wheeler(self) -> Mask:
        return self.at_stop_line(*FOUR_WHEELERS)

    @property
    def motorcycle(self) -> Mask:
        return self.motor_vehicle & ~self.four_wheeler

    def at_stop_line(self, *classes: str) -> Mask:
        return is_among(self.class_, classes) & ~self.upstream


def read_traffic(passages: pa.Table, places: Places) -> Traffic:
    parts = passages["part"].to_numpy()
    traffic = Traffic(
        passage=passages["passage"].to_numpy(),
        row=passages["row"].to_numpy(),
        site=places.of_parts("site", parts),
        recording=places.of_parts("recording", parts),
        lane=places.of_parts("lane", parts),
        time=_times(passages["time"]),
        rear_time=_times(passages["rear_time"]),
        arrival_time=_times(passages["arrival_time"]),
        green_time=_times(passages["green_time"]),
        class_=codes_of(passages["class"], CLASS),
        vehicle_type=_type_numbers(passages),
        movement=codes_of(passages["movement"], MOVEMENT),
        position=codes_of(passages["position"], POSITION),
        abreast=_answers(passages["abreast"]),
        queued=_answers(passages["queued"]),
        excluded=passages["exclude"].is_valid().to_numpy(),
        upstream=passages["upstream"].fill_null(False).to_numpy(),
    )
    return _carried_over_midnight(traffic)


def finer_types(passages: pa.Table) -> list[str]:
    words = passages["vehicle_type"]
    return sorted(words.drop_null().unique().to_pylist()) if words.null_count < len(words) else []


def _type_numbers(passages: pa.Table) -> Numbers:
    if not (names := finer_types(passages)):
        return np.broadcast_to(np.int32(BLANK), len(passages))
    return pc.index_in(passages["vehicle_type"], pa.array(names)).fill_null(BLANK).to_numpy()


def _times(cells: pa.ChunkedArray) -> Times:
    return blank_column(len(cells)) if cells.null_count == len(cells) else cells.to_numpy().astype(float, copy=False)


def _answers(cells: pa.ChunkedArray) -> Answers:
    return cells.cast(pa.int8()).fill_null(BLANK).to_numpy()


def _carried_over_midnight(traffic: Traffic) -> Traffic:
    """The reader carries each file over midnight; this does so for a recording whose files lie on either side."""
    time, next_day = traffic.time, np.zeros(len(traffic.time), bool)
    for recording in np.unique(traffic.recording[(time > DAY / 2) & (time < 2 * DAY)]):
        recorded = np.flatnonzero(traffic.recording == recording)
        next_day[recorded] = past_midnight(
            np.where(np.isnan(time[recorded]), traffic.arrival_time[recorded], time[recorded])
        )
    if not next_day.any():
        return traffic
    return replace(traffic, **{name: traffic.column(name) + next_day * DAY for name in _TIMES})
