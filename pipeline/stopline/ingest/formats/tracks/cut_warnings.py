"""What to say of a cut: lines that cannot be right, vehicles that may be missed, and what was done for the user."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from stopline.common.messages import counted
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.gates import Gate
from stopline_schemas.sites import SiteFacts
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES

Doubt = tuple[str, int | None]  # the message, and the point that shows it
_MISSED = {
    "begins": "begins past {line}",
    "ends": "breaks off at or just before {line}",
    "far": "breaks off on its way to {line}",
    "beside": "passes just beyond an end of {line}",
}
_AT_ONCE_MS = 500
_FEWEST_TO_TELL = 5
_LONG_GAP_MS = 1_000
ROUGH_MS = 2_000  # a longer gap in a track leaves its time too rough for a headway
_FEW_UNSEEN = 0.02
_EDGE_OF_VIEW = 8.0  # m from where its track begins
_CLOSE_BEHIND_MS = 4_000


def faulty_lines(cut: Cut) -> Iterator[tuple[str, bool]]:
    """Each message, and whether it is an error."""
    on = cut.crossings[cut.crossings["beside"] == 0]
    gates, forward, motor = on["gate"].to_numpy(), on["forward"].to_numpy(), cut.paths.are(*MOTOR_VEHICLES)[on["track"]]
    for at, gate in enumerate(cut.gates):
        own, motors = forward[gates == at], forward[(gates == at) & motor]
        against = np.count_nonzero(~motors)
        if not own.any():
            # The pedestrians of a survey may have a file of their own, under the same lines as its vehicles.
            expected = cut.paths.are(*(gate.line.classes or MOTOR_VEHICLES)).any()
            if expected or cut.passages.empty:
                yield (
                    _uncrossed(cut, gate, len(own)),
                    bool(expected and not gate.line.may_be_empty) or cut.passages.empty,
                )
        elif gate.line.kind == "stop" and len(motors) and not cut.ways[at]:
            yield f"has as many vehicles cross {gate.name} one way as the other. Set its towards in survey.toml.", True
        elif gate.line.kind == "stop" and not gate.line.towards and against > len(motors) / 5:
            message = f"has {against:,} of {len(motors):,} vehicles cross {gate.name} the other way, and not counted."
            yield f"{message} Check its arrow in the picture; set its towards, or draw it across one lane.", False


def each_has_its_own_clock(cut: Cut) -> bool:
    """The tracks of a short clip begin together too, but they do not cross a line on top of each other."""
    cars = cut.passages[cut.passages["road_user"].isin(FOUR_WHEELERS)]
    begins = cut.paths.time[cut.paths.first[cars["track"]]]
    if len(cars) < _FEWEST_TO_TELL or np.mean(begins == begins.min()) < 0.9:
        return False
    return bool((cars.groupby(["gate", "recording"])["time"].diff() < _AT_ONCE_MS).mean() > 0.25)


def shadowed_lines(cut: Cut) -> Iterator[str]:
    """Those whose lane is left with nobody, because all who cross them count at another line of the site."""
    lanes = {(cut.gates[at].site, cut.gates[at].lane) for at in cut.passages["gate"].unique()}
    crossed = cut.crossings["gate"][cut.crossings["forward"] & (cut.crossings["beside"] == 0)].value_counts()
    for at in crossed.index[crossed > 1]:  # one may be a lane change
        gate = cut.gates[at]
        if gate.line.kind == "stop" and (gate.site, gate.lane) not in lanes and not gate.line.may_be_empty:
            yield (
                f"has nobody to count at {gate.name}: every track that crosses it counts at another line, and a track "
                'counts once at a site. Set its towards, give it a site of its own, or make it kind = "exit".'
            )


def _uncrossed(cut: Cut, gate: Gate, against: int) -> str:
    if against:
        return (
            f"has no track that crosses {gate.name} in the direction of its towards; {against:,} cross the other way."
        )
    x, y = cut.paths.x / cut.paths.scale[0], cut.paths.y / cut.paths.scale[1]
    ends = " to ".join(f"({x:.8g}, {y:.8g})" for x, y in gate.points[[0, -1]])
    remedy = "" if gate.line.may_be_empty else " Move it, or set may_be_empty = true for it in survey.toml."
    return (
        f"has no track that crosses {gate.name}, from {ends}. The tracks lie between x = {x.min():.8g} and "
        f"{x.max():.8g}, and y = {y.min():.8g} and {y.max():.8g}.{remedy}"
    )


def point_timed(cut: Cut, point: str, assumed: bool) -> str:
    vehicles = cut.passages[cut.passages["road_user"] != "pedestrian"]
    measured = int(cut.paths.tracks["length"].notna().to_numpy()[vehicles["track"]].sum())
    said = f"holds {counted(len(cut.paths.tracks), 'track')}, which give {counted(len(cut.passages), 'passage')}."
    if len(ignored := cut.paths.tracks["word"][cut.paths.are("ignore")]):
        said += f" Trailers and others of the class ignore are not counted ({counted(len(ignored), 'track')})."
    basis = " A track is taken to follow the centre; if not, set point in survey.toml." * assumed
    if any(gate.offset != (0.5, 0.5) for gate in cut.gates):
        return f"{said} Each is timed at the point of its box that its section's offset gives."
    if measured:
        rest = f" The {len(vehicles) - measured:,} with no length are timed at the {point}." * (
            measured < len(vehicles)
        )
        return f"{said} The front and rear of each vehicle are timed, from its {point} and its length.{rest}{basis}"
    effect = ", not its front, so lost time reads a little long" * (point != "front" and len(vehicles) > 0)
    return f"{said} With no lengths, the {point} of each is timed{effect}.{basis}"


def long_gaps(cut: Cut) -> pd.DataFrame:
    return cut.passages[cut.passages["unseen"] > max(_LONG_GAP_MS, 2.5 * cut.paths.step)]


def doubts(cut: Cut, missed: pd.DataFrame, sites: Mapping[str, SiteFacts]) -> Iterator[Doubt]:
    passages, gates = cut.passages, cut.gates

    def about(own: pd.DataFrame, what: str, advice: str) -> Doubt:
        ids = cut.paths.tracks["id"].to_numpy()[own["track"]]
        listed = ", ".join(ids[:5]) + ", ..." * (len(ids) > 5)
        return f"is of a track that {what} ({len(ids):,} in all: {listed}). {advice}", int(own["point"].iat[0])

    for (at, why), own in missed.groupby(["gate", "why"]):
        count = int((passages["gate"] == at).sum())
        advice = f"These may be missed vehicles, beside the {count:,} counted. "
        advice += "Lengthen the line." if why == "beside" else "Move the line to where the tracks are whole."
        yield about(own, _MISSED[why].format(line=gates[at].name), advice)
    yield from _at_priority_lines(cut, missed, sites)
    if cut.trailers is not None:
        advice = "It is taken for a trailer or another part of that vehicle, and is not counted."
        yield about(cut.trailers, "keeps a fixed distance close behind another", advice)
    cars = passages[passages["road_user"].isin(FOUR_WHEELERS)]
    if len(own := cars[cars.groupby(["gate", "recording"])["time"].diff() < _AT_ONCE_MS]):
        advice = (
            "Both count. One vehicle may have two tracks, or the line may cover two lanes. "
            "If the file joins several clips, name their column as recording."
        )
        yield about(own, "crosses its line within half a second of another four-wheeler", advice)
    if len(own := long_gaps(cut)):
        advice = f"It is timed between points up to {own['unseen'].max() / 1000:.1f} s apart, so its time is rough."
        yield about(own, "has a gap at the line", advice)
    if len(own := passages[passages["moved_off"] - passages["front"] > _LONG_GAP_MS]):
        yield about(own, "stands on the line", "It is timed as it moves off. Move the line ahead of where they wait.")

    forward = cut.crossings[
        (cut.crossings["kind"] == "stop") & cut.crossings["forward"] & (cut.crossings["beside"] == 0)
    ]
    kept_at = passages[["track", "site", "gate"]]
    twice = forward[~forward.index.isin(passages.index)].merge(kept_at, on=["track", "site"], suffixes=("", "_kept"))
    for (at, kept), own in twice.groupby(["gate", "gate_kept"]):
        if gates[at].lane != gates[kept].lane and not gates[kept].line.movement:
            advice = "It counts once, at the first. If both should count it, give them different sites."
            yield about(own, f"crosses {gates[kept].name} and then {gates[at].name}", advice)
    for at, walkers in passages[passages["road_user"] == "pedestrian"].groupby("gate"):
        if len(walkers) < (passages["gate"] == at).sum() and not gates[at].line.classes:
            advice = (
                "Turners are taken to give way to it. Set the line's classes, to count only vehicles or only people."
            )
            yield about(walkers, f"crosses {gates[at].name} on foot", advice)
    for at in _queues_out_of_view(cut):
        yield (
            f"has queues at {gates[at].name} that reach back to where the tracks begin. Those who stood out of view "
            'are not marked queued. To have queues inferred instead, set queued = "" under [sheets.columns].',
            None,
        )
    if len(own := lost_before_an_exit(cut)):
        yield about(own, "reaches no exit line", "It has no movement, unless all the others in its lane have the same.")
    if cut.judged:
        yield f"has movements that come from the angle of the turn: {'; '.join(cut.judged)}.", None


def _at_priority_lines(cut: Cut, missed: pd.DataFrame, sites: Mapping[str, SiteFacts]) -> Iterator[Doubt]:
    """What it does to the estimates, where those that others give way to are missed or have no good time."""
    for at, gate in enumerate(cut.gates):
        if any(gate.lane in each.priority_lanes for each in sites.get(gate.site, SiteFacts()).conflicts):
            own, begins = cut.passages[cut.passages["gate"] == at], missed["why"][missed["gate"] == at] == "begins"
            lost = max(begins.sum(), (~begins).sum())  # one vehicle may give a part on each side
            unseen = lost + (own["unseen"] > ROUGH_MS).sum()
            if unseen > _FEW_UNSEEN * (len(own) + lost):
                yield (
                    f"does not show {unseen:,} of {len(own) + lost:,} road users as they cross {gate.name}, where they "
                    "have priority. The capacity of those who give way may read high.",
                    None,
                )


def lost_before_an_exit(cut: Cut) -> pd.DataFrame:
    """Where only the turns have exit lines, the rest went through."""
    passages = cut.passages
    exits = [gate for gate in cut.gates if gate.line.kind == "exit" and gate.line.movement in (None, "through")]
    expected = np.array([any(each.serves(gate) for each in exits) for gate in cut.gates])[passages["gate"]]
    return passages[expected & passages["movement"].isna() & (passages["road_user"] != "pedestrian")]


def _queues_out_of_view(cut: Cut) -> list[int]:
    """The gates at which, several times, one who stood at the edge of view is closely followed by one who did not."""
    own = cut.passages[cut.paths.are(*MOTOR_VEHICLES)[cut.passages["track"]]]
    first, lanes = cut.paths.first[own["track"]], own.groupby("gate")
    at_the_edge = cut.paths.distance(own["still"].to_numpy(), cut.paths.x[first], cut.paths.y[first]) < _EDGE_OF_VIEW
    followed = ~lanes["queued"].shift(-1, fill_value=True) & (lanes["time"].diff(-1) > -_CLOSE_BEHIND_MS)
    times = (own["queued"] & at_the_edge & followed).groupby(own["gate"]).sum()
    return times.index[times >= 3].tolist()
