"""The warnings about time that was not coded, which a calibration, a capacity and the volumes share."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from stopline.common.messages import Message, Phrase, counted, joined, message, phrase, remedy

Row = Mapping[str, Any]  # of the store's table `uncoded`

_MOST_NAMED = 6


def uncoded_warnings(stretches: Iterable[Row]) -> list[Message]:
    """One for each kind of stretch that a site has. It names the longest few."""
    kinds: dict[str, list[Row]] = {}
    for row in stretches:
        kinds.setdefault("cycle" if row["kind"] == "nothing" else row["kind"], []).append(row)
    silent = [row for kind in ("traffic", "lane", "crossing") for row in kinds.get(kind, [])]
    groups = ((kinds.get("cycle"), _OF_CYCLES), (silent, _OF_SILENCES), (kinds.get("plan"), _OF_A_PLAN))
    return [
        message(outcome.code, outcome.severity, joined([*_named(rows), outcome], " "))
        for rows, outcome in groups
        if rows
    ]


_KEEP_UNCODED = remedy(
    phrase("use `--set find_uncoded=0`"), page=phrase("set find_uncoded = 0 under [settings] in survey.toml")
)
_OF_CYCLES = Message.assumption(
    "uncoded-cycles",
    "A cycle with a gap in its coding is left out of the signal timing, the volumes and the priority flow. Check the "
    "video, and code what is missing. If the signal really ran so, {keep}.",
    keep=_KEEP_UNCODED,
)
_OF_SILENCES = Message.assumption(
    "uncoded-silences",
    "Such a silence is taken for a gap in the coding, and is left out of the volumes and the priority flow. Check the "
    "video, and code what is missing. If the road was really empty, {keep}.",
    keep=_KEEP_UNCODED,
)
_OF_A_PLAN = Message.warning(
    "signal-plan-slipped",
    "The queues and gaps of those cycles are left out. If the video was paused or cut, make "
    "each part a file with its own first_green.",
)


def _named(rows: list[Row]) -> Iterator[Phrase]:
    longest = sorted(rows, key=lambda row: row["start_time"] - row["end_time"])[:_MOST_NAMED]
    yield from (_seen(row) for row in rows if row in longest)
    if more := len(rows) - len(longest):
        yield phrase("The site has {gaps} too.", gaps=counted(more, "shorter gap"))


def _seen(row: Row) -> Phrase:
    values = {"seconds": (row["end_time"] - row["start_time"]) / 1000, "place": _place(row), "lane": str(row["lane"])}
    match row["kind"]:
        case "nothing":
            return phrase("Nothing was coded for {seconds:.0f} s, between {place}.", **values)
        case "cycle":
            return phrase(
                "The signal's changes do not fit its other cycles for {seconds:.0f} s, between {place}.", **values
            )
        case "plan":
            return phrase(
                "Vehicles are out of step with the signal plan for {seconds:.0f} s, between {place}.", **values
            )
        case "lane":
            return phrase("No vehicle was coded in lane {lane} for {seconds:.0f} s, between {place}.", **values)
        case "crossing":
            return phrase("No pedestrian or bicycle was coded for {seconds:.0f} s, between {place}.", **values)
    return phrase("No traffic was coded for {seconds:.0f} s, between {place}.", **values)


def _place(row: Row) -> Phrase:
    first, last = (_sheet(row[f"{end}_file"], row[f"{end}_tab"]) for end in ("first", "last"))
    if first == last:
        return phrase(
            "rows {first:d} and {last:d} of {sheet}", first=row["first_row"], last=row["last_row"], sheet=first
        )
    return phrase(
        "row {first:d} of {first_sheet} and row {last:d} of {last_sheet}",
        first=row["first_row"],
        first_sheet=first,
        last=row["last_row"],
        last_sheet=last,
    )


def _sheet(file: str, tab: object) -> str:
    return f"{file} [{tab}]" if isinstance(tab, str) else file
