"""Where excluded and skipped rows, and time that was not coded, interrupt a lane."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stopline.derive.arrays import Numbers, Times
from stopline.derive.database import Database, for_sql
from stopline.derive.places import PLACES, Places
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.search import Uncoded


class Breaks(NamedTuple):
    """Stretches of a lane's time across which nothing may be measured."""

    lane: Numbers
    start_time: Times
    end_time: Times


def find_breaks(sql: Database, traffic: Traffic, skipped: pa.Table, uncoded: Uncoded, places: Places) -> Breaks:
    """Leaves the SQL tables `parts`, `silences` and `breaks`, and marks the spoilt `greens`."""
    # An excluded `ignore` row marks where a vehicle may have passed unseen.
    doubtful = (traffic.motor_vehicle | traffic.at_stop_line("ignore")) & traffic.excluded
    silences = uncoded.silences
    sql.add(
        skipped=skipped,
        parts=pa.table({name: pa.array(places.parts[name]) for name in ("part", *PLACES)}),
        excluded_vehicles=for_sql(traffic, doubtful, "lane", "time"),
        silences=pa.table({**vars(silences), "start": silences.start + 1, "end": silences.end - 1}),
        spoilt=pa.table({"slot": np.flatnonzero(uncoded.spoilt)}),
    )
    sql.run("breaks")
    return Breaks(*sql.arrays("SELECT lane, start_time::DOUBLE, end_time::DOUBLE FROM breaks"))
