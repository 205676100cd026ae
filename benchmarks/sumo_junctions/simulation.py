"""Run a junction once in SUMO, and read what happened."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element, parse

import pandas as pd

from .junction import Junction
from .lines import Line, timing_lines
from .network import build_network
from .programs import element, run, write_xml
from .signals import signal_plans, studied_link
from .traffic import Period, traffic

STEP = 0.1  # s
SUBLANE = 0.6  # m
STANDSTILL = 0.1  # m/s, as SUMO counts waiting
MOVING_OFF = 0.5  # s that a vehicle put on the road at rest may stand without having queued
COLOURS = {"g": "green", "y": "yellow", "r": "red"}


@dataclass(frozen=True)
class Run:
    passages: pd.DataFrame  # line, time, id, class, route
    trips: pd.DataFrame  # by vehicle id: stopped, and the seconds held_at_entry and lost on the road
    signals: pd.DataFrame  # time and class of each change of colour


def simulate(junction: Junction, demand: float | None, period: Period, approach_length: float, seed: str) -> Run:
    random = Random(seed)
    with TemporaryDirectory() as name:
        folder = Path(name)
        network = build_network(junction, approach_length, folder / "network.xml")
        lines = timing_lines(junction, network)
        crosswalk = lines.pop("priority") if junction.gives_way_to == "pedestrians" else None
        equipment = signal_plans(junction, network) + recorders(junction, lines)
        options = {
            "net-file": folder / "network.xml",
            "route-files": write_xml(folder / "routes.xml", "routes", traffic(junction, demand, period, random)),
            "additional-files": write_xml(folder / "equipment.xml", "additional", equipment),
            "step-length": STEP,
            "end": period.end,
            "seed": random.randrange(2**31),
            "time-to-teleport": -1,
            "collision.action": "warn",
            "collision.mingap-factor": 0,
            "tripinfo-output": folder / "trips.xml",
            "tripinfo-output.write-unfinished": True,
            "statistic-output": folder / "statistics.xml",
            "no-step-log": True,
        }
        if junction.motorcycle_share:
            options["lateral-resolution"] = SUBLANE
        if crosswalk:
            options |= track_walkers(crosswalk, folder)
        run("sumo", options)
        # SUMO counts a motorcycle that brushes past a queue as a collision. It rides on, so a survey may hold one.
        may_brush = bool(junction.motorcycle_share) and demand is not None
        refuse_mishaps(parse(folder / "statistics.xml").getroot(), may_brush, seed)
        passages = read_loops(folder / "loops.xml") + (
            read_walkers(folder / "walkers.xml", crosswalk) if crosswalk else []
        )
        changes = read_signals(folder / "signals.xml", studied_link(network)) if junction.cycle else []
        return Run(
            pd.DataFrame(passages, columns=["line", "time", "id", "class", "route"]),
            read_trips(folder / "trips.xml"),
            pd.DataFrame(changes, columns=["time", "class"]),
        )


def recorders(junction: Junction, lines: dict[str, Line]) -> list[Element]:
    loops = [
        element("instantInductionLoop", id=name, lane=line.lane, pos=line.position, file="loops.xml")
        for name, line in lines.items()
    ]
    signal = element("timedEvent", type="SaveTLSSwitchStates", source="centre", dest="signals.xml")
    return [*loops, signal] if junction.cycle else loops


def track_walkers(crosswalk: Line, folder: Path) -> dict[str, object]:
    """Instant loops do not see people, so their places on the crosswalk are written out."""
    (folder / "crosswalk.txt").write_text(f"edge:{crosswalk.lane.rpartition('_')[0]}\n")
    return {
        "fcd-output": folder / "walkers.xml",
        "fcd-output.filter-edges.input-file": folder / "crosswalk.txt",
        "fcd-output.attributes": "pos",
        "device.fcd.probability": 0,
        "person-device.fcd.probability": 1,
        "device.fcd.period": 0.5,
    }


def refuse_mishaps(statistics: Element, may_brush: bool, seed: str) -> None:
    mishaps = {
        "collisions": 0 if may_brush else int(statistics.find("safety").get("collisions")),
        "teleports": int(statistics.find("teleports").get("total")),
        "jammed pedestrians": int(statistics.find("persons").get("jammed")),
    }
    if any(mishaps.values()):
        raise RuntimeError(f"{seed}: the run cannot be trusted: {mishaps}")


def read_loops(path: Path) -> list[tuple]:
    # A vehicle that changes lanes over a line enters two loops, and counts at the first.
    passages = {}
    for event in parse(path).iterfind("instantOut[@state='enter']"):
        line, vehicle = event.get("id"), event.get("vehID")
        class_, route = event.get("type").partition(".")[0], vehicle.partition(".")[0]
        passage = (line, float(event.get("time")), vehicle, class_, route)
        passages.setdefault((line.partition("-")[0], vehicle), passage)
    return list(passages.values())


def read_walkers(path: Path, crosswalk: Line) -> list[tuple]:
    tracks = {}
    for step in parse(path).getroot():
        for person in step.iterfind("person"):
            beyond = float(person.get("pos")) - crosswalk.position
            tracks.setdefault(person.get("id"), []).append((float(step.get("time")), beyond))
    passages = {}
    for person, track in tracks.items():
        for (start, before), (end, after) in pairwise(track):
            if (before < 0) != (after < 0):
                time = start + (end - start) * before / (before - after)
                passages.setdefault(person, ("priority", time, person, "pedestrian", "crosswalk"))
    return list(passages.values())


def read_signals(path: Path, link: int) -> list[tuple]:
    changes = []
    for state in parse(path).getroot():
        colour = COLOURS[state.get("state")[link].lower()]
        if not changes or changes[-1][1] != colour:
            changes.append((float(state.get("time")), colour))
    return changes


def read_trips(path: Path) -> pd.DataFrame:
    trips = pd.DataFrame([trip.attrib for trip in parse(path).iterfind("tripinfo")]).set_index("id")
    entered_at_rest = trips.departSpeed.astype(float) <= STANDSTILL
    return pd.DataFrame(
        {
            "stopped": trips.waitingTime.astype(float) > MOVING_OFF * entered_at_rest,
            "held_at_entry": trips.departDelay.astype(float),
            "lost": trips.timeLoss.astype(float),
        }
    )
