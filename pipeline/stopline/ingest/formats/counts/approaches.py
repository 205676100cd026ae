"""The names of a file's approaches, where its headings alone would join two of them or part one."""

from collections.abc import Sequence

import pandas as pd

from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.formats.counts.ledger import Ledger, first_count
from stopline.ingest.formats.counts.series import Series
from stopline_schemas.counts import bearing

_MOST_ARMS = 5


def approach_names(every: Sequence[Series]) -> dict[Series, str]:
    names = {each: _name(each, every) for each in every}
    for street in {name for name in names.values() if name and bearing(name) is None}:
        own = [each for each in names if names[each] == street and each.turn.rstrip("U").isdigit() and each.movement]
        arms = _arms(own)
        if len(arms) > 1 and all(len(arm) > 1 for arm in arms):
            for turns in ([*arm.values()] for arm in arms):
                names |= {each: f"{street} {turns[0]}-{turns[-1].rstrip('U')}" for each in own if each.turn in turns}
    return names


def _name(series: Series, every: Sequence[Series]) -> str:
    """One tab may call it "E.B., approach 1", and another only "approach 1"."""
    if series.approach or not series.arm:
        return series.approach
    known = {each.approach for each in every if each.arm == series.arm and each.approach}
    return known.pop() if len(known) == 1 else series.arm


def _arms(street: Sequence[Series]) -> list[dict[str, str]]:
    """A street that runs through the junction has two arms, which only their movements' numbers tell apart."""
    arms: list[dict[str, str]] = []
    for _, turn, movement in sorted({(int(each.turn.rstrip("U")), each.turn, each.movement) for each in street}):
        if not arms or movement in arms[-1]:
            arms.append({})
        arms[-1][movement] = turn
    return arms


def warn_of_several_junctions(rows: pd.DataFrame, ledger: Ledger) -> None:
    rows = rows[(ledger.modes(rows) == "motor") & (rows["count"] > 0)]
    names = rows["approach"].unique()
    if len(names) > _MOST_ARMS and rows["tally"].nunique() > 1 and any(bearing(name) is None for name in names):
        set_sites = remedy(
            phrase('If each tab is a junction, set tabs_are = "sites" in survey.toml.'),
            page=phrase('If each tab is a junction, set {field} to "sites".'),
            key="tabs_are",
        )
        warning = Message.warning(
            "count-of-many-approaches",
            "is in one of {count} approaches, which are added up as one junction.",
            count=len(names),
            remedy=set_sites,
        )
        ledger.say(first_count(rows[rows["tally"] == rows["tally"].max()]), warning)
