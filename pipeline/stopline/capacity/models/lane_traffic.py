"""The traffic that a survey saw, as the inputs of the lane method."""

from collections.abc import Mapping, Sequence
from typing import Any

from stopline.capacity.binding.model import PUBLISHED, Fixed, Origin
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.turns import passing_probability
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.layout import OTHER_SIDE, Lane, Stream, surveyed_lanes
from stopline.capacity.site.turn_inputs import AOYAMA_GAPS
from stopline.common.messages import Message, phrase


def lanes_for(site: SiteView, movement: str | None) -> list[Lane]:
    """The lane that was named; or else those that mostly carry this movement, or all."""
    lanes = [lane for lane in surveyed_lanes(site.calibration) if site.lane in (None, lane.label)]
    return [lane for lane in lanes if next(iter(lane.movements)) == movement] or lanes


def movement_share(lanes: Sequence[Lane], movement: str) -> float:
    going = sum(lane.movements.get(movement, 0) * lane.four_wheelers for lane in lanes)
    return going / sum(lane.four_wheelers for lane in lanes)


def giving_way(
    site: SiteView, lanes: Sequence[Lane], given: Mapping[str, Any], warnings: list[Message]
) -> dict[str, Origin]:
    """The opposing flow and the pedestrians' reduction, where the turners were seen to give way."""
    found, filled = Gathering(site, given), dict[str, Origin]()
    for turn, stream in [(each, stream) for lane in lanes for each in lane.turns for stream in each.streams]:
        if not (flow := found.measured(None, "priority_flow", None, stream.name)):
            continue
        if "driving_side" not in site.facts and turn.movement in OTHER_SIDE:
            side = OTHER_SIDE[turn.movement] if stream.motorised else turn.movement
            filled.setdefault(
                "driving_side",
                Fixed(
                    side,
                    site.source,
                    phrase("its {movement} turn crosses {stream}", movement=phrase(turn.movement), stream=stream.name),
                ),
            )
        if stream.motorised:
            filled |= {"opposing_flow": flow, "opposing_lanes": Fixed(float(stream.lanes), site.source)}
            filled["sneakers"] = found.measured(None, "sneakers") or Fixed(2.0, PUBLISHED)
        else:
            filled["pedestrian_reduction"] = _reduction(found, turn.movement, stream, found.value(flow))
    if filled:
        warning = Message.warning(
            "site-gaps-not-modelled",
            "This method does not use the gaps that the site's turners need. `stopline capacity site` does.",
        )
        warnings.append(warning)
    if lanes and not any(lane.signalled for lane in lanes):
        warning = Message.warning(
            "site-has-no-signal", "This method is for a signal, and the site has none. Use `stopline capacity site`."
        )
        warnings.append(warning)
    return filled


def _reduction(found: Gathering, movement: str, stream: Stream, flow: float) -> Origin:
    """1 less Aoyama et al.'s passing probability, with the flow spread over the cycle as in their Table 1."""
    estimates = [found.measured(None, name, movement, stream.name) for name in ("critical_gap", "follow_up_gap")]
    gaps = [
        found.value(each) if each else usual
        for each, usual in zip(estimates, AOYAMA_GAPS[stream.users[0]], strict=True)
    ]
    return Fixed(
        max(1 - float(passing_probability(flow / 3600, *gaps)), 0.0),
        found.site.source,
        phrase("{flow:.0f} cross an hour", flow=flow),
    )
