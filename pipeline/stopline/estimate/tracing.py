"""Which observations an estimate used, and why it left the others out."""

import numpy as np
import pandas as pd

from stopline.estimate.family import Family
from stopline.estimate.gap_likelihood import driver_intervals, offers
from stopline.estimate.sites import FAMILIES
from stopline_schemas.settings import Settings


def family_of(name: str, method: str | None) -> Family:
    return next(f for f in FAMILIES if name in f.names and (method is None or method in f.methods or not f.methods))


def reasons(family: Family, table: pd.DataFrame, settings: Settings) -> pd.Series:
    """Missing for a row that is used."""
    found = pd.Series(None, table.index, dtype=object)
    for reason, rows in reversed(family.reasons(table, settings).items()):
        found[rows] = reason or table.loc[rows, "left_out_for"].astype(object)
    return found


def mark_inconsistent(rows: pd.DataFrame, move_up: float) -> pd.Series:
    """`left_out_for` of one group's gaps, with the drivers whom the likelihood leaves out."""
    used = rows["left_out_for"].isna()
    drivers, rejected, accepted = driver_intervals(offers(rows[used]), move_up)
    inconsistent = used & rows["driver"].isin(drivers[np.flatnonzero(rejected >= accepted)])
    return rows["left_out_for"].mask(inconsistent, "inconsistent driver")
