"""Widen an estimate's error where drivers differ between occasions, which are recordings or days."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from stopline.common.clock import DATED, DAY
from stopline.common.messages import Message
from stopline.common.records import Estimate
from stopline.estimate.inference import Rows, widened
from stopline_schemas.parameters import DESCRIPTIVE

# These record the traffic and the signal of the hours that were coded, so they stand for no other day.
_OF_THESE_HOURS = (*DESCRIPTIVE, "effective_green")
_COLUMN = re.compile(r", column [A-Z]+$")  # each column of a worksheet has a clock of its own
_LEAST_DF = 3  # with fewer, the interval of two recordings that differ a little would rule nothing out
_DIFFER_P = 0.05


def occasions_of(table: pd.DataFrame, cycles: pd.DataFrame) -> np.ndarray:
    """Each row's recording, with its date if that has several."""
    names = np.array([_COLUMN.sub("", name) for name in table["recording"].cat.categories], object)
    labels, days = names.take(table["recording"].array.codes), _days(table, cycles)
    if days is None:
        return labels
    several = pd.Series(days).groupby(labels).transform("nunique").to_numpy() > 1
    return np.where(several, labels + ", " + days.astype("datetime64[D]").astype(str).astype(object), labels)


def may_have_several(table: pd.DataFrame, cycles: pd.DataFrame) -> bool:
    """False where it is quick to see that each site has one occasion."""
    site, recording = (np.diff(table[name].array.codes) != 0 for name in ("site", "recording"))
    return bool((recording & ~site).any() or cycles["green"].max() >= DATED / 1000)


def _days(table: pd.DataFrame, cycles: pd.DataFrame) -> np.ndarray | None:
    """Since 1970, where the greens have dates. A stored row has its own time."""
    if "cycle" not in table or not cycles["green"].max() >= DATED / 1000:
        return None
    if "video_time" in table:
        time = table["video_time"]
    else:
        greens = cycles[["site", "cycle", "green"]].drop_duplicates(["site", "cycle"])
        time = table[["site", "cycle"]].merge(greens, "left")["green"]
    return (time.where(time >= DATED / 1000) // (DAY / 1000)).ffill().fillna(0).to_numpy(np.int64)


def across_occasions(estimate: Estimate, rows: Rows) -> Estimate:
    """Its error is the larger of those clustered by cycle or driver, and by occasion.

    If that is the occasions', its degrees of freedom are one less than their number.
    """
    if not (variances := _variances(estimate, rows)):
        return estimate
    within, between, occasions = variances
    if not between > within > 1e-18:
        return estimate
    found = widened(estimate, between - within, max(occasions - 1, _LEAST_DF))
    if fdtrc(occasions - 1, estimate.df, between / within) >= _DIFFER_P:
        return found
    note = Message.warning(
        "recordings-differ",
        "Its {occasions} recordings or days differ by more than chance, and the interval covers that. More of them "
        "would narrow it; more cycles would not.",
        occasions=occasions,
    )
    return replace(found, warnings=(*found.warnings, note))


def _variances(estimate: Estimate, rows: Rows) -> tuple[float, float, int] | None:
    """Its variance clustered by cycle or driver, and by occasion; and the number of occasions, if there are several."""
    clusters = rows.get(estimate.cluster)
    if "occasion" not in rows or clusters is None or estimate.influence is None or not clusters.all():
        return None
    if estimate.name in _OF_THESE_HOURS or estimate.unit == "fraction":
        return None
    number, labels = pd.factorize(rows["occasion"], sort=True)
    if len(labels) < 2:
        return None
    size = int(clusters.max()) + 1
    occasion, cluster = np.divmod(np.unique(number * size + clusters), size)  # each pair that occurs, once
    influence = np.pad(estimate.influence, (0, max(size - len(estimate.influence), 0)))[cluster]
    share = np.bincount(number) / len(number)
    between = np.bincount(occasion, influence) ** 2 / (1 - share)
    return float(influence @ influence), float(between.sum()), len(labels)
