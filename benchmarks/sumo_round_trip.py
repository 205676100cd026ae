"""Export vehicle types, drive them through junctions that they were not tuned on, and measure their queues.

It needs the extra `stopline[sumo]`, and exits with 1 if tuned types miss a saturation flow by over 3% on an ordinary
junction. Name some of the parts to run only those:

    python benchmarks/sumo_round_trip.py [tuned] [untuned] [beyond] [give-way]
"""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import parse

from markdown_tables import print_table
from sumo_junctions.catalogue import JUNCTIONS
from sumo_junctions.lines import Line
from sumo_junctions.network import build_network, opposing_route
from sumo_junctions.programs import element, run, write_xml
from sumo_junctions.signals import signal_plans
from sumo_junctions.simulation import recorders

from stopline.simulate.sumo.drivers import Road, end_gain, vehicle_types
from stopline.simulate.sumo.programs import find_sumo
from stopline.simulate.sumo.type_file import Fleet, type_file
from stopline.workflow.intake.unstored import estimate_sheet, named_sheet, read_sheet
from stopline.workflow.outputs.sumo.tuning import tune

NAMES = ("saturation_headway", "startup_lost_time", "pce_heavy")
SITES = {(1.7, 1.2): 0, (2.0, 2.0, 1.6): 0.2, (2.5, 3.5): 0}  # each with its heavy share
NAMED = {junction.name: junction for junction in JUNCTIONS}
ORDINARY = [NAMED[name] for name in ("queue-not-coded", "long-green", "two-lanes")]
CYCLES, MIXED_CYCLES = 8, 20
FLOW_WITHIN = 3  # %


@cache
def exported(site, road, tuned=True):
    targets, share = dict(zip(NAMES, site, strict=False)), SITES[site]
    types = tune(find_sumo(), targets, share, 4, road).types if tuned else vehicle_types(targets, road)
    return type_file([], [Fleet("site", types, {"car": 1 - share, "heavy": share}, [])])


def drive(folder, junction, types, step, end, headway):
    """More arrive than can pass, and drive up to the queue."""
    network = build_network(junction, 300, folder / "network")
    (folder / "types").write_text(types)
    loops = {f"lane-{lane}": Line(f"approach_{lane}", -0.05) for lane in range(junction.lanes)}
    equipment = write_xml(
        folder / "equipment", "additional", signal_plans(junction, network) + recorders(junction, loops)
    )
    routes = {f"approach {junction.turn or 'through'}": headway / junction.lanes}
    if junction.opposing_flow:
        routes[" ".join(opposing_route(junction))] = f"exp({junction.opposing_flow / 3600})"
    flows = [
        element(
            "flow",
            element("route", edges=edges),
            id=number,
            type="site",
            period=period,
            end=end,
            departSpeed="max",
            departLane="free",
        )
        for number, (edges, period) in enumerate(routes.items())
    ]
    options = {
        "net-file": folder / "network",
        "additional-files": f"{folder / 'types'},{equipment}",
        "route-files": write_xml(folder / "routes", "routes", flows),
        "step-length": step,
        "end": end,
        "collision.check-junctions": True,
        "collision.action": "warn",
        "statistic-output": folder / "statistics",
    }
    run("sumo", options)
    return int(parse(folder / "statistics").find("safety").get("collisions"))


def errors(junction, site, types, step):
    """Of the flow (%), the lost time (s), the PCE and the end gain that the export expects (s); and the collisions."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        mixed = site[0] * (1 + SITES[site] * (site[-1] - 1))
        end = (MIXED_CYCLES if SITES[site] else CYCLES) * junction.cycle
        collisions = drive(folder, junction, types, step, end, 0.9 * mixed * junction.cycle / junction.displayed_green)
        if site[0] > 2.2:  # its second car may take longer than the 4 s that would end an inferred queue
            (folder / "survey.toml").write_text("[settings]\nqueue_gap = 6\n")
        sheet = named_sheet(folder / "loops.xml")
        (found,) = estimate_sheet(sheet, read_sheet(sheet)).values()
    values = {each.name: each.value for group, each in found.estimates if group.lane is None and each.preferred}
    pce = values["pce_heavy"] - site[2] if site[2:] else None
    gain = values["end_gain"] - end_gain(mixed, step) if "end_gain" in values else None
    return 100 * (site[0] / values[NAMES[0]] - 1), values[NAMES[1]] - site[1], pce, gain, collisions


def of_each_site(junction, step, road, tuned=True):
    return [errors(junction, site, exported(site, road, tuned), step) for site in SITES]


def row(junction, step, found):
    flows, lost, pces, gains, collisions = zip(*found, strict=True)
    shape = "turn" if junction.turn else f"{junction.lanes} lane{'s' * (junction.lanes > 1)}"
    return [
        f"{junction.speed_limit:g} km/h, {shape}, {junction.displayed_green:g} s green",
        f"{step:g} s",
        ", ".join(f"{each:+z.1f}%" for each in flows),
        ", ".join(f"{each:+z.1f}" for each in lost),
        ", ".join(f"{each:+z.2f}" for each in pces if each is not None),
        ", ".join("-" if each is None else f"{each:+z.1f}" for each in gains),
        sum(collisions),
    ]


def ordinary(steps, tuned):
    return [(each, step, of_each_site(each, step, Road(), tuned)) for each in ORDINARY for step in steps]


def beyond():
    """Where the default types should not be used, each followed by the types exported for it."""
    plain = NAMED["heavy-vehicles"]
    turn = replace(plain, gives_way_to="major road")  # with nobody on that road
    for junction, step, road in (
        (replace(plain, speed_limit=30), 1, Road(1, 30)),
        (replace(plain, speed_limit=80), 1, Road(1, 80)),
        (replace(plain, displayed_green=20), 0.1, Road(0.1)),
        (turn, 1, Road(1, 30)),  # the speed that netconvert gives this curve
    ):
        for options, own in (("none", Road()), (f"{road.step_length:g} s, {road.speed_limit:g} km/h", road)):
            yield [options, *row(junction, step, of_each_site(junction, step, own))]


def give_way():
    """The types are not made for this, so it shows what they do to it."""
    default = '<additional><vType id="site"/></additional>'
    for name, types in (("SUMO's default", default), ("exported", exported((2.0, 2.0, 1.6), Road()))):
        for junction in (NAMED["minor-road"], NAMED["opposed-light"]):
            with TemporaryDirectory() as folder:
                collisions = drive(Path(folder), junction, types, 1, 3600, 3)
                passed = len(parse(Path(folder, "loops.xml")).findall("instantOut[@state='enter']"))
            yield name, junction.name, passed, collisions


if __name__ == "__main__":
    parts = sys.argv[1:] or ["tuned", "untuned", "beyond", "give-way"]
    header = ["junction", "step", "saturation flow", "lost time (s)", "PCE", "end gain (s)", "collisions"]
    worst = 0
    if "tuned" in parts:
        cases = ordinary((1, 0.5, 0.1), tuned=True)
        print_table(header, [row(*case) for case in cases])
        worst = max(abs(flow) for _, _, found in cases for flow, *_ in found)
    if "untuned" in parts:
        print_table(header, [row(*case) for case in ordinary((1, 0.1), tuned=False)])
    if "beyond" in parts:
        print_table(["options", *header], beyond())
    if "give-way" in parts:
        print_table(["types", "junction", "vehicles an hour", "collisions"], give_way())
    if worst > FLOW_WITHIN:
        sys.exit(f"The tuned types missed a saturation flow by {worst:.1f}%, and the target is {FLOW_WITHIN}%.")
