"""The follow-up gap, and Siegloch's regression, which gives the critical gap too."""

import numpy as np

from stopline.common.messages import Message, counted, phrase, remedy
from stopline.common.records import Estimate
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Context, Family, arrays, no_screen
from stopline.estimate.inference import Regression, Rows, Unestimable, combine, estimate, mean, regress, require
from stopline.estimate.remedies import EXPLAIN


def follow_up(rows: Rows, context: Context) -> list[Estimate]:
    """t_f (s), the mean headway of queued turners who share a gap (Aoyama et al.).

    Without a signal, the turners who shared one gap are the cluster.
    """
    cluster = "cycle" if rows["cycle"].all() else "platoon"
    clusters = rows[cluster]
    require(clusters, context.settings, phrase("usable follow-up gaps"), cluster)
    return [estimate("follow_up_gap", "mean", mean(rows["follow_up_gap"], clusters), clusters, "log", cluster)]


def fit_entries(rows: Rows) -> Regression:
    """Each gap is a cluster of its own."""
    return regress(rows["gap"], {**INTERCEPT, "entered": rows["entered"]}, np.arange(1, len(rows["gap"]) + 1))


def siegloch(rows: Rows, context: Context) -> list[Estimate]:
    """t_c and t_f (s) by Siegloch's regression of a gap's length on the vehicles that entered it from a standing queue.

    The slope is t_f, and t_c is the intercept plus half of it.
    """
    entered = rows["entered"]
    clusters = np.arange(1, len(entered) + 1)
    require(clusters, context.settings, phrase("usable gaps entered from a standing queue"), "gap")
    usual = int(np.bincount(entered).argmax())
    if (entered != usual).sum() < 2:
        raise Unestimable(
            Message.advice(
                "entries-all-alike",
                "{alike} of the {gaps} usable gaps that were entered let in {vehicles}, which leaves too few for a "
                "slope.",
                alike=(entered == usual).sum(),
                gaps=len(entered),
                vehicles=counted(usual, "vehicle"),
                remedy=remedy(phrase("Code gaps of other lengths too.")),
            )
        )
    intercept, t_f = fit_entries(rows).coefficients.values()
    if t_f.value < 1e-9:
        raise Unestimable(
            Message.warning(
                "entries-fall-with-gap",
                "the gaps that let in more vehicles are no longer, on the whole. Check `gap` and `entered`.",
            )
        )
    t_c = combine(intercept.value + t_f.value / 2, [(1, intercept), (0.5, t_f)])
    return [
        estimate("critical_gap", "siegloch", t_c, clusters, "log", "entered gap"),
        estimate("follow_up_gap", "siegloch", t_f, clusters, "log", "entered gap"),
    ]


FOLLOW_UP = Family(
    ("follow_up_gap",),
    ("follow_ups",),
    no_screen,
    lambda table: arrays(table, "follow_up_gap", "cycle", "platoon"),
    follow_up,
    Message.advice(
        "no-follow-up-gaps",
        "no usable headway is of a queued turner who followed another through one gap.",
        remedy=remedy(
            phrase(
                "Code `queued` in a passage log, at a time when turners queue; {explain} shows any that were left out.",
                explain=EXPLAIN,
            ),
            key="queued",
        ),
    ),
    needs=("turners",),
    methods=("mean",),
    measure="follow_up_gap",
)
SIEGLOCH = Family(
    ("critical_gap", "follow_up_gap"),
    ("gaps",),
    lambda table, settings: {"not entered from a standing queue": arrays(table, "entered")["entered"] < 1},
    lambda table: arrays(table, "gap", "entered"),
    siegloch,
    Message.advice(
        "no-entered-gaps",
        "no usable gap is known to have been entered from a queue that outlasted it.",
        remedy=remedy(
            phrase("Code `queued` at a time when turners queue, or a table of `gap` and `entered`."), key="queued"
        ),
    ),
    needs=("turners",),
    methods=("siegloch",),
    measure="gap",
)
