"""Whether the rows of a small lane or site belong to a larger one, judged by their traffic."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.ingest.values.frames import group_numbers
from stopline_schemas.vocabulary import FOUR_WHEELERS

_NEARBY_ROWS = 5_000
_SHORTEST_HEADWAY_MS = 1_100
_LIKE_DIGITS = ("l", "I", "i", "|", "!", "O", "o")


def host_lane(rows: pd.DataFrame, word: str, larger: list[str]) -> str | None:
    """The lane in whose queues this one's vehicles fill holes. A true lane's would often be abreast of them."""
    rows = _nearby(rows, "lane", word)
    suspects = holds(rows["lane"], word)
    recording = group_numbers(rows, ["site", "recording"])
    times = rows["time"].to_numpy()
    counted = holds(rows["class"], *FOUR_WHEELERS) & (recording == recording[suspects.argmax()]) & ~np.isnan(times)
    for lane in larger[:20]:
        theirs = np.concatenate([[-np.inf], np.sort(times[counted & holds(rows["lane"], lane)]), [np.inf]])
        ours = times[counted & suspects]
        after = np.searchsorted(theirs, ours)
        fits = np.minimum(ours - theirs[after - 1], theirs[after] - ours) >= _SHORTEST_HEADWAY_MS
        chances = np.clip(1 - 2 * _SHORTEST_HEADWAY_MS / (theirs[after] - theirs[after - 1]), 0.2, 1)
        if fits.all() and chances.prod() < 1e-3:
            return lane
    return None


def is_odd_lane(rows: pd.DataFrame, word: str, larger: list[str]) -> bool:
    """Among numbered lanes: a letter like a digit, a mark, or a number that does not go with them."""
    if not larger or not all(lane.isdecimal() for lane in larger):
        return False
    if word.isdecimal():
        odd = int(word) == 0 or int(word) > max(map(int, larger)) + 5
    else:
        odd = word in _LIKE_DIGITS or (word.isascii() and not any(map(str.isalpha, word)))
    if not odd:
        return False
    rows = _nearby(rows, "lane", word)
    suspects = rows[holds(rows["lane"], word)]
    # A lane for turners or motorcycles is often small, and numbered apart.
    return bool(
        (holds(suspects["class"], *FOUR_WHEELERS) & ~holds(suspects["movement"], "left", "right", "u_turn")).mean()
        > 0.5
    )


def host_place(rows: pd.DataFrame, name: str, word: str, larger: list[str]) -> str | None:
    """The site or recording among whose rows this one's lie singly, in its lanes, with no greens of their own."""
    rows = _nearby(rows, name, word)
    suspects, greens = holds(rows[name], word), holds(rows["class"], "green")
    at = np.flatnonzero(suspects[1:-1]) + 1
    for other in larger[:20] if len(at) and np.count_nonzero(greens & suspects) < 2 else ():
        theirs = holds(rows[name], other)
        same_lanes = rows["lane"][suspects].dropna().isin(rows["lane"][theirs]).all()
        motors = holds(rows["class"], *FOUR_WHEELERS)[suspects].any()
        if (theirs[at - 1] & theirs[at + 1]).mean() > 0.8 and (greens & theirs).any() and same_lanes and motors:
            return other
    return None


def _nearby(rows: pd.DataFrame, name: str, word: str) -> pd.DataFrame:
    first = int(holds(rows[name], word).argmax())
    return rows.iloc[max(first - _NEARBY_ROWS, 0) : first + _NEARBY_ROWS]
