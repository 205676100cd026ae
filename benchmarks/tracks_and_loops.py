"""Tracks against loops in the same SUMO run. Prints tables for docs/validation.md.

Usage: python benchmarks/tracks_and_loops.py FOLDER [JUNCTION...]

Runs that FOLDER lacks are made first, which needs the package eclipse-sumo. Each is then read three ways:

    tracks/  SUMO's floating-car output, cut by lines where the loops lie
    loops/   SUMO's loop output as it is, with queues inferred
    coded/   a log made from the loops, with `queued` from SUMO's trip records and arrivals from a loop of their own
"""

import sys
import tempfile
from pathlib import Path
from random import Random
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from markdown_tables import print_table
from sumo_junctions import simulation
from sumo_junctions.catalogue import JUNCTIONS
from sumo_junctions.junction import Junction
from sumo_junctions.lines import Line, points, timing_lines
from sumo_junctions.network import build_network
from sumo_junctions.programs import run, write_xml
from sumo_junctions.signals import signal_plans, studied_link
from sumo_junctions.survey import road_users, survey_toml, turning_lane
from sumo_junctions.traffic import Period, traffic

import stopline

PERIOD = Period(0, 3600)
# Each junction's demand, in four-wheelers an hour: a little under its capacity.
DEMANDS = {
    "long-green": 650,
    "heavy-vehicles": 620,
    "two-lanes": 1200,
    "motorcycles": 560,
    "opposed-light": 560,
    "opposed-busy": 330,
    "minor-road": 330,
    "turn-waits-inside": 200,
}
SOURCES = ("tracks", "coded", "loops")
FLOW_TARGET, GAP_TARGET = 0.01, 0.2  # a share, and seconds


def simulate(junction: Junction, folder: Path) -> None:
    random = Random(f"{junction.name} tracks")
    for name in SOURCES:
        (folder / name).mkdir(parents=True, exist_ok=True)
    network = build_network(junction, 300, folder / "network.xml")
    lines = timing_lines(junction, network)
    equipment = signal_plans(junction, network) + simulation.recorders(junction, lines)
    routes = traffic(junction, DEMANDS[junction.name], PERIOD, random)
    options = {
        "net-file": folder / "network.xml",
        "route-files": write_xml(folder / "routes.xml", "routes", routes),
        "additional-files": write_xml(folder / "equipment.xml", "additional", equipment),
        "step-length": simulation.STEP,
        "end": PERIOD.end,
        "time-to-teleport": -1,
        "collision.action": "warn",
        "tripinfo-output": folder / "trips.xml",
        "tripinfo-output.write-unfinished": True,
        "fcd-output": folder / "tracks" / f"{junction.name}.xml",
        "fcd-output.attributes": "x,y,type",
    }
    run("sumo", options | ({"lateral-resolution": simulation.SUBLANE} if junction.motorcycle_share else {}))

    link = studied_link(network) if junction.cycle else None
    passages = pd.DataFrame(
        simulation.read_loops(folder / "loops.xml"), columns=["line", "time", "id", "class", "route"]
    )
    signals = pd.DataFrame(
        [] if link is None else simulation.read_signals(folder / "signals.xml", link), columns=["time", "class"]
    )
    coded = road_users(junction, simulation.Run(passages, simulation.read_trips(folder / "trips.xml"), signals))
    coded = pd.concat([signals, coded]).filter(["time", "class", "lane", "queued", "movement", "arrival_time"])
    coded.to_csv(folder / "coded" / f"{junction.name}.csv", index=False)
    (folder / "coded" / "survey.toml").write_text(survey_toml(junction))

    drivers = ", ".join(f'"car.{number}" = "car"' for number in range(7))
    entry = f'[[sheets]]\nfiles = "{junction.name}.xml"\nvalues.class = {{ {drivers} }}\n'
    entry += 'signals = "../signals.xml"\n' * (link is not None)
    if not junction.turn:
        (folder / "loops.xml").replace(folder / "loops" / f"{junction.name}.xml")
        (folder / "loops" / "survey.toml").write_text(entry)
    entry += cutting_lines(junction, network, lines, link)
    (folder / "tracks" / "survey.toml").write_text(survey_toml(junction) + entry)


def cutting_lines(junction: Junction, network: Element, loops: dict[str, Line], link: int | None) -> str:
    """No waiting line is drawn: the tracks must show for themselves where turners wait."""
    lanes = {name: name.removeprefix("stop-") for name in loops}
    if junction.turn:
        lanes = {"turn": turning_lane(junction), "priority": "opposing"}
    text = ""
    for name, lane in lanes.items():
        path = points(network, [loops[name].lane])
        position = loops[name].position % (path["position"].max() + 0.05)
        at = int(np.searchsorted(path["position"], position).clip(1, len(path) - 1))
        here, before = path[["x", "y"]].to_numpy()[[at, at - 1]]
        towards = (here - before) / np.hypot(*(here - before))
        half = np.array([-towards[1], towards[0]]) * (1.8 if junction.motorcycle_share else 1.6)
        keys = {"start": here - half, "end": here + half, "towards": towards}
        text += f'[[sheets.lines]]\nlane = "{lane}"\n'
        text += "".join(f"{key} = {value.round(3).tolist()}\n" for key, value in keys.items())
        text += f'movement = "{junction.turn}"\n' * (name == "turn") + f"signal = {link}\n" * (link is not None)
    return text


def estimate(folder: Path, name: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        intake = stopline.ingest(folder, out=out)
        assert intake.ok, [str(problem) for problem in intake.problems]
        found = stopline.calibrate(out=out, settings={"resamples": 50}).parameters
    found = found[(found["name"] == name) & found["preferred"]]
    return float(found.sort_values("n")["value"].iat[-1])  # of all the lanes


def with_queues_inferred(tracks: Path) -> float:
    survey = tracks / "survey.toml"
    text = survey.read_text()
    try:
        survey.write_text(text.replace("[[sheets]]\n", '[[sheets]]\ncolumns.queued = ""\n'))
        return estimate(tracks, "saturation_flow")
    finally:
        survey.write_text(text)


def main(folder: Path, names: list[str]) -> bool:
    """The targets are for like with like. The last column of flows also holds what two queue rules differ by."""
    flows, gaps, met = [], [], True
    for junction in (each for each in JUNCTIONS if each.name in (names or DEMANDS)):
        own = folder / junction.name
        if not (own / "tracks" / "survey.toml").exists():
            simulate(junction, own)
        if junction.turn:
            tracks, coded = (estimate(own / source, "critical_gap") for source in ("tracks", "coded"))
            gaps.append([junction.name, f"{tracks:.2f} s", f"{coded:.2f} s", f"{tracks - coded:+.2f} s"])
            met &= abs(tracks - coded) <= GAP_TARGET
        else:
            tracks, coded, loops = (
                estimate(own / source, "saturation_flow") for source in ("tracks", "coded", "loops")
            )
            alike = [tracks / coded - 1, with_queues_inferred(own / "tracks") / loops - 1]
            flows.append([junction.name, f"{tracks:.0f}", *(f"{each:+.2%}" for each in (*alike, tracks / loops - 1))])
            met &= max(map(abs, alike)) <= FLOW_TARGET
    print_table(["junction", "saturation flow", "queues marked", "queues inferred", "marked against inferred"], flows)
    print_table(["junction", "critical gap from tracks", "from loops", "difference"], gaps)
    return met


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(0 if main(Path(sys.argv[1]).resolve(), sys.argv[2:]) else "A target is missed.")
