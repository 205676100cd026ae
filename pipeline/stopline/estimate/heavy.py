"""The share of heavy vehicles, and their passenger car equivalent (Yatake et al., eq. 1)."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, phrase
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family, Screen, arrays, site_has
from stopline.estimate.inference import (
    Rows,
    Unestimable,
    code_at_least,
    combine,
    enough,
    estimate,
    mean,
    require,
    share,
    statistic_of,
)
from stopline.estimate.saturation import without_motorcycles
from stopline_schemas.derived import REASONS
from stopline_schemas.settings import Settings

_PAIRS = (phrase("car after car"), phrase("heavy after car"), phrase("car after heavy"))  # CC, CT and TC; TT is pair 3
# A vehicle counts towards a share wherever it was in its cycle.
COUNTED = tuple(set(REASONS) - {"excluded", "priority stream", "never went"})


def in_a_cycle(table: pd.DataFrame) -> Screen:
    return {"no green before it": table["cycle"].isna().to_numpy()}


def _classified(table: pd.DataFrame, settings: Settings) -> Screen:
    heavy = holds(table["class"], "heavy")
    unclassified = ~(heavy | holds(table["class"], "car"))
    return in_a_cycle(table) | {"not classified": unclassified, "the site has no heavies": site_has(table, heavy) == 0}


def heavy_share(rows: Rows, context: Context) -> list[Estimate]:
    """P_t of Yatake et al.: heavy vehicles as a fraction of the classified four-wheelers."""
    require(rows["cycle"], context.settings, phrase("classified vehicles"))
    return [share("heavy_share", rows["heavy"], rows["cycle"])]


def _pce_family(measure: str) -> Family:
    def screen(table: pd.DataFrame, settings: Settings) -> Screen:
        classified = holds(table["class"], "car", "heavy") & holds(table["leader_class"], "car", "heavy")
        untimed = np.isnan(table[measure].to_numpy())
        return {"not classified": ~classified} | without_motorcycles(table) | {"no rear time": untimed}

    def columns(table: pd.DataFrame) -> Rows:
        pair = holds(table["class"], "heavy") + np.int8(2) * holds(table["leader_class"], "heavy")
        return arrays(table, measure, "cycle", "queue_inferred") | {"pair": pair}

    return Family(
        ("pce_heavy",),
        ("headways",),
        screen,
        columns,
        lambda rows, context: pce(rows, context, measure),
        Message.advice("no-saturated-heavies", "no saturated headway has a heavy vehicle."),
        needs=("greens", "classes", "heavies", *(["rear times"] if measure == "tail_time" else [])),
        methods=(measure, f"{measure}_first_term"),
        measure=measure,
        by_the_way=("pce_heavy_slope",),
        tolerates=("missed vehicle",),  # it is found only between cars, and misses cancel in a ratio
        only_at="lanes",
    )


def pce(rows: Rows, context: Context, measure: str) -> list[Estimate]:
    """The cars that a heavy vehicle equals, from mean tail times by leader and follower (Yatake et al., eq. 1).

    PCE = (h_CT + h_TC - h_CC) / h_CC - (h_CT + h_TC - h_CC - h_TT) / h_CC x P_t
    """
    if "pce_heavy" in context.earlier:  # headways only stand in for tail times
        return []
    times, cycles, pair, settings = rows[measure], rows["cycle"], rows["pair"], context.settings
    members = [np.flatnonzero(pair == number) for number in range(4)]
    for name, member in zip(_PAIRS, members, strict=False):
        if not enough(cycles[member], settings):
            reason = Message.advice(
                "too-few-pairs",
                "too few saturated pairs of {pair} ({number}).",
                pair=name,
                number=len(member),
                remedy=code_at_least(settings, "cycle"),
            )
            raise Unestimable(reason)
    cc, ct, tc = (mean(times[member], cycles[member]) for member in members[:3])
    first_term = (ct.value + tc.value - cc.value) / cc.value
    warnings = []
    if measure == "headway":
        warnings.append(
            Message.warning(
                "pce-from-headways", "It is from headways, not tail times. Code `rear_time` to follow Yatake's method."
            )
        )
    if not len(members[3]) or "heavy_share" not in context.earlier:
        warnings.append(
            Message.warning(
                "pce-first-term-only",
                "No heavy vehicle follows another, so this is the first term alone. Code more heavy vehicles.",
            )
        )
        slopes = [(-(1 + first_term) / cc.value, cc), (1 / cc.value, ct), (1 / cc.value, tc)]
        return [
            estimate(
                "pce_heavy", f"{measure}_first_term", combine(first_term, slopes), cycles, "log", warnings=warnings
            )
        ]
    tt = mean(times[members[3]], cycles[members[3]], lone_sd=float(times[members[1]].std(ddof=1)))
    p_t = statistic_of(context.earlier["heavy_share"])
    second_term = first_term - tt.value / cc.value
    value, cars = first_term - second_term * p_t.value, (1 - p_t.value) / cc.value
    slopes = [(-cars - value / cc.value, cc), (cars, ct), (cars, tc), (p_t.value / cc.value, tt), (-second_term, p_t)]
    falling = [(1 + second_term, cc), (-1, ct), (-1, tc), (1, tt)]
    slope = combine(-second_term, [(each / cc.value, pair) for each, pair in falling])
    return [
        estimate("pce_heavy", measure, combine(value, slopes), cycles, "log", warnings=warnings),
        estimate("pce_heavy_slope", measure, slope, cycles),
    ]


FAMILIES = [
    Family(
        ("heavy_share",),
        ("headways",),
        _classified,
        lambda table: arrays(table, "cycle") | {"heavy": holds(table["class"], "heavy")},
        heavy_share,
        Message.advice("no-classified-vehicles", "no classified vehicle passed in a cycle."),
        needs=("greens", "classes", "heavies"),
        methods=("count",),
        tolerates=COUNTED,
    ),
    _pce_family("tail_time"),
    _pce_family("headway"),
]
