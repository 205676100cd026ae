"""One straight, level lane at a fixed signal, where a full queue stands at every green."""

from collections.abc import Mapping
from math import ceil
from pathlib import Path
from random import Random
from xml.etree.ElementTree import Element, SubElement, tostring

from stopline.common.writing import write_file
from stopline.simulate.sumo.drivers import Attributes, Road
from stopline.simulate.sumo.programs import Sumo, run

_SATURATED = 13  # vehicles a green, after those that start up
_RED, _YELLOW = 5, 3  # s
_START, _SLOWEST = 10, 1.2  # a green allows so many seconds to start, and so many headways for each car
_CYCLES, _MIXED_CYCLES = 6, 20  # cars alone pass alike in every green
_SHARES = (0.1, 0.5)  # of heavy vehicles; beyond these, some kind of pair is too rare to measure
_ROOM = 14  # m of road for each vehicle in the queue
_EXIT = 150  # m; a follower speeds up when its leader leaves the network, which must not reach back to the line
_OFFLINE = "--xml-validation=never"  # or SUMO may look for its schemas on the web


class Approach:
    """Its files lie in `folder`. Every run has the same queues, so that only the types differ."""

    def __init__(
        self, sumo: Sumo, folder: Path, road: Road, targets: Mapping[str, float], heavy_share: float, start_up: int
    ) -> None:
        self.sumo, self.folder = sumo, folder
        length = start_up + _SATURATED
        share = min(max(heavy_share, _SHARES[0]), _SHARES[1]) if "pce_heavy" in targets else 0
        self.queues = _queues(_MIXED_CYCLES if share else _CYCLES, length, share)
        most_heavies = max(queue.count("heavy") for queue in self.queues)
        cars = length + most_heavies * max(targets.get("pce_heavy", 1) - 1, 0)
        start = _START + max(targets["startup_lost_time"], 0)
        self.green = ceil(start + cars * _SLOWEST * targets["saturation_headway"])
        nodes, edges = Element("nodes"), Element("edges")
        _add(nodes, "node", id="start", x=-_ROOM * length, y=0)
        _add(nodes, "node", id="signal", x=0, y=0, type="traffic_light")
        _add(nodes, "node", id="end", x=_EXIT, y=0)
        _add(edges, "edge", id="in", from_="start", to="signal", speed=road.speed_limit / 3.6)
        _add(edges, "edge", id="out", from_="signal", to="end", speed=road.speed_limit / 3.6)
        write_file(folder / "nodes", tostring(nodes))
        write_file(folder / "edges", tostring(edges))
        run(sumo.netconvert, folder, _OFFLINE, "--node-files=nodes", "--edge-files=edges", "--output-file=network")

    @property
    def cycle(self) -> int:
        return _RED + self.green + _YELLOW

    def discharge(self, types: Mapping[str, Attributes], step_length: float) -> Path:
        """Run SUMO, and return the file of its loop at the stop line. The signal's states lie beside it."""
        write_file(self.folder / "equipment", tostring(self._equipment(types)))
        write_file(self.folder / "vehicles", tostring(self._vehicles(types)))
        files = ("--net-file=network", "--additional-files=equipment", "--route-files=vehicles")
        timing = (f"--step-length={step_length}", f"--end={len(self.queues) * self.cycle + 1}")
        run(self.sumo.sumo, self.folder, _OFFLINE, *files, *timing, "--no-step-log")
        return self.folder / "loops.xml"

    def _vehicles(self, types: Mapping[str, Attributes]) -> Element:
        """Each queue is put in place during the red, which is much quicker than driving it there."""
        root = Element("routes")
        _add(root, "route", id="through", edges="in out")
        for number, queue in enumerate(self.queues):
            standing = {"route": "through", "depart": number * self.cycle + 1, "departSpeed": 0}
            first = types[queue[0]]
            behind = float(first["jmStoplineGap"]) - float(first["minGap"])
            for place, name in enumerate(queue):
                behind += float(types[name]["minGap"]) + 0.002  # or rounding may leave it too close to enter
                _add(root, "vehicle", id=f"{number}.{place}", type=name, departPos=f"{-behind:.3f}", **standing)
                behind += float(types[name]["length"])
        return root

    def _equipment(self, types: Mapping[str, Attributes]) -> Element:
        root = Element("additional")
        for name, attributes in types.items():
            _add(root, "vType", id=name, **attributes)
        plan = _add(root, "tlLogic", id="signal", programID="trial", type="static")
        for state, duration in (("r", _RED), ("G", self.green), ("y", _YELLOW)):
            _add(plan, "phase", state=state, duration=duration)
        _add(root, "instantInductionLoop", id="line", lane="in_0", pos=-0.1, file="loops.xml")
        _add(root, "timedEvent", type="SaveTLSSwitchStates", source="signal", dest="signals.xml")
        return root


def _queues(count: int, length: int, heavy_share: float) -> list[list[str]]:
    """Each place in the queue has the same share of heavy vehicles, in an order of its own."""
    random = Random(1)
    heavies = ceil(heavy_share * count)
    places = [random.sample(["heavy"] * heavies + ["car"] * (count - heavies), count) for _ in range(length)]
    return [list(queue) for queue in zip(*places, strict=True)]


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name.rstrip("_"): str(value) for name, value in attributes.items()})
