"""Tables 1 to 3, Figs 1 to 3 and eq. 1 of Yatake et al."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from stopline.common.clock import DATED
from stopline.common.messages import phrase
from stopline.common.records import Estimate
from stopline.estimate.family import Context
from stopline.estimate.heavy import pce
from stopline.estimate.inference import Unestimable
from stopline.estimate.occasions import across_occasions, occasions_of
from stopline.estimate.papers.cells import (
    Cells,
    Rows,
    known,
    pooled,
    refusal,
    warnings_of,
    with_both_notes,
    with_interval,
)
from stopline.estimate.sites import estimate_sites
from stopline.estimate.tracing import Evidence, Row
from stopline_schemas.vocabulary import FOUR_WHEELERS

_PAIRS = {"CC": ("car", "car"), "CT": ("car", "heavy"), "TC": ("heavy", "car"), "TT": ("heavy", "heavy")}
_SHARES = [step / 20 for step in range(11)]
_MEASURES = ("tail_time", "headway")
_METHODS = (*_MEASURES, "tail_time_first_term", "headway_first_term")  # Yatake's own, whichever the site prefers
_NO_PCE = phrase("There is no PCE by this method. It needs more heavy vehicles in the queues.")
_NO_TURN = phrase("The site has a turning radius or angle, but no turn is coded. Give its turners a `movement`.")


def rows(evidence: Evidence) -> Rows:
    """For each movement with heavy vehicles in its queues, and each year in which it was surveyed."""
    shares = [] if evidence.facts.lane_free else [r for r in pooled(evidence, "heavy_share") if r["method"] == "count"]
    years = _years(evidence) if shares else {}
    for heavy, (year, in_year) in product(shares, years.items()):
        if (of_the_year := in_year.beside(heavy, "heavy_share")) and of_the_year["value"]:
            place = _place(evidence, heavy["movement"]) | {"year": year}
            yield from ((name, place | cells) for name, cells in _of_a_movement(in_year, of_the_year))


def _of_a_movement(evidence: Evidence, heavy: Row) -> Rows:
    found = next(filter(None, (evidence.beside(heavy, "pce_heavy", method) for method in _METHODS)), None)
    used = evidence.used(found or heavy, "pce_heavy", found["method"] if found else "headway")
    if used.empty:
        return
    yield "yatake_table_1", _geometry(evidence, used)
    yield "yatake_table_2", {"four_wheelers": _volume(evidence, heavy), "heavy_share": known(heavy)}
    yield from (("yatake_table_3", cells) for cells in _samples(evidence, used))
    yield from (("yatake_figure_1", cells) for cells in _pairs(used))
    equivalent = with_interval(found) if found else {"note": _NO_PCE}
    method = {"heavy_share": known(heavy), "method": found and found["method"]}
    yield "yatake_figure_2", equivalent | method | warnings_of(found)
    flow = evidence.beside(heavy, "saturation_flow")
    flow = flow if flow and flow["unit"] == "pcu/h" else None
    yield (
        "yatake_figure_3",
        with_both_notes(equivalent, with_interval(flow, "flow_") if flow else {}) | warnings_of(flow, found),
    )
    if found and known(found) and found["method"] in _MEASURES:  # with no heavy after a heavy, the slope is unknown
        yield from (("yatake_equation_1", cells) for cells in _by_share(evidence, found, used))


def _place(evidence: Evidence, movement: str) -> Cells:
    turn = {"turning_radius": evidence.facts.turning_radius, "turning_angle": evidence.facts.turning_angle}
    return {"movement": movement, **(turn if movement in ("left", "right") else {})}


def _geometry(evidence: Evidence, used: pd.DataFrame) -> Cells:
    facts, turns = evidence.facts, any(row["movement"] in ("left", "right") for row in evidence.parameters)
    note = _NO_TURN if (facts.turning_radius or facts.turning_angle) and not turns else None
    return {"lanes_coded": used["lane"].nunique(), "lane_width": facts.lane_width, "note": note}


def _volume(evidence: Evidence, heavy: Row) -> float | None:
    of_movement = (row for row in evidence.parameters if row["lane"] is None and row["movement"] == heavy["movement"])
    return (
        sum(row["value"] for row in of_movement if row["name"] == "volume" and row["vehicle_type"] in FOUR_WHEELERS)
        or None
    )


def _samples(evidence: Evidence, used: pd.DataFrame) -> Iterator[Cells]:
    for label, recorded in used.groupby(occasions_of(used, evidence.tables["cycles"])):
        heavies = int((recorded["class"] == "heavy").sum())
        yield {
            "recording": label,
            "cycles": recorded["cycle"].nunique(),
            "n": len(recorded),
            "heavy_followers": heavies,
        }


def _pairs(used: pd.DataFrame) -> Iterator[Cells]:
    """The parts of a tail time are given only where every pair has them, so that a row's means are of one sample."""
    times = ["headway", *(["spacing", "occupancy", "tail_time"] if used["tail_time"].notna().all() else [])]
    for pair, (leader, follower) in _PAIRS.items():
        if len(pairs := used[(used["leader_class"] == leader) & (used["class"] == follower)]):
            yield {"pair": pair, "n": len(pairs), **pairs[times].mean().to_dict()}


def _by_share(evidence: Evidence, found: Row, used: pd.DataFrame) -> Iterator[Cells]:
    """Eq. 1 again, with the surveyed pairs and a heavy share that is given, and so has no error."""
    sample = evidence.sample(found) | {"occasion": occasions_of(used, evidence.tables["cycles"])}
    for share in _SHARES:
        given = Estimate("heavy_share", "count", share, "fraction", 0, share, share, 1, 1, 1, "cycle", np.zeros(1))
        try:
            at_share = pce(sample, Context(evidence.settings, evidence.facts, {"heavy_share": given}), found["method"])
        except Unestimable as reason:
            yield {"heavy_share": share, **refusal(reason)}
        else:
            yield {"heavy_share": share, **with_interval(vars(across_occasions(at_share[0], sample)))}


def _years(evidence: Evidence) -> dict[int | None, Evidence]:
    """The estimates of each year alone. A cycle goes whole to the year of its green."""
    undated = evidence.facts.survey_year or 0
    years = _year_of(evidence.tables["cycles"].groupby("cycle")["green"].min(), undated)
    if years.nunique() == 1:
        return {int(years.iloc[0]) or None: evidence}
    of_rows = {
        name: table["cycle"].map(years) if "cycle" in table else _year_of(table["start"], undated)
        for name, table in evidence.tables.items()
    }
    site, found = evidence.parameters[0]["site"], {}
    for year in sorted(years.unique()):
        tables = {name: t[of_rows[name].isin([year])].reset_index(drop=True) for name, t in evidence.tables.items()}
        estimates = estimate_sites(tables, evidence.settings, {site: evidence.facts})[site].estimates
        alone = [vars(estimate) | group._asdict() for group, estimate in estimates]
        found[int(year) or None] = replace(evidence, parameters=alone, tables=tables)
    return found


def _year_of(seconds: pd.Series, undated: int) -> pd.Series:
    return pd.to_datetime(seconds.where(seconds >= DATED / 1000), unit="s").dt.year.fillna(undated).astype(int)
