"""Tables 1 to 4 and Figs 15 to 17 of Yoshii, Shiomi and Kitamura (2004)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from stopline.common.clock import DATED, EPOCH
from stopline.common.messages import phrase
from stopline.estimate.inference import Unestimable, require, share
from stopline.estimate.motorcycle_delay import NOT_ABREAST, pooled_t
from stopline.estimate.occasions import occasions_of
from stopline.estimate.papers.cells import Cells, Rows, pooled, refusal, with_both_notes, with_interval
from stopline.estimate.papers.least_squares import fit_rows
from stopline.estimate.tracing import Evidence, Row
from stopline_schemas.parameters import AHEAD

_CLASSES = {"car": "cars", "heavy": "heavies", "vehicle": "unclassified", "motorcycle": "motorcycles"}
_DELAYS = {"between_lanes": "between_lane_delay", "within_lane": "within_lane_delay"}
_HOUR, _QUARTER = 3600, 900  # s
_NO_BOX = phrase("No box is coded or declared, so these are the motorcycles that got ahead of the queue.")


def rows(evidence: Evidence) -> Rows:
    yield from _volumes(evidence)
    for delay in pooled(evidence, *_DELAYS.values()):
        place = {"movement": delay["movement"]}
        yield from (("yoshii_table_2", place | cells) for cells in _delays(evidence, delay))
        yield from ((name, place | cells) for name, cells in _single_and_abreast(evidence, delay))
    for slope in pooled(evidence, "box_delay"):
        used, stored = evidence.used(slope), {"intercept": evidence.beside(slope, "box_startup"), "motorcycles": slope}
        for cells in fit_rows(used["first_passage"], used[["motorcycles"]], used["cycle"], stored):
            yield "yoshii_figure_15", with_both_notes(_of_a_box(slope), cells)
    for k in pooled(evidence, "box_reach_share"):
        yield from (
            ("yoshii_figure_17", with_both_notes(_of_a_box(k), cells)) for cells in _reach_by_period(evidence, k)
        )


def _of_a_box(row: Row) -> Cells:
    return {"movement": row["movement"], "note": _NO_BOX if row["method"] == AHEAD else None}


def _volumes(evidence: Evidence) -> Rows:
    """Over all lanes and movements. Among unclassified vehicles, a class that was never coded is unknown."""
    flows: dict[str, float] = defaultdict(float)
    for row in evidence.parameters:
        if row["name"] == "volume" and row["lane"] is None and row["vehicle_type"] in _CLASSES:
            flows[_CLASSES[row["vehicle_type"]]] += row["value"]
    if total := sum(flows.values()):
        zeros = dict.fromkeys(["motorcycles", *(() if flows["unclassified"] else ("cars", "heavies"))], 0.0)
        seen = {name: flow for name, flow in flows.items() if flow}
        yield "yoshii_table_1", zeros | seen | {"motorcycle_share": flows["motorcycles"] / total}


def _delays(evidence: Evidence, delay: Row) -> Iterator[Cells]:
    """Eq. 10 has a free intercept, and eq. 11 takes it from the headways with no motorcycle."""
    used = evidence.used(delay)
    counts = used[[position for position in _DELAYS if used[position].any()]]
    clear = used["headway"][counts.sum(axis=1) == 0].mean()
    for equation, method, response in (
        (10, "free_intercept", used["headway"]),
        (11, "fixed_headway", used["headway"] - clear),
    ):
        stored = {position: evidence.beside(delay, name, method) for position, name in _DELAYS.items()}
        if any(stored.values()):
            fitted = fit_rows(response, counts, used["cycle"], stored, intercept=equation == 10)
            yield from ({"equation": equation, **cells} for cells in fitted)


def _single_and_abreast(evidence: Evidence, delay: Row) -> Rows:
    used = evidence.used(delay, "abreast_difference", "pooled_t")
    headway, count = used["headway"].to_numpy(float), used["within_lane"].to_numpy(int)
    groups = {"none": count == 0, "single": count == 1, "abreast": count > 1}
    if not (groups["none"].any() and count.any()):
        return
    note = {"note": None if used["abreast"].notna().all() else NOT_ABREAST}
    for group, member in groups.items():
        yield "yoshii_table_3", {"group": group, **_summary(headway[member], "mean_headway"), **note}
    added = headway - headway[groups["none"]].mean()
    single, abreast = added[groups["single"]], added[groups["abreast"]]
    each = abreast / count[groups["abreast"]]
    summaries = [_summary(values, "added_headway") for values in (single, abreast, each)]
    if evidence.beside(delay, "abreast_difference", "pooled_t"):
        summaries[2] |= abreast_test(summaries[0], summaries[2])
    for group, cells in zip(("single", "abreast", "abreast_each"), summaries, strict=True):
        yield "yoshii_table_4", {"group": group, **cells, **note}


def _summary(values: np.ndarray, name: str) -> Cells:
    n = len(values)
    return {name: values.mean() if n else None, "variance": values.var(ddof=1) if n > 1 else None, "n": n}


def abreast_test(single: Mapping[str, float], each: Mapping[str, float]) -> Cells:
    """Table 4's test of whether a motorcycle adds more alone than abreast."""
    difference, error, df = pooled_t(
        *((summary["added_headway"], summary["variance"], int(summary["n"])) for summary in (single, each))
    )
    if error < 1e-9:
        return {}
    t = difference / error
    return {"t": t, "df": df, "critical_t": stdtrit(df, 0.95), "one_sided_p": stdtr(df, -t)}


def _reach_by_period(evidence: Evidence, k: Row) -> Iterator[Cells]:
    """By hours of each recording's clock; or by quarter hours, if the survey is one recording of under two hours.

    A cycle goes whole to the period in which its green began.
    """
    used, cycles = evidence.used(k), evidence.tables["cycles"]
    green = used["cycle"].map(cycles.groupby("cycle")["green"].min()).astype(float)
    occasion = pd.Series(occasions_of(used, cycles), used.index)
    several = occasion.nunique() > 1
    step = _HOUR if several or np.ptp(green) >= 2 * _HOUR else _QUARTER
    for (label, start), queued in used.groupby([occasion, green // step * step]):
        period = f"{_clock(start)}–{_clock(start + step)}"
        cells = {"period": f"{label}, {period}" if several else period, "n": len(queued)}
        clusters = queued["cycle"].to_numpy(int)
        try:
            require(clusters, evidence.settings, phrase("queued motorcycles"))
            found = share("box_reach_share", (queued["position"] == "box").to_numpy(), clusters)
        except Unestimable as reason:
            yield cells | refusal(reason)
        else:
            yield cells | with_interval(vars(found))


def _clock(seconds: float) -> str:
    if seconds >= DATED / 1000:
        return f"{EPOCH + timedelta(seconds=seconds):%H:%M}"
    hours, minutes = divmod(abs(int(seconds)) // 60, 60)
    return f"{'-' * (seconds < 0)}{hours}:{minutes:02}"
