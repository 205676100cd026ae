"""The parameters that a calibration can hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Definition:
    label: str
    unit: str
    decimals: int
    meaning: str
    published: str = ""  # for comparison


PARAMETERS = {
    "saturation_headway": Definition(
        "Saturation headway", "s", 2, "t_s: the mean saturated car-after-car headway.", "1.93 to 2.05 (Yoshii)"
    ),
    "saturation_flow": Definition("Saturation flow", "pcu/h", 0, "3600 / t_s.", "1984: 2000, turning 1800"),
    "startup_lost_time": Definition(
        "Start-up lost time", "s", 2, "l_1: the excess over t_s of the headways before saturation."
    ),
    "within_lane_delay": Definition(
        "Delay, in-lane motorcycle", "s", 2, "t_B, a_2: headway added by a motorcycle.", "0.39 to 0.64 (Yoshii)"
    ),
    "between_lane_delay": Definition(
        "Delay, between lanes", "s", 2, "a_1: headway added by one between lanes.", "-0.16 to 0.10 (Yoshii)"
    ),
    "abreast_difference": Definition(
        "Single less abreast", "s", 2, "Added headway per motorcycle, single less abreast.", "-0.07 to 0.15 (Yoshii)"
    ),
    "between_lane_share": Definition(
        "Share between lanes", "fraction", 2, "r_side: between / (between + within).", "0.45, 0.53 (Yoshii)"
    ),
    "motorcycle_share": Definition(
        "Motorcycle share", "fraction", 2, "P_B: motorcycles / all motor vehicles.", "0.30 to 0.71 (Yoshii)"
    ),
    "box_delay": Definition("Delay, box motorcycle", "s", 2, "The slope of l_B on N_BW.", "0.18, 0.27 (Yoshii)"),
    "box_startup": Definition("Box start-up time", "s", 2, "The intercept of l_B on N_BW.", "3.4 (Yoshii)"),
    "box_reach_share": Definition(
        "Share reaching the box", "fraction", 2, "k: box / all motorcycles that queued.", "0.60 (Yoshii)"
    ),
    "motorcycle_lane_headway": Definition(
        "Motorcycle lane headway", "s*m", 2, "s_B: the motorcycles' headway in a metre of width.", "0.81 (Yoshii)"
    ),
    "heavy_share": Definition("Heavy share", "fraction", 2, "P_t: heavy / all classified four-wheelers."),
    "pce_heavy": Definition(
        "Heavy vehicle PCE", "pcu/veh", 2, "The cars that a heavy vehicle equals.", "1.4 to 1.6 (Yatake); 1984: 1.7"
    ),
    "spacing": Definition("Spacing, car", "s", 2, "From a car's rear to the next car's front."),
    "occupancy": Definition("Occupancy, car", "s", 2, "The time that a car behind a car takes to cross the line."),
    "heavy_spacing": Definition("Spacing, heavy", "s", 2, "From a car's rear to the next heavy vehicle's front."),
    "heavy_occupancy": Definition("Occupancy, heavy", "s", 2, "The same as occupancy, for a heavy behind a car."),
    "critical_gap": Definition(
        "Critical gap", "s", 2, "t_c: the shortest gap that the mean driver takes.", "4.9, 5.1 (Aoyama); 1978: 5"
    ),
    "follow_up_gap": Definition(
        "Follow-up gap", "s", 2, "t_f: the headway of queued turners in one gap.", "3.7, 3.8 (Aoyama); 1978: 2"
    ),
}

# The terminal shows these only with --all.
DETAILS = ("abreast_difference", "between_lane_delay", "spacing", "occupancy", "heavy_spacing", "heavy_occupancy")

# Of the methods that give one parameter, the first in this list is preferred.
METHODS = {
    "mean": "The mean of the observations used.",
    "count": "A ratio of counts, with Wilson's interval on the effective sample size.",
    "measured": "The mean saturated headway in a motorcycle lane, times its width.",
    "regression": "Least squares of l_B on N_BW (Yoshii, eq. 12).",
    "box": "The box delay times the box's width.",
    "free_intercept": "Least squares of saturated headways on the motorcycles in them (Yoshii, eq. 10).",
    "fixed_headway": "The same, with the intercept fixed at t_s (Yoshii, eq. 11).",
    "clustered": "The difference of two means, with errors clustered by cycle.",
    "pooled_t": "The difference of two means, with the pooled t test's error (Yoshii, Table 4).",
    "tail_time": "From mean tail times by leader and follower (Yatake, eq. 1).",
    "tail_time_first_term": "The first term of Yatake's eq. 1, where no heavy follows a heavy.",
    "headway": "Yatake's eq. 1, with headways in place of tail times.",
    "headway_first_term": "Its first term, with headways in place of tail times.",
    "mle_move_up": "As mle, with the follow-up gap taken off each lag that is timed from the leader's departure.",
    "mle": "Maximum likelihood: the mean of a log-normal critical gap that lies, for each driver, between the largest "
    "gap rejected and the one taken (Troutbeck).",
    "siegloch": "Least squares of a gap's length on the vehicles that entered it from a standing queue.",
    "logit": "The gap that a logistic regression has accepted half of the time.",
    "crossing": "Where the share of accepted gaps below t meets the share of rejected gaps above t (Aoyama).",
    "wu": "The mean of the distribution at which accepting and rejecting are in equilibrium (Wu).",
    "crossing_largest": "The crossing, with only each driver's largest rejected gap.",
}
WHY_PREFERRED = {
    "mle": "it uses each driver's own gaps, so traffic volume does not bias it.",
    "mle_move_up": "it is mle, allowing for the time that a queued turner takes to move up.",
    "siegloch": "the likelihood cannot be fitted, and the queue stood.",
    "logit": "the likelihood cannot be fitted. Cautious drivers count more than once, so it may read high.",
    **dict.fromkeys(("crossing", "wu", "crossing_largest"), "no model can be fitted. It moves with traffic volume."),
}

# The keys of `params --json`, and the columns of the view `current_parameters`.
PARAMETER_COLUMNS = {
    "site": "One approach.",
    "lane": "Null for the estimate pooled over the site's lanes of one movement.",
    "movement": "`through`, `left` or `right`; null for a gap table that names none.",
    "stream": "What a turner gave way to.",
    "name": "The parameter.",
    "method": "How it was estimated.",
    "preferred": "True for the one method that capacity models use.",
    "value": "The estimate.",
    "unit": "`s/veh` and `veh/h` mark values from unclassified vehicles.",
    "std_error": "Clustered by cycle or driver.",
    "ci_low": "The 95% interval's lower end.",
    "ci_high": "The 95% interval's upper end.",
    "n": "Observations used.",
    "warnings": "A list, each with a cause and a remedy.",
    "calibration": "The calibration's number.",
    "vehicle_type": "Null unless the row is about one type of road user.",
}


@dataclass(frozen=True)
class Limits:
    """A value outside `low` to `high` is impossible, and an interval wider than `widest` says nothing."""

    low: float
    high: float
    widest: float


# Each `widest` is about the span of the values found on real roads, so a wider interval rules none of them out.
LIMITS = {
    **dict.fromkeys(("saturation_headway", "spacing", "heavy_spacing"), Limits(0, 8, 3.2)),
    **dict.fromkeys(("occupancy", "heavy_occupancy"), Limits(0, 10, 3)),
    **dict.fromkeys(("within_lane_delay", "box_delay"), Limits(0, 5, 1.5)),
    **dict.fromkeys(("between_lane_delay", "abreast_difference"), Limits(-1, 5, 1.5)),
    **dict.fromkeys(("between_lane_share", "motorcycle_share", "box_reach_share", "heavy_share"), Limits(0, 1, 0.75)),
    "saturation_flow": Limits(450, 6000, 2000),
    "startup_lost_time": Limits(-3, 20, 8),
    "box_startup": Limits(0, 20, 8),
    "motorcycle_lane_headway": Limits(0.05, 20, 4),
    "pce_heavy": Limits(0.5, 10, 3),
    "critical_gap": Limits(0.5, 30, 8),
    "follow_up_gap": Limits(0.5, 20, 4),
}


def why_undetermined(name: str, value: float, low: float, high: float) -> str:
    """Why an estimate with this interval must not be shown or used as known; empty if it may be."""
    if name not in LIMITS:
        return ""
    if not LIMITS[name].low - 1e-9 <= value <= LIMITS[name].high + 1e-9:
        return "its value is impossible"
    return "its interval rules nothing out" if high - low > LIMITS[name].widest else ""
