"""Lay out a junction's roads. The studied approach comes from the west, and each exit is named for its movement."""

from pathlib import Path
from xml.etree.ElementTree import Element, parse

from .junction import Junction
from .programs import element, run, write_xml

EXITS = {"through": "east", "left": "north", "right": "south"}
EXIT_LENGTH = 80  # m
OPPOSING_LENGTH = 200  # m
LANE_WIDTH = 3.2  # m
MIXED_LANE_WIDTH = 3.6  # m; room for a motorcycle beside a car
CROSSWALK_WIDTH = 4  # m


def build_network(junction: Junction, approach_length: float, path: Path) -> Element:
    options = {
        "node-files": write_xml(path.with_suffix(".nod.xml"), "nodes", nodes(junction, approach_length)),
        "edge-files": write_xml(path.with_suffix(".edg.xml"), "edges", edges(junction)),
        "connection-files": write_xml(path.with_suffix(".con.xml"), "connections", connections(junction)),
        "no-turnarounds": True,
        "offset.disable-normalization": True,
        "output-file": path,
    }
    run("netconvert", options)
    return parse(path).getroot()


def nodes(junction: Junction, approach_length: float) -> list[Element]:
    control = "traffic_light" if junction.cycle else "priority"
    x, y = (0, 1) if junction.gives_way_to == "major road" else (1, 0)
    upstream_control = "traffic_light" if junction.upstream_signal else "priority"
    return [
        element("node", id="centre", x=0, y=0, type=control, radius=8),
        element("node", id="west", x=-approach_length, y=0),
        element("node", id="east", x=EXIT_LENGTH, y=0),
        element("node", id="north", x=0, y=EXIT_LENGTH),
        element("node", id="south", x=0, y=-EXIT_LENGTH),
        element("node", id="behind", x=-EXIT_LENGTH, y=0),
        element("node", id="upstream", x=x * OPPOSING_LENGTH, y=y * OPPOSING_LENGTH, type=upstream_control),
        element("node", id="source", x=2 * x * OPPOSING_LENGTH, y=2 * y * OPPOSING_LENGTH),
    ]


def edges(junction: Junction) -> list[Element]:
    def edge(name: str, start: str, end: str, priority: int, **more: object) -> Element:
        width = MIXED_LANE_WIDTH if junction.motorcycle_share else LANE_WIDTH
        road = {"speed": junction.speed_limit / 3.6, "numLanes": junction.lanes, "width": width}
        return element("edge", id=name, from_=start, to=end, priority=priority, disallow="pedestrian", **road, **more)

    minor, major = 1, 2
    studied, crossing = (minor, major) if junction.gives_way_to == "major road" else (major, minor)
    sidewalk = {"sidewalkWidth": 3} if junction.gives_way_to == "pedestrians" else {}
    roads = [edge("approach", "west", "centre", studied), edge("through", "centre", "east", studied)]
    if junction.turn:
        roads.append(edge(junction.turn, "centre", EXITS[junction.turn], crossing, **sidewalk))
    if junction.gives_way_to == "pedestrians":
        roads.append(edge("side", "south", "centre", minor, **sidewalk))
    elif junction.gives_way_to:
        roads.append(edge("opposing", "upstream", "centre", major))
    if junction.gives_way_to == "oncoming":
        roads.append(edge("away", "centre", "behind", major))
    if junction.upstream_signal:
        roads.append(edge("feeder", "source", "upstream", major))
    return roads


def opposing_route(junction: Junction) -> list[str]:
    feeder = ["feeder"] if junction.upstream_signal else []
    return [*feeder, "opposing", "away" if junction.gives_way_to == "oncoming" else "right"]


def connections(junction: Junction) -> list[Element]:
    links = [
        element("connection", from_="approach", to="through", fromLane=lane, toLane=lane)
        for lane in range(junction.lanes)
    ]
    if not junction.turn:
        return links
    has_sidewalk = junction.gives_way_to == "pedestrians"
    waiting = {} if junction.waits_inside else {"contPos": 0}
    links.append(
        element("connection", from_="approach", to=junction.turn, fromLane=0, toLane=int(has_sidewalk), **waiting)
    )
    if has_sidewalk:
        links.append(element("connection", from_="side"))  # it only gives the crosswalk its second lane
        links.append(element("crossing", node="centre", edges="right side", width=CROSSWALK_WIDTH))
    else:
        links.append(element("connection", from_="opposing", to=opposing_route(junction)[-1], fromLane=0, toLane=0))
    return links
