"""Which of a calibration's estimates the vehicle types must reproduce, and what stands in for those it lacks."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from stopline.common.messages import Message, phrase
from stopline.common.wording import interval, label_of, rounded, undetermined, warnings_by_text
from stopline.store import connection, queries, site_lists
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.settings import Settings

Row = dict[str, Any]

_ASSUMED = {
    "startup_lost_time": (2.0, phrase("the HCM's value")),
    "end_gain": (2.0, phrase("the HCM's value")),
    "pce_heavy": (1.7, phrase("the 1984 Japanese manual's value")),
}


@dataclass(frozen=True)
class Target:
    value: float
    source: str  # a phrase, if it is assumed
    ci_low: float | None = None  # None if it is assumed
    ci_high: float | None = None


@dataclass(frozen=True)
class Site:
    name: str
    calibration: int
    movement: str | None
    targets: dict[str, Target]
    heavy_share: Target | None
    end_gain: Target  # which no type reproduces
    first_saturated_position: int
    notes: tuple[Message, ...]

    @property
    def mean_headway(self) -> float:
        """Of cars and heavy vehicles together."""
        more = self.heavy_share.value * (self.targets["pce_heavy"].value - 1) if self.heavy_share else 0
        return self.targets["saturation_headway"].value * (1 + more)


def sites_of(db: connection.Connection, numbers: list[int]) -> tuple[list[Site], dict[str, Message]]:
    """The sites that can be exported; and for each of the others, why not."""
    sites, refused = [], {}
    for made in site_lists.calibration_rows(db, numbers):
        rows = [
            row
            for row in queries.parameter_rows(db, [made["calibration"]])
            if row["preferred"] and row["lane"] is None and row["vehicle_type"] is None
        ]
        if reason := _refusal(made, rows):
            refused[made["site"]] = reason
        else:
            sites.append(_site(made, rows))
    return sites, refused


def _refusal(made: Row, rows: list[Row]) -> Message | None:
    if json.loads(made["facts"]).get("lane_free"):
        return Message.warning(
            "sumo-lane-free",
            "It is lane-free. Its flow is of the whole approach, and SUMO's types follow one another in a lane.",
        )
    headways = [row for row in rows if row["name"] == "saturation_headway"]
    if not headways:
        return Message.warning(
            "sumo-no-headway",
            "It has no saturation flow, which needs queues at a signal; `stopline params --all` says what is "
            "missing. Critical gaps are not exported.",
        )
    if all(map(undetermined, headways)):
        return Message.warning(
            "sumo-headway-undetermined",
            "Its saturation headway is not determined: {why}. Code more cycles.",
            why=undetermined(headways[0]),
        )
    return None


def _site(made: Row, rows: list[Row]) -> Site:
    """A vehicle keeps its type along its route, so one movement is chosen: through, or else the best measured."""
    headways = [row for row in rows if row["name"] == "saturation_headway" and not undetermined(row)]
    headway = max(headways, key=lambda row: (row["movement"] in ("through", None), row["n"]))
    by_name = {row["name"]: row for row in rows if row["movement"] == headway["movement"]}
    known = {name: row for name, row in by_name.items() if not undetermined(row)}
    share = known.get("heavy_share")
    mixed = share is not None and share["value"] > 0 and headway["unit"] != "s/veh"
    names = ["saturation_headway", "startup_lost_time", *["pce_heavy"] * mixed]
    targets = {name: _target(name, by_name.get(name)) for name in names}
    notes = [
        Message.assumption(
            "target-assumed",
            "{label}: {value} is {source}.",
            label=phrase(PARAMETERS[name].label),
            value=rounded(name, targets[name].value),
            source=targets[name].source,
        )
        for name in names
        if name not in known
    ]
    notes += _limits(headway, headways, by_name)
    notes += warnings_by_text(known[name] for name in names if name in known)
    position = json.loads(made["settings"]).get("first_saturated_position", Settings().first_saturated_position)
    heavy_share = _measured(share) if share and mixed else None
    gain = _target("end_gain", next((row for row in rows if row["name"] == "end_gain"), None))  # it has no movement
    return Site(
        made["site"], made["calibration"], headway["movement"], targets, heavy_share, gain, position, tuple(notes)
    )


def _measured(row: Row) -> Target:
    source = f"measured, 95% interval {interval(row['name'], row)}, n = {row['n']}, method {row['method']}"
    return Target(row["value"], source, row["ci_low"], row["ci_high"])


def _target(name: str, row: Row | None) -> Target:
    if row and not undetermined(row):
        return _measured(row)
    value, source = _ASSUMED[name]
    why = (
        phrase("the survey's is not determined ({why})", why=undetermined(row))
        if row
        else phrase("the survey gave none")
    )
    return Target(value, phrase("assumed ({source}), as {why}", source=source, why=why))


def _limits(headway: Row, headways: list[Row], by_name: dict[str, Row]) -> Iterator[Message]:
    """What the types leave out of the site."""
    if headway["unit"] == "s/veh":
        yield Message.note(
            "car-stands-for-all", "Its vehicles are unclassified, so the car stands for them all, heavy ones too."
        )
    elif "heavy_share" in by_name and undetermined(by_name["heavy_share"]):
        yield Message.note(
            "heavy-share-undetermined",
            "{label} is not determined, so there are only cars. Code more cycles.",
            label=label_of(by_name["heavy_share"]),
        )
    for other in headways:
        if other is not headway:
            yield Message.note(
                "movement-not-reproduced",
                "The headway of its {movement} movement, {headway:.2f} s, is not reproduced.",
                movement=phrase(str(other["movement"])),
                headway=other["value"],
            )
    if "motorcycle_share" in by_name and by_name["motorcycle_share"]["value"] > 0:
        yield (
            Message.note(
                "motorcycles-not-exported",
                "Motorcycles ({share:.0%} of its traffic) are left out, with the delay that they cause. Use these "
                "types for the four-wheelers only.",
                share=by_name["motorcycle_share"]["value"],
            )
        )
