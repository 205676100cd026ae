"""The warnings about time that was not coded, which a calibration, a capacity and the volumes share."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from stopline.common.messages import counted

Row = Mapping[str, Any]  # of the store's table `uncoded`

_MOST_NAMED = 6


def uncoded_warnings(stretches: Iterable[Row]) -> list[str]:
    """One for each kind of stretch that a site has. It names the longest few."""
    kinds: dict[str, list[Row]] = {}
    for row in stretches:
        kinds.setdefault("cycle" if row["kind"] == "nothing" else row["kind"], []).append(row)
    silent = [row for kind in ("traffic", "lane", "crossing") for row in kinds.get(kind, [])]
    groups = ((kinds.get("cycle"), _OF_CYCLES), (silent, _OF_SILENCES), (kinds.get("plan"), _OF_A_PLAN))
    return [" ".join([*_named(rows), outcome]) for rows, outcome in groups if rows]


_OF_CYCLES = (
    "A cycle with a gap in its coding is left out of the signal timing, the volumes and the priority flow. Check the "
    "video, and code what is missing. If the signal really ran so, use `--set find_uncoded=0`."
)
_OF_SILENCES = (
    "Such a silence is taken for a gap in the coding, and is left out of the volumes and the priority flow. Check the "
    "video, and code what is missing. If the road was really empty, use `--set find_uncoded=0`."
)
_OF_A_PLAN = (
    "The queues and gaps of those cycles are left out. If the video was paused or cut, make "
    "each part a file with its own first_green."
)


def _named(rows: list[Row]) -> Iterator[str]:
    longest = sorted(rows, key=lambda row: row["start_time"] - row["end_time"])[:_MOST_NAMED]
    yield from (_seen(row) for row in rows if row in longest)
    if more := len(rows) - len(longest):
        yield f"The site has {counted(more, 'shorter gap')} too."


def _seen(row: Row) -> str:
    seconds, place = (row["end_time"] - row["start_time"]) / 1000, _place(row)
    match row["kind"]:
        case "nothing":
            return f"Nothing was coded for {seconds:.0f} s, between {place}."
        case "cycle":
            return f"The signal's changes do not fit its other cycles for {seconds:.0f} s, between {place}."
        case "plan":
            return f"Vehicles are out of step with the signal plan for {seconds:.0f} s, between {place}."
        case "lane":
            return f"No vehicle was coded in lane {row['lane']} for {seconds:.0f} s, between {place}."
        case "crossing":
            return f"No pedestrian or bicycle was coded for {seconds:.0f} s, between {place}."
    return f"No traffic was coded for {seconds:.0f} s, between {place}."


def _place(row: Row) -> str:
    first, last = (_sheet(row[f"{end}_file"], row[f"{end}_tab"]) for end in ("first", "last"))
    if first == last:
        return f"rows {row['first_row']:d} and {row['last_row']:d} of {first}"
    return f"row {row['first_row']:d} of {first} and row {row['last_row']:d} of {last}"


def _sheet(file: str, tab: object) -> str:
    return f"{file} [{tab}]" if isinstance(tab, str) else file
