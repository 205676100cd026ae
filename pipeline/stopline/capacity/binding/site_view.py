"""Choose, among a site's estimates, those that a model should take."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message, Phrase, phrase
from stopline.common.quantities import option
from stopline.common.records import KEYS, Parameter, SiteCalibration
from stopline.common.wording import undetermined
from stopline_schemas.parameters import DESCRIPTIVE

# What traffic there is and how the signal runs, as against how people drive.
_TRAFFIC = ("motorcycle_share", "heavy_share", *DESCRIPTIVE, "effective_green")


@dataclass(frozen=True)
class SiteView:
    calibration: SiteCalibration
    lane: str | None = None  # None for the pooled estimates
    movement: str | None = None  # None to let the model choose
    traffic_only: bool = False
    checked: bool = True  # the lane and movement are a user's, and must have estimates
    passed_over: list[Message] = field(default_factory=list, compare=False)  # why `find` did not take an estimate

    def __post_init__(self) -> None:
        site, parameters = self.calibration.site, self.calibration.parameters
        if not self.checked:
            return
        if not parameters:
            raise DataError(
                f"{site} has no calibrated parameter. `stopline params --site {site}` says what is missing."
            )
        for noun, wanted in (("lane", self.lane), ("movement", self.movement)):
            known = sorted({getattr(each, noun) for each in parameters} - {None})
            if wanted is not None and wanted not in known and (noun == "lane" or self.has_movements):
                raise DataError(f'{site} has no estimates for the {noun} "{wanted}". {suggest(wanted, known)}')

    @cached_property
    def has_movements(self) -> bool:
        """A controller's log gives none, so its estimates serve whichever movement is asked for."""
        return any(each.movement for each in self.calibration.parameters)

    @property
    def source(self) -> Phrase:
        return phrase("calibration {number}", number=self.calibration.calibration)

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
        if self.movement or usual in have or not any(have):
            return self.movement or usual
        if len(have) > 1:
            why = Message.error(
                "movement-ambiguous",
                "{site} has {movements} turns. Give {movement}.",
                site=self.calibration.site,
                movements=" and ".join(sorted(map(str, have))),
                movement=option("movement"),
            )
            raise UsageError(why)
        return have.pop()

    def in_lane(self, lane: str | None) -> "SiteView":
        """Another lane's estimates, or the pooled ones, whether or not there are any."""
        return replace(self, lane=lane, checked=False)

    def find(
        self, name: str, movement: str | None, stream: str | None = None, vehicle_type: str | None = None
    ) -> int | None:
        """A parameter's place in the calibration, if it is there and is determined."""
        if self.traffic_only and name not in _TRAFFIC:
            return None
        wanted = (self.lane, movement if self.has_movements else None, stream, vehicle_type)
        for place, each in enumerate(self.calibration.parameters):
            if each.name == name and tuple(getattr(each, key) for key in KEYS) == wanted:
                if why := undetermined(vars(each)):
                    warning = Message.warning(
                        "estimate-not-used",
                        "The site's {name} is not determined, for {why}, and is not used.",
                        name=phrase(name),
                        why=why,
                    )
                    self.passed_over.append(warning)
                    return None
                return place
        return None

    def parameter(self, place: int) -> Parameter:
        return self.calibration.parameters[place]
