"""The columns of the derived tables, as the store's views and `stopline.observations` give them."""

from stopline_schemas import vocabulary
from stopline_schemas.columns import LANE, MOVEMENT, RECORDING, SITE, Column, by_name

# Why an observation is left out, and what that means.
REASONS = {
    "excluded": "Its row, or its cycle's green, has text in `exclude`.",
    "spans a bad row": "An excluded or unreadable row falls inside it.",
    "priority stream": "Its lane is the priority stream of a declared conflict.",
    "no green before it": "No green onset precedes it in its recording.",
    "signal change missing": "Its cycle lacks the end of green that the lane's other cycles have.",
    "after the green": "It passed in red; or from yellow on, where the queue is inferred.",
    "too close": "It or its leader follows within `min_headway`: a double press or detector chatter.",
    "not queued": "It or its leader had not stopped in the queue.",
    "late start": "The first four-wheeler passed more than `first_vehicle_limit` after green.",
    "after the queue": "The queue had ended, at a headway over `queue_gap` or `max_headway`.",
    "short queue": "The inferred queue is shorter than `min_queue`.",
    "gave way": "A turner let the priority stream pass.",
    "mixed movements": "It and its leader went different ways.",
    "box motorcycle inside": "A motorcycle from the box passed after the first four-wheeler.",
    "start-up": "It is before `first_saturated_position`.",
    "never went": "The turner had not gone when the recording ended.",
    "no four-wheeler": "No four-wheeler passed in this green.",
    "arrival unknown": "The turner has no `arrival_time` and is not marked `queued`.",
    "open-ended": "Red, or the end of the recording, came before the next priority user.",
    "too long": "It is longer than `max_follow_up_gap`.",
    "outside the periods": "It is not in a stretch of whole cycles, or of unbroken coding.",
    "detector at fault": "A detector could not see its lane for some of this period.",
    "not coded": "Part of its green or period seems not to have been coded.",
    "not saturated": "This part of the green had no standing queue. The table `headways` says why.",
    "keyed twice": "It or its leader follows too soon to be a vehicle, and the two headways add up to one.",
    "missed vehicle": "It is about two headways long, and the site has more such than slow drivers explain.",
    "missed or heavy": "The same, where vehicles are not classified. It is only suspected, and is not left out.",
    "stall": "It is over three times the usual headway.",
    "blocked": "From here on, this green's queue moved much more slowly than the others.",
    "slows down": "The same, at a site where over a third of the queues do so.",
    "queue had ended": "The headways from here on are more like arrivals than like a queue.",
}
SCREENED = (
    "keyed twice",
    "missed vehicle",
    "stall",
    "blocked",
    "slows down",
    "queue had ended",
)  # the mean keeps these
# A headway with more `doubt` is screened out. It is under a half, because the doubtful ones that stay are all long.
LIKELY = 0.4

_CYCLE = Column("cycle", "count", "The cycle, numbered through the site's recordings. Lanes with one green share it.")
_PASSAGE = Column("passage", "count", "The row that it comes from: `passage` in the view `passages`.")
_LEADER = Column("leader", "count", "The row of the vehicle ahead.")
_POSITION = Column("queue_position", "count", "Place among the lane's four-wheelers in this green, from 1.")
_QUEUE_INFERRED = Column("queue_inferred", "flag", "`queued` was not coded in this lane, so the queue is inferred.")
_POSITION_INFERRED = Column("position_inferred", "flag", "A motorcycle's position was inferred.")
_STREAM = Column("stream", "label", "What the turner gave way to.")
_LEFT_OUT = Column("left_out_for", "code", "Why it is not used; null if it is.", codes=dict.fromkeys(REASONS, ""))
LAST_OF_GREEN, FIRST_OF_YELLOW, LAST_OF_RED = 10, 4, 5  # s: what `before_yellow`, `in_yellow` and `early` count

_PERIOD = Column("period", "count", "Five minutes, numbered through the site. In a short survey, a cycle or a minute.")
_GREEN = Column("green", "time", "Onset of green.", "s")
_PLACE = (SITE, RECORDING, LANE, MOVEMENT, _CYCLE, _PASSAGE)

