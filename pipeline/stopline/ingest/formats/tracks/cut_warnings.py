"""Warnings from turning tracks into passages: lines that cannot be right, and vehicles that may be missed."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Phrase, Severity, counted, joined, phrase, remedy
from stopline.ingest.formats.common.shared_messages import first_few
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.gates import Gate
from stopline_schemas.sites import SiteFacts
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES

WarningAtPoint = tuple[Message, int | None]  # with the point of a track that shows it
_AT_ONCE_MS = 500
_FEWEST_TO_TELL = 5
_LONG_GAP_MS = 1_000
ROUGH_MS = 2_000  # a longer gap in a track leaves its time too rough for a headway
_FEW_UNSEEN = 0.02
_EDGE_OF_VIEW = 8.0  # m from where its track begins
_CLOSE_BEHIND_MS = 4_000


def faulty_lines(cut: Cut) -> Iterator[Message]:
    """Errors and warnings for lines that nobody crosses, or that are crossed both ways."""
    on = cut.crossings[cut.crossings["beside"] == 0]
    gates, forward, motor = on["gate"].to_numpy(), on["forward"].to_numpy(), cut.paths.are(*MOTOR_VEHICLES)[on["track"]]
    for at, gate in enumerate(cut.gates):
        crossed, motors = forward[gates == at], forward[(gates == at) & motor]
        against = np.count_nonzero(~motors)
        if not crossed.any():
            # The pedestrians of a survey may have a file of their own, under the same lines as its vehicles.
            expected = cut.paths.are(*(gate.line.classes or MOTOR_VEHICLES)).any()
            if expected or cut.passages.empty:
                is_error = (expected and not gate.line.may_be_empty) or cut.passages.empty
                yield _uncrossed(cut, gate, len(crossed)).but(severity=Severity.ERROR if is_error else Severity.WARNING)
        elif gate.line.kind == "stop" and len(motors) and not cut.ways[at]:
            yield Message.error(
                "line-direction-unknown",
                "has as many vehicles cross {line} one way as the other. Set its towards in survey.toml.",
                line=gate.name,
            )
        elif gate.line.kind == "stop" and not gate.line.towards and against > len(motors) / 5:
            yield Message.warning(
                "line-crossed-both-ways",
                "has {against:,} of {vehicles:,} vehicles cross {line} the other way, and not counted. Check its arrow "
                "in the picture; set its towards, or draw it across one lane.",
                against=against,
                vehicles=len(motors),
                line=gate.name,
            )


def each_has_its_own_clock(cut: Cut) -> bool:
    """Whether all tracks begin together and cross a line on top of each other, which those of a short clip do not."""
    cars = cut.passages[cut.passages["road_user"].isin(FOUR_WHEELERS)]
    begins = cut.paths.time[cut.paths.first[cars["track"]]]
    if len(cars) < _FEWEST_TO_TELL or np.mean(begins == begins.min()) < 0.9:
        return False
    return bool((cars.groupby(["gate", "recording"])["time"].diff() < _AT_ONCE_MS).mean() > 0.25)


def lines_counting_nobody(cut: Cut) -> Iterator[Message]:
    """Errors for lines whose lane is left empty, because all who cross them count at another line of the site."""
    lanes = {(cut.gates[at].site, cut.gates[at].lane) for at in cut.passages["gate"].unique()}
    crossed = cut.crossings["gate"][cut.crossings["forward"] & (cut.crossings["beside"] == 0)].value_counts()
    for at in crossed.index[crossed > 1]:  # one may be a lane change
        gate = cut.gates[at]
        if gate.line.kind == "stop" and (gate.site, gate.lane) not in lanes and not gate.line.may_be_empty:
            yield Message.error(
                "line-counts-nobody",
                "has nobody to count at {line}: every track that crosses it counts at another line, and a track counts "
                'once at a site. Set its towards, give it a site of its own, or make it kind = "exit".',
                line=gate.name,
            )


def _uncrossed(cut: Cut, gate: Gate, against: int) -> Message:
    if against:
        return Message.error(
            "line-faces-wrong-way",
            "has no track that crosses {line} in the direction of its towards; {against:,} cross the other way.",
            line=gate.name,
            against=against,
        )
    x, y = cut.paths.x / cut.paths.scale[0], cut.paths.y / cut.paths.scale[1]
    start, end = (f"({x:.8g}, {y:.8g})" for x, y in gate.points[[0, -1]])
    extent = phrase(
        "The tracks lie between x = {x0:.8g} and {x1:.8g}, and y = {y0:.8g} and {y1:.8g}.",
        x0=x.min(),
        x1=x.max(),
        y0=y.min(),
        y1=y.max(),
    )
    move = (
        None if gate.line.may_be_empty else remedy(phrase("Move it, or set may_be_empty = true for it in survey.toml."))
    )
    return Message.error(
        "line-not-crossed",
        "has no track that crosses {line}, from {start} to {end}. {extent}",
        line=gate.name,
        start=start,
        end=end,
        extent=extent,
        remedy=move,
    )


def point_timed(cut: Cut, point: str, assumed: bool) -> Message:
    """Say how many passages the tracks give, and which point of a vehicle is timed."""
    vehicles = cut.passages[cut.passages["road_user"] != "pedestrian"]
    measured = int(cut.paths.tracks["length"].notna().to_numpy()[vehicles["track"]].sum())
    said, named = [], {"centre": phrase("centre"), "front": phrase("front"), "rear": phrase("rear")}[point]
    if ignored := int(cut.paths.are("ignore").sum()):
        said.append(
            phrase(
                "Trailers and others of the class ignore are not counted ({tracks}).", tracks=counted(ignored, "track")
            )
        )
    if by_offset := any(gate.offset != (0.5, 0.5) for gate in cut.gates):
        said.append(phrase("Each is timed at the point of its box that its section's offset gives."))
    elif measured:
        said.append(
            phrase("The front and rear of each vehicle are timed, from its {point} and its length.", point=named)
        )
        if unmeasured := len(vehicles) - measured:
            said.append(phrase("The {count:,} with no length are timed at the {point}.", count=unmeasured, point=named))
    elif point != "front" and len(vehicles):
        said.append(
            phrase(
                "With no lengths, the {point} of each is timed, not its front, so lost time reads a little long.",
                point=named,
            )
        )
    else:
        said.append(phrase("With no lengths, the {point} of each is timed.", point=named))
    set_point = remedy(
        phrase("A track is taken to follow the centre; if not, set point in survey.toml."),
        page=phrase("A track is taken to follow the centre; if not, set {field}."),
        key="point",
    )
    return Message.warning(
        "tracks-timed",
        "holds {tracks}, which give {passages}. {timing}",
        tracks=counted(len(cut.paths.tracks), "track"),
        passages=counted(len(cut.passages), "passage"),
        timing=joined(said, " "),
        remedy=set_point if assumed and not by_offset else None,
    )


def long_gaps(cut: Cut) -> pd.DataFrame:
    return cut.passages[cut.passages["unseen"] > max(_LONG_GAP_MS, 2.5 * cut.paths.step)]


def track_warnings(cut: Cut, missed: pd.DataFrame, sites: Mapping[str, SiteFacts]) -> Iterator[WarningAtPoint]:
    """Warnings of tracks that may be missed, counted twice or wrongly timed."""
    passages, gates = cut.passages, cut.gates

    def about(tracks: pd.DataFrame, what: Message, advice: Phrase) -> WarningAtPoint:
        ids = cut.paths.tracks["id"].to_numpy()[tracks["track"]].tolist()
        warning = what.within(
            "is of a track that {message} ({count:,} in all: {ids}). {advice}",
            count=len(ids),
            ids=first_few(ids, 5),
            advice=advice,
        )
        return warning, int(tracks["point"].iat[0])

    for (at, why), group in missed.groupby(["gate", "why"]):
        count = int((passages["gate"] == at).sum())
        advice = phrase("These may be missed vehicles, beside the {count:,} counted.", count=count)
        mend = (
            phrase("Lengthen the line.") if why == "beside" else phrase("Move the line to where the tracks are whole.")
        )
        yield about(group, _how_missed(why, gates[at].name), joined([advice, mend], " "))
    yield from _at_priority_lines(cut, missed, sites)
    if cut.trailers is not None:
        advice = phrase("It is taken for a trailer or another part of that vehicle, and is not counted.")
        yield about(
            cut.trailers, Message.warning("track-is-trailer", "keeps a fixed distance close behind another"), advice
        )
    cars = passages[passages["road_user"].isin(FOUR_WHEELERS)]
    if len(close := cars[cars.groupby(["gate", "recording"])["time"].diff() < _AT_ONCE_MS]):
        what = Message.warning("tracks-cross-together", "crosses its line within half a second of another four-wheeler")
        advice = phrase(
            "Both count. One vehicle may have two tracks, or the line may cover two lanes. If the file joins several "
            "clips, name their column as recording."
        )
        yield about(close, what, advice)
    if len(rough := long_gaps(cut)):
        longest = rough["unseen"].max() / 1000
        advice = phrase(
            "It is timed between points up to {longest:.1f} s apart, so its time is rough.", longest=longest
        )
        yield about(rough, Message.warning("track-gap-at-line", "has a gap at the line"), advice)
    if len(standing := passages[passages["moved_off"] - passages["front"] > _LONG_GAP_MS]):
        advice = phrase("It is timed as it moves off. Move the line ahead of where they wait.")
        yield about(standing, Message.warning("track-stands-on-line", "stands on the line"), advice)

    forward = cut.crossings[
        (cut.crossings["kind"] == "stop") & cut.crossings["forward"] & (cut.crossings["beside"] == 0)
    ]
    kept_at = passages[["track", "site", "gate"]]
    twice = forward[~forward.index.isin(passages.index)].merge(kept_at, on=["track", "site"], suffixes=("", "_kept"))
    for (at, kept), group in twice.groupby(["gate", "gate_kept"]):
        if gates[at].lane != gates[kept].lane and not gates[kept].line.movement:
            what = Message.warning(
                "track-crosses-two-lines",
                "crosses {first} and then {second}",
                first=gates[kept].name,
                second=gates[at].name,
            )
            advice = phrase("It counts once, at the first. If both should count it, give them different sites.")
            yield about(group, what, advice)
    for at, walkers in passages[passages["road_user"] == "pedestrian"].groupby("gate"):
        if len(walkers) < (passages["gate"] == at).sum() and not gates[at].line.classes:
            advice = phrase(
                "Turners are taken to give way to it. Set the line's classes, to count only vehicles or only people."
            )
            yield about(
                walkers, Message.warning("track-on-foot", "crosses {line} on foot", line=gates[at].name), advice
            )
    for at in _queues_out_of_view(cut):
        warning = Message.warning(
            "queues-out-of-view",
            "has queues at {line} that reach back to where the tracks begin. Those who stood out of view are not "
            'marked queued. To have queues inferred instead, set queued = "" under [sheets.columns].',
            line=gates[at].name,
        )
        yield warning, None
    if len(lost := lost_before_an_exit(cut)):
        advice = phrase("It has no movement, unless all the others in its lane have the same.")
        yield about(lost, Message.warning("track-reaches-no-exit", "reaches no exit line"), advice)
    if cut.judged:
        warning = Message.warning(
            "movements-from-angles",
            "has movements that come from the angle of the turn: {movements}.",
            movements=joined(cut.judged, "; "),
        )
        yield warning, None


def _how_missed(why: str, line: Phrase) -> Message:
    return {
        "begins": Message.warning("track-begins-past-line", "begins past {line}", line=line),
        "ends": Message.warning("track-ends-at-line", "breaks off at or just before {line}", line=line),
        "far": Message.warning("track-ends-before-line", "breaks off on its way to {line}", line=line),
        "beside": Message.warning("track-passes-beside-line", "passes just beyond an end of {line}", line=line),
    }[why]


def _at_priority_lines(cut: Cut, missed: pd.DataFrame, sites: Mapping[str, SiteFacts]) -> Iterator[WarningAtPoint]:
    """Warn where road users that have priority are missed, or have no good time."""
    for at, gate in enumerate(cut.gates):
        if any(gate.lane in each.priority_lanes for each in sites.get(gate.site, SiteFacts()).conflicts):
            passed, begins = cut.passages[cut.passages["gate"] == at], missed["why"][missed["gate"] == at] == "begins"
            lost = max(begins.sum(), (~begins).sum())  # one vehicle may give a part on each side
            unseen = lost + (passed["unseen"] > ROUGH_MS).sum()
            if unseen > _FEW_UNSEEN * (len(passed) + lost):
                warning = Message.warning(
                    "priority-traffic-unseen",
                    "does not show {unseen:,} of {total:,} road users as they cross {line}, where they have priority. "
                    "The capacity of those who give way may read high.",
                    unseen=unseen,
                    total=len(passed) + lost,
                    line=gate.name,
                )
                yield warning, None


def lost_before_an_exit(cut: Cut) -> pd.DataFrame:
    """The vehicles that reach no exit line. Where only the turns have exit lines, the rest went through."""
    passages = cut.passages
    exits = [gate for gate in cut.gates if gate.line.kind == "exit" and gate.line.movement in (None, "through")]
    expected = np.array([any(each.serves(gate) for each in exits) for gate in cut.gates])[passages["gate"]]
    return passages[expected & passages["movement"].isna() & (passages["road_user"] != "pedestrian")]


def _queues_out_of_view(cut: Cut) -> list[int]:
    """The gates at which, several times, one who stood at the edge of view is closely followed by one who did not."""
    motors = cut.passages[cut.paths.are(*MOTOR_VEHICLES)[cut.passages["track"]]]
    first, lanes = cut.paths.first[motors["track"]], motors.groupby("gate")
    at_the_edge = cut.paths.distance(motors["still"].to_numpy(), cut.paths.x[first], cut.paths.y[first]) < _EDGE_OF_VIEW
    followed = ~lanes["queued"].shift(-1, fill_value=True) & (lanes["time"].diff(-1) > -_CLOSE_BEHIND_MS)
    times = (motors["queued"] & at_the_edge & followed).groupby(motors["gate"]).sum()
    return times.index[times >= 3].tolist()
