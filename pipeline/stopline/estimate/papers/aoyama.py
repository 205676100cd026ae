"""Fig. 7 of Aoyama et al. as they draw it, from gaps without lags; and the same for each kerb of their Fig. 2."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.messages import joined, phrase
from stopline.estimate.family import Context
from stopline.estimate.gap_curves import by_crossing
from stopline.estimate.gap_likelihood import offers
from stopline.estimate.inference import Unestimable
from stopline.estimate.papers.cells import Cells, Rows, known, pooled, refusal, warnings_of, with_interval
from stopline.estimate.tracing import Evidence
from stopline_schemas.derived import DERIVED

_POINTS = 150
_FROM_A_TABLE = phrase("A gap table does not tell lags from gaps, so all of its rows are used.")


def rows(evidence: Evidence) -> Rows:
    for t_c in pooled(evidence, "critical_gap"):
        offered = evidence.used(t_c, "critical_gap", "crossing")
        gaps = offered[offered["timed_from"].isna() | (offered["timed_from"] == "priority")]
        by_kerb = {kerb: gaps[gaps["kerb"] == kerb] for kerb in DERIVED["gaps"]["kerb"].codes}
        for kerb, of_kerb in {"all": gaps, **by_kerb}.items():
            if of_kerb.empty:
                continue
            place = {"movement": t_c["movement"], "stream": t_c["stream"], "kerb": kerb}
            cells = _crossing(evidence, of_kerb)
            if kerb == "all":  # the parameter and its warnings are of all the drivers
                cells |= {"with_lags": known(evidence.beside(t_c, "critical_gap", "crossing"))} | warnings_of(t_c)
            yield "aoyama_figure_7", place | cells
            yield from (
                ("aoyama_figure_7_curves", place | cells) for cells in _curves(of_kerb, evidence.settings.max_gap)
            )


def _crossing(evidence: Evidence, gaps: pd.DataFrame) -> Cells:
    sample = offers(gaps)
    cells = {"accepted": int(sample["accepted"].sum()), "rejected": int((~sample["accepted"]).sum())}
    try:
        (found,) = by_crossing(sample, Context(evidence.settings, evidence.facts, {}))
    except Unestimable as reason:
        return cells | refusal(reason)
    notes = [*found.warnings, *[_FROM_A_TABLE] * bool(gaps["timed_from"].isna().any())]
    return cells | {"note": joined(notes, " ") or None} | with_interval(vars(found))


def _curves(gaps: pd.DataFrame, longest: float) -> Iterator[Cells]:
    """A gap equal to t counts half to each side, as it does for the crossing."""
    taken, grid = gaps["accepted"].to_numpy(bool), np.linspace(0, longest, _POINTS + 1).round(3)
    if taken.all() or not taken.any():
        return
    accepted, rejected = (
        (np.searchsorted(ordered, grid, "left") + np.searchsorted(ordered, grid, "right")) / (2 * len(ordered))
        for ordered in (np.sort(gaps["gap"][taken]), np.sort(gaps["gap"][~taken]))
    )
    for gap, below, above in zip(grid, accepted, 1 - rejected, strict=True):
        yield {"gap": gap, "accepted_below": below, "rejected_above": above}
