"""Motorcycles leaving a box (Yoshii et al. 2004, eq. 12), and in a lane of their own."""

from dataclasses import replace

import numpy as np

from stopline.common.categories import holds
from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import Estimate
from stopline.common.regression import INTERCEPT
from stopline.estimate.family import Context, Family, arrays, no_screen
from stopline.estimate.inference import Regression, Rows, Unestimable, combine, estimate, mean, regress, require
from stopline_schemas.parameters import AHEAD

_NO_BOX = Message.warning(
    "box-inferred",
    "No box is coded or declared, so this is an inference about the motorcycles that got ahead of the queue.",
    remedy=remedy(
        phrase("If there is a box, give box_lanes in survey.toml."),
        page=phrase("If there is a box, give {field}."),
        key="box_lanes",
    ),
)


def has_a_box(coded: np.ndarray, context: Context) -> bool:
    """Motorcycles filter to the front anywhere, so that alone shows none."""
    return bool(coded.any() or context.facts.box_lanes or context.facts.box_width)


def as_an_inference(found: Estimate) -> Estimate:
    return replace(found, method=AHEAD, warnings=(_NO_BOX, *found.warnings))


def fit_box(rows: Rows) -> Regression:
    return regress(rows["first_passage"], {**INTERCEPT, "motorcycles": rows["motorcycles"]}, rows["cycle"])


def box_discharge(rows: Rows, context: Context) -> list[Estimate]:
    """The delay (s) for each motorcycle in the box, and the start-up time (s) with it empty (Yoshii et al., eq. 12).

    They are the slope and intercept of l_B on N_BW. The slope times the box's width is s_B (s*m).
    """
    cycles, count = rows["cycle"], rows["motorcycles"]
    require(cycles, context.settings, phrase("queues with their motorcycles ahead"))
    if len(count) - np.bincount(count).max() < 2:  # one odd cycle would fix the slope and hide its error
        raise Unestimable(
            Message.advice(
                "box-counts-all-alike",
                "as many motorcycles are ahead of nearly every queue. Code busier and quieter cycles.",
            )
        )
    intercept, slope = fit_box(rows).coefficients.values()
    found = [
        estimate("box_delay", "regression", slope, cycles),
        estimate("box_startup", "regression", intercept, cycles),
    ]
    if not has_a_box((count > 0) & ~rows["position_inferred"], context):
        return [as_an_inference(each) for each in found]
    if (width := context.facts.box_width) and slope.value > 0:
        found.append(estimate("motorcycle_lane_headway", "box", combine(slope.value * width, [(width, slope)]), cycles))
    return found


def lane_headway(rows: Rows, context: Context) -> list[Estimate]:
    """s_B (s*m) of Yoshii et al.: the mean saturated headway in a motorcycle lane, times the lane's width."""
    if not (width := context.facts.motorcycle_lane_width):
        raise Unestimable(
            Message.advice(
                "needs-motorcycle-lane-width",
                "the lane's width is unknown.",
                remedy=remedy(
                    phrase("Give motorcycle_lane_width in survey.toml."),
                    page=phrase("Give {field}."),
                    key="motorcycle_lane_width",
                ),
            )
        )
    cycles = rows["cycle"]
    require(cycles, context.settings, phrase("saturated headways in the motorcycle lane"))
    return [estimate("motorcycle_lane_headway", "measured", mean(rows["headway"] * width, cycles), cycles, "log")]


FAMILIES = [
    Family(
        ("box_delay", "box_startup"),
        ("box_discharges",),
        no_screen,
        lambda table: arrays(table, "cycle", "motorcycles", "first_passage", "position_inferred"),
        box_discharge,
        Message.advice("no-queue-behind-motorcycles", "no four-wheeler waited behind motorcycles."),
        needs=("greens", "motorcycles", "a box"),
        methods=("regression", AHEAD, "box"),
        only_at="lanes",
        measure="first_passage",
        by_the_way=("motorcycle_lane_headway",),
    ),
    Family(
        ("motorcycle_lane_headway",),
        ("headways",),
        lambda table, settings: {"not in a motorcycle lane": ~holds(table["class"], "motorcycle")},
        lambda table: arrays(table, "cycle", "headway", "queue_inferred"),
        lane_headway,
        Message.advice(
            "no-motorcycle-lane",
            "give {box_width}, or code a motorcycle lane's queues as own_lane.",
            box_width=remedy(phrase("box_width in survey.toml"), key="box_width"),
        ),
        needs=("greens", "motorcycles"),
        methods=("measured",),
        optional=True,
        only_at="lanes",
        measure="headway",
    ),
]
