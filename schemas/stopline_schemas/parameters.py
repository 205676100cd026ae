"""The parameters that a calibration can hold."""

from dataclasses import dataclass

from stopline_schemas.translatable import translatable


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
    "pce_heavy_slope": Definition(
        "PCE's slope", "pcu/veh", 2, "The change in PCE from a heavy share of 0 to one of 1: Yatake's second term."
    ),
    "pce_motorcycle": Definition(
        "Motorcycle PCE", "pcu/veh", 2, "The cars that one of the class motorcycle equals, over its types."
    ),
    "pcu": Definition("PCU", "pcu/veh", 2, "The time that one of a `vehicle_type` takes in a queue, over a car's."),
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
    "lag_difference": Definition(
        "Gap less lag", "s", 2, "How much shorter a lag may be than a gap, for a turner who has just arrived."
    ),
    "move_up_time": Definition(
        "Move-up time", "s", 2, "What a lag from the leader's departure or green loses; negative if rolling up gains."
    ),
    "follower_gain": Definition(
        "Followers' gain", "s", 2, "How much less than t_c + t_f a gap must be to admit a second turner, and so on."
    ),
    "entry_time": Definition("Entry time", "s", 2, "From a gap's opening to the passage of the turner who waited."),
    "cycle": Definition("Cycle", "s", 1, "C: the mean time from green to green."),
    "displayed_green": Definition("Displayed green", "s", 1, "G: the mean time from green to yellow."),
    "end_gain": Definition("End gain", "s", 2, "e: from yellow to the last vehicle of a standing queue.", "2 (HCM)"),
    "effective_green": Definition("Effective green", "s", 1, "G, less the lost time at the mix, plus e."),
    "sneakers": Definition(
        "Turners after yellow",
        "veh",
        2,
        "K: those who leave from yellow on, when a turner is first in line.",
        "2 (HCM)",
    ),
    "mixed_headway": Definition(
        "Headway at the mix", "s", 2, "h: the mean saturated headway of all four-wheelers, with any motorcycles in it."
    ),
    "mixed_lost_time": Definition(
        "Lost time at the mix", "s", 2, "The excess over h of the headways before saturation.", "2 (HCM)"
    ),
    "early_headway": Definition("Headway, early", "s", 2, "h in the front half of the queue, if the halves differ."),
    "early_lost_time": Definition("Lost time, early", "s", 2, "The lost time that goes with it, for a short green."),
    "late_headway": Definition("Headway, late", "s", 2, "h in the back half of the queue, if the halves differ."),
    "late_lost_time": Definition("Lost time, late", "s", 2, "The lost time that goes with it, for a long green."),
    "volume": Definition("Volume", "veh/h", 0, "Motor vehicles an hour; or those of the row's `vehicle_type`."),
    "four_wheeler_volume": Definition("Four-wheelers", "veh/h", 0, "Four-wheelers an hour, in all movements."),
    "peak_hour_factor": Definition(
        "Peak hour factor", "fraction", 2, "The busiest hour's motor vehicles, over four times its busiest quarter's."
    ),
    "priority_flow": Definition("Priority flow", "veh/h", 0, "The users of a priority stream, an hour of clock time."),
}

ASSUMED_END_GAIN = (2.0, -0.5, 3.5)  # s: the HCM's value, and the range that intervals allow for it

# What the terminal shows without --all. Where a site has too many for one screen, the last of these go first.
HEADLINES = (
    *("saturation_flow", "critical_gap", "follow_up_gap", "saturation_headway", "startup_lost_time", "pce_heavy"),
    "pcu",
    *("within_lane_delay", "priority_flow", "heavy_share", "motorcycle_share", "box_delay", "box_startup", "volume"),
    *("cycle", "displayed_green", "end_gain", "peak_hour_factor", "between_lane_share", "box_reach_share"),
)
# These record what happened, rather than how people drive, so a short survey of them draws no warning.
DESCRIPTIVE = ("cycle", "displayed_green", "volume", "four_wheeler_volume", "peak_hour_factor", "priority_flow")

BY_GREENS, AHEAD = "green_regression", "ahead_of_queue"
# What the box's parameters are called where there is no box.
AHEAD_LABELS = {
    "box_delay": "Delay, motorcycle ahead",
    "box_startup": "Start-up with none ahead",
    "box_reach_share": "Share ahead of the queue",
}

