"""Choose, among a site's estimates, those that a model should take."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import Parameter, SiteCalibration
from stopline.common.wording import undetermined

_TRAFFIC = ("motorcycle_share", "heavy_share")


@dataclass(frozen=True)
class SiteView:
    calibration: SiteCalibration
    lane: str | None = None  # None for the pooled estimates
    movement: str | None = None  # None to let the model choose
    traffic_only: bool = False
    passed_over: list[str] = field(default_factory=list, compare=False)  # why `find` gave nothing, where it had a row

    def __post_init__(self) -> None:
        site, parameters = self.calibration.site, self.calibration.parameters
        if not parameters:
            raise DataError(
                f"{site} has no calibrated parameter. `stopline params --site {site}` says what is missing."
            )
        for noun, wanted in (("lane", self.lane), ("movement", self.movement)):
            known = sorted({getattr(each, noun) for each in parameters} - {None})
            if wanted is not None and wanted not in known:
                raise DataError(f'{site} has no estimates for the {noun} "{wanted}". {suggest(wanted, known)}')

    @property
    def source(self) -> str:
        return f"calibration {self.calibration.calibration}"

    @property
    def facts(self) -> dict[str, Any]:
        """With the green and the green ratio, where the other and the cycle give it."""
        facts = dict(self.calibration.facts)
        if "cycle" in facts and "green" in facts:
            facts.setdefault("green_ratio", facts["green"] / facts["cycle"])
        if "cycle" in facts and "green_ratio" in facts:
            facts.setdefault("green", facts["green_ratio"] * facts["cycle"])
        return facts

    def without_behaviour(self) -> "SiteView":
        return replace(self, traffic_only=True)

    def choose_movement(self, usual: str, names: Sequence[str]) -> str | None:
        """The one asked for; else the usual one; else the only one that has any of these parameters."""
        have = {each.movement for each in self.calibration.parameters if each.lane == self.lane and each.name in names}
        if self.movement or usual in have or not have:
            return self.movement or usual
        if len(have) > 1:
            raise UsageError(
                f"{self.calibration.site} has {' and '.join(sorted(map(str, have)))} turns. Give --movement."
            )
        return have.pop()

    def find(self, name: str, movement: str | None, stream: str | None = None) -> int | None:
        """A parameter's place in the calibration, if it is there and is determined."""
        if self.traffic_only and name not in _TRAFFIC:
            return None
        for place, each in enumerate(self.calibration.parameters):
            if (each.name, each.lane, each.movement, each.stream) == (name, self.lane, movement, stream):
                if why := undetermined(vars(each)):
                    self.passed_over.append(f"The site's {name} is not determined, for {why}, and is not used.")
                    return None
                return place
        return None

    def parameter(self, place: int) -> Parameter:
        return self.calibration.parameters[place]
