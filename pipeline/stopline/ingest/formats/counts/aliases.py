"""One stream of traffic under two names, which no comparison of like with like can find."""

from itertools import combinations

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.formats.counts.ledger import Ledger, first_count
from stopline.ingest.formats.counts.printed import agreement
from stopline_schemas.counts import COMES_FROM, bearing

_EVIDENCE = 30  # vehicles: fewer may agree by chance
_REMEDY = remedy(phrase("Ignore it, or say what its heading means under [sheets.counts.words] in survey.toml."))


def refuse_aliases(rows: pd.DataFrame, ledger: Ledger) -> None:
    rows = rows[ledger.modes(rows) == "motor"]
    styles = {place: _style(*place) for place in rows[["approach", "turn"]].drop_duplicates().itertuples(index=False)}
    if len(set(styles.values())) > 1:
        for by in (["approach", "turn"], ["approach", "turn", "layer"]):
            if _refuse_twins(rows, by, ledger):
                return
        if _refuse_strays(rows[rows["count"] > 0], ledger):
            return
    if all(approach in COMES_FROM for approach, _ in styles):
        return
    table = rows.pivot_table("count", "time", "approach", "sum")
    for name in table if len(table.columns) > 2 else ():
        own, others = table[name].to_numpy(), table.drop(columns=name)
        if (
            name not in COMES_FROM
            and np.nansum(own) >= _EVIDENCE
            and agreement(own, others.sum(axis=1).to_numpy()) > 0.8
        ):
            error = Message.error(
                "count-sums-approaches",
                "begins the sum of the other approaches, and would count twice.",
                remedy=_REMEDY,
            )
            ledger.say(first_count(rows[rows["approach"] == name]), error)


def _style(approach: str, turn: str) -> tuple[bool, ...]:
    return approach in COMES_FROM, bearing(approach) is None, len(approach) > 1, turn.isdigit(), turn.startswith("to ")


def _refuse_strays(rows: pd.DataFrame, ledger: Ledger) -> bool:
    """Beside NBL and NBT, "North" may be a crosswalk and "N-S" a road's total: neither is one more movement."""
    places = rows[["approach", "turn", "movement"]].drop_duplicates()
    turning = places[places["turn"] != ""]
    usual = {_style(approach, "") for approach in turning["approach"]}
    by_exit = places["turn"].str.startswith("to ")
    named = set(places.loc[~by_exit & (places["movement"] != ""), ["approach", "movement"]].itertuples(index=False))
    for (approach, turn, movement), is_exit in zip(places.itertuples(index=False), by_exit, strict=True):
        if (is_exit and (approach, movement) in named) or (usual and not turn and _style(approach, "") not in usual):
            error = Message.error(
                "count-named-differently",
                "begins counts that are not named as the other movements are, so they may be a total or a crosswalk. "
                "Ignore them, or say what their heading means under [sheets.counts.words] in survey.toml.",
            )
            ledger.say(first_count(rows[(rows["approach"] == approach) & (rows["turn"] == turn)]), error)
            return True
    return False


def _refuse_twins(rows: pd.DataFrame, by: list[str], ledger: Ledger) -> bool:
    """One tab may name the approaches by the compass, and another by their streets."""
    table = rows.pivot_table("count", "time", by, "sum")
    places, counts = list(table.columns), table.to_numpy().T
    for one, two in combinations(range(len(places)), 2):
        both = ~np.isnan(counts[one] + counts[two])
        first, second = counts[one, both], counts[two, both]
        if _style(*places[one][:2]) == _style(*places[two][:2]) or len(set(first)) < 3 or first.sum() < _EVIDENCE:
            continue
        if agreement(first, second) > 0.7:
            twins = [first_count(rows[(rows[by] == list(places[at])).all(axis=1)]) for at in (one, two)]
            earlier, later = sorted(twins, key=lambda row: (row.tally, row.column))
            error = Message.error(
                "count-under-two-names",
                "begins counts that repeat those from {place} under another name, and would count twice.",
                place=ledger.place(earlier),
                remedy=_REMEDY,
            )
            ledger.say(later, error)
            return True
    return False
