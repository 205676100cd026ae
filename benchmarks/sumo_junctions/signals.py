"""Signal plans. Each starts with green, and the opposing stream shares the studied approach's green."""

from xml.etree.ElementTree import Element

from .junction import Junction
from .programs import element

PEDESTRIAN_CLEARANCE = 6  # s of green in which nobody may step off the kerb


def signal_plans(junction: Junction, network: Element) -> list[Element]:
    plans = [studied_plan(junction, network)] if junction.cycle else []
    if junction.upstream_signal:
        plans.append(upstream_plan(*junction.upstream_signal))
    return plans


def studied_plan(junction: Junction, network: Element) -> Element:
    links = sorted(network.findall("connection[@tl='centre']"), key=lambda link: int(link.get("linkIndex")))

    def phase(duration: float, priority: str, turners: str, walkers: str, **more: float) -> Element:
        lights = {"through": priority, "away": priority, junction.turn: turners}
        state = "".join(lights.get(link.get("to"), walkers) for link in links)
        return element("phase", duration=round(duration, 1), state=state, **more)

    green = junction.displayed_green
    if junction.actuated_green:
        shortest, longest = junction.actuated_green
        greens = [phase(green, "G", "g", "r", minDur=shortest, maxDur=longest)]
    else:
        greens = [phase(green - PEDESTRIAN_CLEARANCE, "G", "g", "G"), phase(PEDESTRIAN_CLEARANCE, "G", "g", "r")]
    # A capital Y keeps the priority that a capital G gave.
    rest = [phase(junction.yellow, "Y", "y", "r"), phase(junction.cycle - green - junction.yellow, "r", "r", "r")]
    control = "actuated" if junction.actuated_green else "static"
    return element("tlLogic", *greens, *rest, id="centre", programID="studied", type=control)


def upstream_plan(green: float, cycle: float, yellow: float = 3) -> Element:
    durations = {"G": green, "y": yellow, "r": cycle - green - yellow}
    phases = [element("phase", duration=duration, state=state) for state, duration in durations.items()]
    return element("tlLogic", *phases, id="upstream", programID="bunching", type="static")


def studied_link(network: Element) -> int:
    """Where the studied approach's colour stands in a signal's state."""
    return int(network.find("connection[@from='approach']").get("linkIndex"))
