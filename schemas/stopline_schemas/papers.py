"""The papers' tables, and the numbers behind their figures. The library, the report and the workbook follow these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    label: str
    form: str = ""  # how the report writes a number; empty for text, and "p" for a p-value


@dataclass(frozen=True)
class PaperTable:
    caption: str
    columns: tuple[str, ...]
    remark: str = ""
    shown: bool = True  # in the report; the points of a curve are not
    needs: str = "site"  # the report has it only if this column holds something besides blanks and zeros


def _table(caption: str, columns: str, remark: str = "", shown: bool = True, needs: str = "site") -> PaperTable:
    return PaperTable(caption, tuple(columns.split()), remark, shown, needs)


_FIT = "term coefficient std_error p ols_std_error ols_p r_squared n note warnings"
_FLOWS = "site car_flow pedestrian_flow"

# A column `warnings` repeats those of the parameter, and `note` says why a value is blank or needs care.
PAPER_TABLES = {
    "yoshii_table_1": _table(
        "Yoshii, Table 1: volumes by class, an hour",
        "site cars heavies unclassified motorcycles motorcycle_share",
        "A zero means that none was coded.",
        needs="motorcycles",
    ),
    "yoshii_table_2": _table(
        "Yoshii, Table 2: saturated headway against the motorcycles in it",
        f"site movement equation {_FIT}",
        "The first error and p allow for clustering by cycle. The ordinary ones, which the paper prints, do not. "
        "Eq. 11 has no intercept, so its R² is measured about the mean headway with no motorcycle.",
    ),
    "yoshii_table_3": _table(
        "Yoshii, Table 3: headways with motorcycles riding singly and abreast",
        "site movement group mean_headway variance n note",
    ),
    "yoshii_table_4": _table(
        "Yoshii, Table 4: headway added by motorcycles riding singly and abreast",
        "site movement group added_headway variance n t df critical_t one_sided_p note",
        "The test is the paper's: a pooled t, one-sided at 5%, of whether a motorcycle adds less when abreast.",
    ),
    "yoshii_figure_15": _table(
        "Yoshii, Figs 15 and 16: time to the first four-wheeler against the motorcycles ahead",
        f"site movement {_FIT}",
    ),
    "yoshii_figure_17": _table(
        "Yoshii, Fig. 17: share of queued motorcycles that reach the box, by period",
        "site movement period box_reach_share ci_low ci_high n note",
    ),
    "yatake_table_1": _table(
        "Yatake, Table 1: geometry", "site movement year lanes_coded lane_width turning_radius turning_angle note"
    ),
    "yatake_table_2": _table(
        "Yatake, Table 2: traffic",
        "site movement year four_wheelers heavy_share",
        "These are of the hours that were coded. The paper gives a 12-hour census.",
    ),
    "yatake_table_3": _table(
        "Yatake, Table 3: saturated pairs observed", "site movement year recording cycles n heavy_followers"
    ),
    "yatake_figure_1": _table(
        "Yatake, Fig. 1: mean times by vehicle pair",
        "site movement year turning_radius turning_angle pair spacing occupancy tail_time headway n",
    ),
    "yatake_figure_2": _table(
        "Yatake, Fig. 2: heavy vehicle PCE",
        "site movement year turning_radius turning_angle heavy_share pce_heavy ci_low ci_high method note warnings",
    ),
    "yatake_figure_3": _table(
        "Yatake, Fig. 3: saturation flow and PCE by survey year",
        "site movement year turning_radius turning_angle saturation_flow flow_ci_low flow_ci_high "
        "pce_heavy ci_low ci_high note warnings",
        needs="year",
    ),
    "yatake_equation_1": _table(
        "Yatake, eq. 1: PCE against the heavy share",
        "site movement year turning_radius turning_angle heavy_share pce_heavy ci_low ci_high note",
        shown=False,
    ),
    "aoyama_figure_2": _table("Aoyama, Fig. 2: pedestrians by kerb", "site kerb pedestrians share"),
    "aoyama_figure_7": _table(
        "Aoyama, Fig. 7: where the curves of accepted and rejected gaps cross, without lags",
        "site movement stream kerb accepted rejected critical_gap ci_low ci_high with_lags note warnings",
        "The crossing moves with the volume of the priority stream. For a capacity, use the preferred critical gap.",
    ),
    "aoyama_figure_7_curves": _table(
        "Aoyama, Fig. 7: the curves", "site movement stream kerb gap accepted_below rejected_above", shown=False
    ),
    "takagishi_table_1": _table(
        "Takagishi, Table 1: a simulated bicycle's 100 m",
        f"{_FLOWS} travel_time stopped_time alone_time followed_time shoulder_time "
        "followed_count shoulder_count stop_count following_cars followed_duration note",
        "The flows are the survey's, over all lanes. The model takes every car to go the bicycle's way, and every "
        "pedestrian to walk on its shoulder.",
    ),
    **{
        name: _table(caption, f"{_FLOWS} {value} share", shown=False)
        for name, caption, value in (
            ("takagishi_figure_3", "Takagishi, Fig. 3: times followed in 500 m", "count"),
            ("takagishi_table_2", "Takagishi, Table 2: times on the shoulder in 500 m", "count"),
            ("takagishi_table_3", "Takagishi, Table 3: stops in 500 m", "count"),
            ("takagishi_table_4", "Takagishi, Table 4 and Fig. 4: followed for longer than t", "seconds"),
            ("takagishi_table_5", "Takagishi, Table 5: cars that follow at once", "count"),
        )
    },
}

HEADINGS = {
    "site": Heading("Site"),
    "movement": Heading("Movement"),
    "stream": Heading("Across"),
    "recording": Heading("Recording"),
    "period": Heading("Period"),
    "year": Heading("Year", "d"),
    "cars": Heading("Cars", ",.0f"),
    "heavies": Heading("Heavy vehicles", ",.0f"),
    "unclassified": Heading("Unclassified", ",.0f"),
    "motorcycles": Heading("Motorcycles", ",.0f"),
    "motorcycle_share": Heading("Motorcycle share", ".2f"),
    "equation": Heading("Eq.", "d"),
    "term": Heading("Term"),
    "coefficient": Heading("Coefficient (s)", "z.2f"),
    "std_error": Heading("Standard error", ".3f"),
    "p": Heading("p", "p"),
    "ols_std_error": Heading("Ordinary error", ".3f"),
    "ols_p": Heading("Ordinary p", "p"),
    "r_squared": Heading("R²", ".2f"),
    "n": Heading("n", ",d"),
    "group": Heading("Group"),
    "mean_headway": Heading("Mean headway (s)", ".2f"),
    "added_headway": Heading("Mean added (s)", "z.2f"),
    "variance": Heading("Variance (s²)", ".3f"),
    "t": Heading("t", "z.2f"),
    "df": Heading("df", "d"),
    "critical_t": Heading("Critical t", ".2f"),
    "one_sided_p": Heading("One-sided p", "p"),
    "box_reach_share": Heading("k", ".2f"),
    **dict.fromkeys(("ci_low", "ci_high"), Heading("95% interval", ".2f")),
    **dict.fromkeys(("flow_ci_low", "flow_ci_high"), Heading("95% interval", ".0f")),
    "lanes_coded": Heading("Lanes coded", "d"),
    "lane_width": Heading("Lane width (m)", "g"),
    "turning_radius": Heading("Radius (m)", "g"),
    "turning_angle": Heading("Angle (°)", "g"),
    "four_wheelers": Heading("Four-wheelers an hour", ",.0f"),
    "heavy_share": Heading("Heavy share", ".1%"),
    "cycles": Heading("Cycles", ",d"),
    "heavy_followers": Heading("With a heavy follower", ",d"),
    "pair": Heading("Pair"),
    "spacing": Heading("Spacing (s)", ".2f"),
    "occupancy": Heading("Occupancy (s)", ".2f"),
    "tail_time": Heading("Tail time (s)", ".2f"),
    "headway": Heading("Headway (s)", ".2f"),
    "pce_heavy": Heading("PCE", ".2f"),
    "method": Heading("Method"),
    "saturation_flow": Heading("Saturation flow (pcu/h)", ".0f"),
    "kerb": Heading("Kerb"),
    "pedestrians": Heading("Pedestrians", ",d"),
    "share": Heading("Share", ".1%"),
    "accepted": Heading("Accepted", ",d"),
    "rejected": Heading("Rejected", ",d"),
    "critical_gap": Heading("Crossing (s)", ".2f"),
    "with_lags": Heading("With lags (s)", ".2f"),
    "gap": Heading("Gap, t (s)", ".1f"),
    "accepted_below": Heading("Accepted, below t", ".1%"),
    "rejected_above": Heading("Rejected, above t", ".1%"),
    "car_flow": Heading("Cars an hour", ",.0f"),
    "pedestrian_flow": Heading("Pedestrians an hour", ",.0f"),
    "travel_time": Heading("In all (s)", ".1f"),
    "stopped_time": Heading("Stopped (s)", ".1f"),
    "alone_time": Heading("Alone (s)", ".1f"),
    "followed_time": Heading("Followed (s)", ".1f"),
    "shoulder_time": Heading("On the shoulder (s)", ".1f"),
    "followed_count": Heading("Times followed", ".2f"),
    "shoulder_count": Heading("Times on the shoulder", ".2f"),
    "stop_count": Heading("Stops", ".2f"),
    "following_cars": Heading("Following cars", ".2f"),
    "followed_duration": Heading("Mean episode (s)", ".1f"),
    "count": Heading("Count", "d"),
    "seconds": Heading("t (s)", "g"),
}

# The codes of some columns, as the report and the figures word them.
WORDS = {
    "term": {
        "intercept": "Intercept",
        "between_lanes": "Between lanes",
        "within_lane": "Within the lane",
        "motorcycles": "Each motorcycle",
    },
    "group": {
        "none": "No motorcycle in the lane",
        "single": "Single",
        "abreast": "Abreast",
        "abreast_each": "Abreast, each",
    },
    "pair": {
        "CC": "Car after car",
        "CT": "Heavy after car",
        "TC": "Car after heavy",
        "TT": "Heavy after heavy",
    },
    "kerb": {"all": "All", "near": "Near kerb", "far": "Far kerb", "both": "Both kerbs", "unknown": "Not coded"},
    "movement": {"through": "Through", "left": "Left turn", "right": "Right turn"},
}
