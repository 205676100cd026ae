"""What is known of each lane: from survey.toml, and from what its coder filled in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, NO, YES, Answers, Codes, Columns, Mask, Numbers, tally
from stopline.derive.codes import MOVEMENT, POSITION
from stopline.derive.places import Places
from stopline.derive.traffic import Traffic
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


@dataclass(frozen=True)
class Lanes(Columns):
    """A row for each lane number."""

    site: Numbers
    recording: Numbers
    lane: Numbers
    label: Numbers  # the same for lanes of one name
    movement: Codes  # that of most of its four-wheelers
    has_vehicles: Mask
    has_priority: Mask  # it is a priority stream, and gives way to none
    has_box: Answers  # blank where survey.toml does not say
    lane_free: Mask  # it is the whole approach, and vehicles may pass abreast
    by_regression: Mask  # its site is lane-free, or has too many motorcycles for cars to follow cars
    queue_inferred: Mask  # no four-wheeler has `queued`
    motorcycle_queue_inferred: Mask  # no motorcycle has `queued`
    motorcycle_movement_coded: Mask  # some motorcycle has `movement`
    abreast_coded: Mask  # some motorcycle has `abreast`


def describe_lanes(traffic: Traffic, places: Places, facts: Mapping[str, SiteFacts], settings: Settings) -> Lanes:
    named = [(label, facts[site]) for site, label in zip(*map(places.lane_labels, ("site", "lane")), strict=True)]

    def any_in_lane(rows: Mask) -> Mask:
        return tally(traffic.lane[rows], len(named)) > 0

    lane_free = np.array([known.lane_free for _, known in named], bool)
    return Lanes(
        **places.of_lanes,
        label=places.labels["lane"].codes,
        movement=_usual_movement(traffic, len(named)),
        has_vehicles=any_in_lane(traffic.motor_vehicle),
        has_priority=np.array([_has_priority(*each) for each in named], bool),
        has_box=np.array([_has_box(*each) for each in named], np.int8),
        lane_free=lane_free,
        by_regression=lane_free | _full_of_motorcycles(traffic, places, settings)[places.of_lanes["site"]],
        queue_inferred=~any_in_lane(traffic.four_wheeler & (traffic.queued != BLANK)),
        motorcycle_queue_inferred=~any_in_lane(traffic.motorcycle & (traffic.queued != BLANK)),
        motorcycle_movement_coded=any_in_lane(traffic.motorcycle & (traffic.movement != BLANK)),
        abreast_coded=any_in_lane(traffic.motorcycle & (traffic.abreast != BLANK)),
    )


def _full_of_motorcycles(traffic: Traffic, places: Places, settings: Settings) -> Mask:
    """By site. Those coded as in a box, between lanes or in a lane of their own do not come between the cars."""
    in_lane = traffic.motorcycle & ((traffic.position == BLANK) | (traffic.position == POSITION["within_lane"]))
    riders, others = (tally(traffic.site[rows], len(places.labels["site"])) for rows in (in_lane, traffic.four_wheeler))
    return (riders > settings.regression_share * (riders + others)) & (others > 0)


def _usual_movement(traffic: Traffic, lanes: int) -> Codes:
    going = (traffic.four_wheeler & (traffic.movement == movement) for movement in MOVEMENT.values())
    return np.argmax([tally(traffic.lane[rows], lanes) for rows in going], axis=0).astype(np.int8)


def _has_priority(label: str, facts: SiteFacts) -> bool:
    """Such a lane belongs to another approach, whose queues are not this site's."""
    gives_way = any(label in conflict.lanes for conflict in facts.conflicts)
    return not gives_way and any(label in conflict.priority_lanes for conflict in facts.conflicts)


def _has_box(label: str, facts: SiteFacts) -> int:
    if facts.box_lanes is None:
        return BLANK
    return YES if label in facts.box_lanes else NO
