"""Two files that count the same traffic at one site."""

import pandas as pd

from stopline.common.counts import time_words
from stopline.common.messages import Message
from stopline.common.records import Problem
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_SPAN = ["site", "approach", "movement", "class", "vehicle_type", "date"]


def counted_twice(file: str, own: pd.DataFrame, other_file: str, other: pd.DataFrame) -> Problem | None:
    """They may share a site if they differ in their times, approaches, movements or classes. A blank matches any."""
    sites = set(own["site"].unique()) & set(other["site"].unique())
    pairs = _stretches(own, sites).merge(_stretches(other, sites), on="site", suffixes=("", "_2"))

    def alike(name: str) -> pd.Series:
        return pairs[name].isna() | pairs[f"{name}_2"].isna() | (pairs[name] == pairs[f"{name}_2"])

    def takes_in(one: str, two: str) -> pd.Series:
        whole_class = (pairs[f"vehicle_type{one}"] == pairs[f"class{two}"]) & (pairs[f"class{one}"] != "car")
        return whole_class | ((pairs[f"class{one}"] == "vehicle") & pairs[f"class{two}"].isin(MOTOR_VEHICLES))

    same = (pairs["vehicle_type"] == pairs["vehicle_type_2"]) | takes_in("", "_2") | takes_in("_2", "")
    at_once = (pairs["start"] < pairs["end_2"]) & (pairs["start_2"] < pairs["end"])
    for pair in pairs[same & at_once & alike("approach") & alike("movement") & alike("date")].head(1).itertuples():
        error = Message.error(
            "counted-in-two-files",
            'counts the traffic of "{site}" from {time}, and so does {file}; it would count twice. Remove one of them. '
            "If they are of different days or junctions, give each its date under [sheets.counts], or its site, in "
            "survey.toml.",
            site=pair.site,
            time=time_words(max(pair.start, pair.start_2)),
            file=other_file,
        )
        return Problem(file, error)
    return None


def _stretches(rows: pd.DataFrame, sites: set[str]) -> pd.DataFrame:
    """Each unbroken run of intervals."""
    rows = rows[rows["site"].isin(sites)].astype(dict.fromkeys(_SPAN, object)).sort_values("start", kind="stable")
    rows = rows.assign(end=rows["start"] + 60 * rows["minutes"], series=rows.groupby(_SPAN, dropna=False).ngroup())
    breaks = (rows["start"] > rows.groupby("series")["end"].shift()).groupby(rows["series"]).cumsum()
    runs = rows.groupby(["series", breaks.rename("run")])
    return runs.agg({**dict.fromkeys(_SPAN, "first"), "start": "min", "end": "max"}).reset_index(drop=True)