# Of the methods that give one parameter, the first in this list is preferred.
METHODS = {
    BY_GREENS: "Least squares of each green's saturated time on its counts by type (Branston).",
    "screened": "The mean, without the headways that show a fault of coding, a blockage or the end of the queue.",
    "mean": "The mean of the observations used.",
    "count": "A ratio of counts, with Wilson's interval on the effective sample size.",
    "period_count": "Counts over the periods' time, or a ratio of counts, with errors clustered by period.",
    "busiest_hour": "From whole quarter hours, with the error that random arrivals would give the busiest.",
    "sum": "The displayed green, less the lost time at the mix, plus the end gain.",
    "arrivals": "From the vehicles that pass in the yellow, against those in the ten seconds before it.",
    "assumed_end_gain": "The same, with the HCM's end gain of 2 s.",
    "measured": "The mean saturated headway in a motorcycle lane, times its width.",
    "regression": "Least squares of l_B on N_BW (Yoshii, eq. 12).",
    AHEAD: "As for a box, from the motorcycles ahead of the queue, where no box is coded or declared.",
    "box": "The box delay times the box's width.",
    "free_intercept": "Least squares of saturated headways on the motorcycles in them (Yoshii, eq. 10).",
    "fixed_headway": "The same, with the intercept fixed at t_s (Yoshii, eq. 11).",
    "clustered": "The difference of two means, with errors clustered by cycle.",
    "pooled_t": "The difference of two means, with the pooled t test's error (Yoshii, Table 4).",
    "tail_time": "From mean tail times by leader and follower (Yatake, eq. 1).",
    "tail_time_first_term": "The first term of Yatake's eq. 1, where no heavy follows a heavy.",
    "headway": "Yatake's eq. 1, with headways in place of tail times.",
    "headway_first_term": "Its first term, with headways in place of tail times.",
    "mle_gaps": "As mle, with a fitted shift for the lags of turners who have just arrived, so that it is for gaps.",
    "mle_move_up": "As mle, with the time to move up taken off each lag from the leader's departure or from green.",
    "mle": "Maximum likelihood: the mean of a log-normal critical gap that lies, for each driver, between the largest "
    "gap rejected and the one taken (Troutbeck).",
    "siegloch": "Least squares of a gap's length on the vehicles that entered it from a standing queue.",
    "logit": "The gap that a logistic regression has accepted half of the time.",
    "crossing": "Where the share of accepted gaps below t meets the share of rejected gaps above t (Aoyama).",
    "wu": "The mean of the distribution at which accepting and rejecting are in equilibrium (Wu).",
    "crossing_largest": "The crossing, with only each driver's largest rejected gap.",
}
WHY_PREFERRED = {
    BY_GREENS: "among so many motorcycles, cars seldom follow cars.",
    "screened": "some headways are not those of a queue that was coded rightly and moving freely.",
    "mle": "it uses each driver's own gaps, so traffic volume does not bias it.",
    "mle_gaps": "these drivers judge lags and gaps differently, and a standing queue lives on gaps.",
    "mle_move_up": "it is mle, allowing for the time that a queued turner takes to move up.",
    "siegloch": "the likelihood cannot be fitted, and the queue stood.",
    "logit": "the likelihood cannot be fitted. Cautious drivers count more than once, so it may read high.",
    **dict.fromkeys(("crossing", "wu", "crossing_largest"), "no model can be fitted. It moves with traffic volume."),
}

# The keys of `params --json`, and the columns of the view `current_parameters`.
PARAMETER_COLUMNS = {
    "site": "One approach.",
    "lane": "Null for the estimate pooled over the site's lanes of one movement.",
    "movement": "`through`, `left` or `right`; null if it is of all movements, or its source names none.",
    "stream": "What a turner gave way to.",
    "name": "The parameter.",
    "method": "How it was estimated.",
    "preferred": "True for the one method that capacity models use.",
    "value": "The estimate.",
    "unit": "`s/veh` and `veh/h` mark values from unclassified vehicles.",
    "std_error": "Clustered by cycle, driver or period.",
    "ci_low": "The 95% interval's lower end.",
    "ci_high": "The 95% interval's upper end.",
    "n": "Observations used.",
    "warnings": "A list, each with a cause and a remedy.",
    "calibration": "The calibration's number.",
    "vehicle_type": "Null unless the row is about one type of road user.",
    "messages": "The same warnings, each with its `code`, `severity` and `text`.",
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
    **dict.fromkeys(("pcu", "pce_motorcycle"), Limits(0, 10, 3)),
    "pce_heavy_slope": Limits(-3, 3, 3),
    **dict.fromkeys(("mixed_headway", "early_headway", "late_headway"), Limits(0.6, 15, 3.2)),
    **dict.fromkeys(("mixed_lost_time", "early_lost_time", "late_lost_time"), Limits(-5, 30, 8)),
    "end_gain": Limits(-4, 8, 5),
    "sneakers": Limits(0, 10, 2.5),
    "follower_gain": Limits(-5, 15, 5),
    "entry_time": Limits(0, 10, 4),
    "critical_gap": Limits(0.5, 30, 8),
    "follow_up_gap": Limits(0.5, 20, 4),
}
# A regression may be of a whole approach, which passes as much as several lanes. Motorcycles at the front of
# its queue leave closer together than those behind, which makes the lost time negative.
_LIMITS_BY_GREENS = {
    "saturation_flow": Limits(450, 20_000, 2000),
    "mixed_headway": Limits(0.15, 30, 3.2),
    **dict.fromkeys(("startup_lost_time", "mixed_lost_time"), Limits(-30, 30, 12)),
}
# A volume may be of any size, so its interval says nothing when it runs from zero to over twice the value. One that is
# narrower than this still shows that traffic is light. A priority flow is always kept, for a turn has no capacity
# without it, and its interval goes into the capacity's.
_VOLUMES, _LIGHT_TRAFFIC = ("volume", "four_wheeler_volume"), 300  # veh/h
_TOO_WIDE = translatable("its interval rules nothing out")


def why_undetermined(name: str, value: float, low: float, high: float, method: str = "") -> str:
    """Why an estimate with this interval must not be shown or used as known; empty if it may be."""
    if name in _VOLUMES and high - low > max(2 * value, _LIGHT_TRAFFIC):
        return _TOO_WIDE
    limits = (LIMITS | _LIMITS_BY_GREENS if method == BY_GREENS else LIMITS).get(name)
    if limits is None:
        return ""
    if not limits.low - 1e-9 <= value <= limits.high + 1e-9:
        return translatable("its value is impossible")
    too_wide = high - low > limits.widest
    if method == BY_GREENS and name in ("saturation_flow", "saturation_headway", "mixed_headway"):
        too_wide = high - low > value  # their size depends on the width of the road and on the mix
    elif name in ("saturation_headway", "mixed_headway"):  # a headway says no more than its flow does
        too_wide |= 3600 / low - 3600 / high > LIMITS["saturation_flow"].widest
    return _TOO_WIDE if too_wide else ""