DERIVED = {
    "cycles": by_name(
        *(SITE, RECORDING, LANE, _CYCLE, _PASSAGE, _GREEN),
        Column("yellow", "time", "Onset of yellow.", "s"),
        Column("red", "time", "Onset of red.", "s"),
        Column("queue_length", "count", "Four-wheelers in the coded or inferred queue."),
        _QUEUE_INFERRED,
        _LEFT_OUT,
        Column("cycle_length", "number", "To the next green; null where that was missed or the coding paused.", "s"),
        Column("displayed_green", "number", "From green to yellow; or to red, less `assumed_yellow`.", "s"),
        Column("cut_short", "flag", "The lane's greens vary, and this is not its longest."),
        Column("passed", "count", "Four-wheelers that passed in this green and its yellow."),
        Column("heavies", "count", "The heavy vehicles among them."),
        Column("motorcycles", "count", "The motorcycles ahead of the last of them."),
        Column("before_yellow", "count", "Those of them in the last 10 s before yellow."),
        Column("in_yellow", "count", "Four-wheelers in the 4 s from yellow, whether or not they followed closely."),
        Column("last_passage", "number", "From green to the last that `passed` counts.", "s"),
        Column("queue_stood", "flag", "A queue stood from the start of the green to its end."),
        Column("sneakers", "count", "Those that passed from yellow on, if a turner was then first in line; else null."),
        Column("first_passage", "number", "From green to the first motor vehicle, unless it gave way.", "s"),
        Column("early", "count", "Four-wheelers that passed in the 5 s before this green."),
    ),
    "headways": by_name(
        *_PLACE,
        _LEADER,
        _POSITION,
        Column("class", "code", "The follower's class, after classing by length.", codes=vocabulary.CLASSES),
        Column("leader_class", "code", "The leader's class.", codes=vocabulary.CLASSES),
        Column("headway", "number", "Front to front; from green for the first vehicle.", "s"),
        Column("tail_time", "number", "Rear to rear: spacing plus occupancy.", "s"),
        Column("spacing", "number", "From the leader's rear to the follower's front.", "s"),
        Column("occupancy", "number", "From the follower's front to its rear.", "s"),
        Column("within_lane", "count", "Motorcycles in the headway that rode within the lane."),
        Column("between_lanes", "count", "Motorcycles in the headway that rode between lanes."),
        Column("box", "count", "Motorcycles in the headway that started from the box."),
        Column("abreast", "count", "Within-lane motorcycles beside the one before; null if the lane codes none."),
        Column("speed", "number", "Between the two lines.", "m/s"),
        Column("length", "number", "Speed times occupancy.", "m"),
        _POSITION_INFERRED,
        _QUEUE_INFERRED,
        _LEFT_OUT,
        Column("suspect", "code", "The likeliest fault in it, if any.", codes=dict.fromkeys(REASONS, "")),
        Column("doubt", "number", "The probability that it has a fault; null if under 0.02."),
        Column("least_queue_gap", "number", "The least `queue_gap` at which an inferred queue would hold it.", "s"),
    ),
    "stretches": by_name(
        *_PLACE,
        Column(
            "stretch", "count", "A part of one lane's green from a vehicle to a vehicle, numbered through the site."
        ),
        Column("seconds", "number", "Its length. A start-up is timed from green.", "s"),
        Column("opening_class", "code", "The class of the vehicle that it begins at.", codes=vocabulary.CLASSES),
        Column("closing_class", "code", "The class of its last vehicle, whose row this is.", codes=vocabulary.CLASSES),
        Column("class", "code", "The class of those counted.", codes=vocabulary.CLASSES),
        Column("vehicle_type", "label", "Their type. A stretch has a row for each type in it."),
        Column("count", "count", "How many passed in it, without the one that it begins at."),
        Column("by_regression", "flag", "The site is lane-free or full of motorcycles, so t_s comes from this table."),
        _QUEUE_INFERRED,
        _LEFT_OUT,
    ),
    "motorcycles": by_name(
        *_PLACE,
        Column("queue_position", "count", "That of the four-wheeler whose headway it falls in."),
        Column("position", "code", "Coded or inferred.", codes=vocabulary.POSITIONS),
        Column("queued", "flag", "Coded, or inferred from passing before the queue's end."),
        _POSITION_INFERRED,
        _QUEUE_INFERRED,
        _LEFT_OUT,
    ),
    "box_discharges": by_name(
        *_PLACE,
        Column("motorcycles", "count", "N_BW: motorcycles that started from the box."),
        Column("first_passage", "number", "l_B: from green to the first four-wheeler.", "s"),
        _POSITION_INFERRED,
        _LEFT_OUT,
    ),
    "gaps": by_name(
        *_PLACE,
        _STREAM,
        Column("driver", "count", "The turner, numbered through the site; null in a gap table without drivers."),
        Column("opened_by", "count", "The row of the priority user that opened it; null for a lag."),
        Column("closed_by", "count", "The row of the priority user that closed it."),
        Column(
            "timed_from",
            "code",
            "What starts it: `priority` for a gap; `arrival`, `green` or `leader` for a lag.",
            codes=dict.fromkeys(("priority", "arrival", "green", "leader"), ""),
        ),
        Column("gap", "number", "Its length; null if it is open-ended.", "s"),
        Column("accepted", "flag", "The turner passed in it."),
        Column("arrival_inferred", "flag", "The turner has no `arrival_time`, and waits from green or its leader."),
        Column("entered", "count", "Vehicles that entered it, where the queue outlasted it."),
        _LEFT_OUT,
        Column("entry_time", "number", "From the opening of an accepted gap or lag to the turner's passage.", "s"),
        Column(
            "kerb",
            "code",
            "Where those who open and close it set out; `both` if they differ, and null if one is not coded.",
            codes=dict.fromkeys((*vocabulary.KERBS, "both"), ""),
        ),
    ),
    "follow_ups": by_name(
        *_PLACE,
        _STREAM,
        _LEADER,
        Column("platoon", "count", "Numbers the gap that the turners shared, through the site."),
        Column("follow_up_gap", "number", "The headway between two turners in one gap.", "s"),
        _LEFT_OUT,
    ),
    "priority_gaps": by_name(
        *(SITE, RECORDING, LANE, _CYCLE, _PASSAGE, _STREAM, _PERIOD),
        Column("after_green", "number", "From green to the gap's opening; null with no signal.", "s"),
        Column("until_yellow", "number", "From its opening to yellow; null with no signal.", "s"),
        Column("gap", "number", "To the next priority user; null if the green's last is followed by none.", "s"),
        _LEFT_OUT,
    ),
    "counts": by_name(
        *(SITE, RECORDING, LANE, MOVEMENT, _PERIOD),
        Column("stream", "label", "Null but in the rows that count a priority stream's users a second time."),
        Column("vehicle_type", "label", "What is counted."),
        Column("quarter", "count", "The period's quarter hour, if it is whole. Neighbours in time differ by 1."),
        Column("start", "time", "When the period begins.", "s"),
        Column("seconds", "number", "Its length.", "s"),
        Column("count", "count", "How many passed in it."),
        Column("queue_stood", "flag", "The lane has no signal, and a queue stood in it throughout the period."),
        _LEFT_OUT,
    ),
}
