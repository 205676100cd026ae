"""Speed and length between two lines, and the class that follows from them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.derive.codes import CLASS
from stopline.derive.database import Database, for_sql
from stopline.derive.places import Places
from stopline.derive.traffic import Traffic
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


def measure_lengths(
    sql: Database, traffic: Traffic, ids: pa.ChunkedArray, places: Places, facts: Mapping[str, SiteFacts]
) -> pd.DataFrame:
    """`speed` and `length` by passage, for the vehicles whose id is seen at both lines."""
    if ids.null_count == len(ids):
        return pd.DataFrame()
    columns = ("passage", "site", "recording", "time", "rear_time", "upstream", "excluded")
    distances = pa.array([facts[site].line_distance for site in places.labels["site"]], pa.float64())
    sql.add(
        linked=for_sql(traffic, ids.is_valid().to_numpy(), *columns).append_column("vehicle", ids.drop_null()),
        sites=pa.table({"site": np.arange(len(distances)), "line_distance": distances}),
    )
    return sql.frame("lengths").set_index("passage")


def class_by_length(traffic: Traffic, lengths: pd.DataFrame, settings: Settings) -> Traffic:
    """An unclassified vehicle is heavy from `heavy_length`, and otherwise a car. A coded class is kept."""
    if lengths.empty:
        return traffic
    unclassified = np.flatnonzero(traffic.class_ == CLASS["vehicle"])
    length = lengths["length"].reindex(traffic.passage[unclassified]).to_numpy(float)
    classes = traffic.class_.copy()
    classes[unclassified[length >= settings.heavy_length]] = CLASS["heavy"]
    classes[unclassified[length < settings.heavy_length]] = CLASS["car"]
    return replace(traffic, class_=classes)
