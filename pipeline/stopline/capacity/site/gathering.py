"""Gathers a site's inputs, each from the best source that it has, with a warning for each that is assumed."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from stopline.capacity.binding.model import PUBLISHED, Derived, Fixed, Measured, Origin, Uncertain
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.site.bunching import Surveyed
from stopline.common.errors import DataError
from stopline.common.messages import Message

_FEWEST_IN_A_LANE = 4  # degrees of freedom, below which a lane takes the estimate pooled over the site's lanes


class Lacking(DataError):
    """Says what a lane needs before it can have a capacity."""


@dataclass
class Gathering:
    site: SiteView
    given: Mapping[str, Any]
    origins: dict[str, Origin] = field(default_factory=dict)  # in the order in which they can be worked out
    remarks: dict[Message, list[str]] = field(default_factory=lambda: defaultdict(list))  # each with its lanes
    # By lane, movement and stream: the values with which its observed gaps are summed.
    surveyed: dict[tuple[str, str, str], Surveyed] = field(default_factory=dict)

    @property
    def published(self) -> bool:
        """Published values stand for how people drive."""
        return self.site.traffic_only

    def measured(self, lane: str | None, name: str, *keys: str | None) -> Measured | None:
        """That very lane's estimate, or with None the pooled one. `keys` are its movement, stream and type."""
        place = self.site.in_lane(lane).find(name, *keys or [None])
        return None if place is None else Measured(place)

    def source_lane(self, lane: str, name: str, *keys: str | None) -> str | None:
        """The lane itself if it has enough for an estimate of its own; or else None, for the pooled one."""
        in_lane, pooled = self.measured(lane, name, *keys), self.measured(None, name, *keys)
        if in_lane and (not pooled or self._df(in_lane) >= min(_FEWEST_IN_A_LANE, self._df(pooled))):
            return lane
        return None

    def best(self, lane: str, name: str, *keys: str | None) -> Measured | None:
        return self.measured(self.source_lane(lane, name, *keys), name, *keys)

    def counted(self, value: float) -> Fixed:
        return Fixed(value, self.site.source)

    def assume(self, lane: str, value: tuple[float, float, float], why: Message | None = None) -> Origin:
        """A published value, with the range that the intervals allow for it. `why` is the warning."""
        if self.published:
            return Fixed(value[0], PUBLISHED)
        if why:
            self.remark(lane, why)
        return Uncertain(*value, note=Message.assumption("value-assumed", "assumed"))

    def remark(self, lane: str, text: Message) -> None:
        if lane not in self.remarks[text]:
            self.remarks[text].append(lane)

    def value(self, origin: Origin) -> float:
        """As surveyed, whatever has been given."""
        assert not isinstance(origin, Derived)
        return self.site.parameter(origin.place).value if isinstance(origin, Measured) else float(origin.value or 0)

    def surveyed_timing(self, lane: str, name: str) -> float:
        return self.value(self.measured(lane, name) or self.origins[name])

    def _df(self, estimate: Measured) -> float:
        return self.site.parameter(estimate.place).df
