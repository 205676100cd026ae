"""What describes a simulated junction. Traffic keeps right; times are in seconds and flows are for an hour."""

from dataclasses import dataclass, replace
from typing import Literal

Options = dict[str, float]


@dataclass(frozen=True)
class Junction:
    name: str
    drivers: dict[str, str | float]  # attributes of SUMO's vType
    what_ifs: tuple[Options, ...]  # options of `stopline capacity site`, each named for a field here
    driver_spread: float = 0  # car drivers' time gaps differ by up to this share, either way
    speed_limit: float = 50  # km/h
    lanes: int = 1
    heavy_share: float = 0  # of four-wheelers
    motorcycle_share: float = 0  # of motor vehicles

    cycle: float | None = None
    displayed_green: float | None = None
    yellow: float = 3
    actuated_green: tuple[float, float] | None = None  # shortest and longest; the red keeps its length

    gives_way_to: Literal["oncoming", "major road", "pedestrians"] | None = None
    turn_share: float = 1
    waits_inside: bool = False  # turners may pass the stop line and wait within the junction
    opposing_flow: float = 0
    upstream_signal: tuple[float, float] | None = None  # the green and cycle that bunch the opposing stream
    pedestrians: float = 0  # both ways together

    load: float = 0.85  # the surveys' demand over capacity
    demand: float | None = None  # four-wheelers, where capacity itself follows demand and so cannot set it
    codes_queued: bool = True

    @property
    def turn(self) -> str | None:
        if not self.gives_way_to:
            return None
        return "left" if self.gives_way_to == "oncoming" else "right"

    @property
    def movements(self) -> dict[str, float]:
        """The share of each movement that the studied approach has."""
        shares = {self.turn: self.turn_share, "through": 1 - self.turn_share} if self.turn else {"through": 1}
        return {movement: share for movement, share in shares.items() if share}

    @property
    def kind(self) -> str:
        if not self.cycle:
            return "give-way"
        if not self.turn:
            return "signal"
        return "shared lane" if "through" in self.movements else "turn at signal"

    def changed(self, options: Options) -> "Junction":
        return replace(self, **{option.replace("-", "_"): value for option, value in options.items()})
