"""What a site's rows show of faults in its coding, in words that send the team back to the video."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import counted
from stopline.common.records import Estimate
from stopline.common.wording import CLOCK_OFFSET
from stopline.estimate.saturation import clear_pairs
from stopline_schemas.derived import LAST_OF_RED, LIKELY, SCREENED
from stopline_schemas.parameters import BY_GREENS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts

_OF_QUEUES = ("saturation_headway", "saturation_flow")
_OF_STARTS = ("startup_lost_time", "mixed_lost_time", "end_gain", "box_startup")
_MOST_ROWS = 6
_MATTERS = 0.03  # a change in the flow
_FEWEST_GREENS = 4
_SOONEST, _LATEST = 0.3, 5.0  # s from green to a queue's first vehicle
_DECLARE = "set lane_free = true for the site in survey.toml"


@dataclass(frozen=True)
class Finding:
    text: str
    names: tuple[str, ...] = _OF_QUEUES  # the parameters that carry it as a warning
    methods: tuple[str, ...] = ()  # and by which methods, if not by all
    last: bool = False  # it is a standing limit, and comes after the estimate's own warnings

    def bears_on(self, estimate: Estimate) -> bool:
        return estimate.name in self.names and estimate.method in (self.methods or [estimate.method])


def find(
    tables: Mapping[str, pd.DataFrame], settings: Settings, facts: Mapping[str, SiteFacts]
) -> dict[str, list[Finding]]:
    found, headways = defaultdict[str, list[Finding]](list), tables["headways"]
    suspects = (headways["suspect"].array.codes >= 0) | holds(headways["left_out_for"], "too close")
    for site, own in _sites(headways, suspects):
        found[site] += faults(own, settings)
    for site, own in _sites(headways, headways["least_queue_gap"].notna().to_numpy()):
        found[site] += hangs_on_queue_gap(own, settings, facts[site].lane_free)
    for site, finding in (*clocks(tables["cycles"]), *whole_seconds(headways), *crowded(tables["stretches"], facts)):
        found[site].append(finding)
    for site, finding in never_counted(tables["counts"]):
        found[site].append(finding)
    return found


def with_findings(estimate: Estimate, findings: Iterable[Finding]) -> Estimate:
    if not (own := [each for each in findings if each.bears_on(estimate)]):
        return estimate
    first, last = ([each.text for each in own if each.last == late] for late in (False, True))
    return replace(estimate, warnings=(*first, *estimate.warnings, *last))


def _sites(table: pd.DataFrame, marked: np.ndarray) -> Iterator[tuple[str, pd.DataFrame]]:
    """All the rows of each site that has a marked one."""
    codes = table["site"].array.codes
    return iter(table[np.isin(codes, np.unique(codes[marked]))].groupby("site", observed=True) if marked.any() else ())


def faults(headways: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    in_queues = headways[headways["left_out_for"].isna() | holds(headways["left_out_for"], *SCREENED, "start-up")]
    likely = in_queues[in_queues["doubt"] > LIKELY]
    of = {name: likely[likely["suspect"] == name] for name in (*SCREENED, "missed or heavy")}
    pairs = pd.concat([of["keyed twice"], headways[headways["left_out_for"] == "too close"]]).sort_index()
    if len(twice := pairs[~pairs["leader"].isin(pairs["passage"])]):
        yield Finding(
            f"{counted(len(twice), 'vehicle')} in {len(in_queues) + len(twice):,} may be keyed twice, or detected "
            f"twice: {_rows(twice)}. Their headways are left out, but volumes count them: delete those rows. If "
            f"vehicles really pass abreast, {_DECLARE}."
        )
    for name in (name for name in ("missed vehicle", "missed or heavy") if len(of[name])):
        plain = in_queues[~np.logical_or.reduce(list(clear_pairs(in_queues, settings).values()))]
        share = f"About {max(plain.loc[plain['suspect'] == name, 'doubt'].sum() / max(len(plain), 1), 0.01):.0%}"
        places = (
            f"the likeliest places are just before {_rows(of[name].sort_values(['doubt', 'headway'], ascending=False))}"
        )
        yield Finding(
            f"{share} of vehicles seem to be missing; {places}. Check the video. The method `screened` leaves those "
            "headways out, but volumes read low. If they are only slow drivers, use `--set screening=0`."
            if name == "missed vehicle"
            else f"{share} of headways are twice the usual; {places}. They are kept, as they may be heavy vehicles. "
            "If they are missed vehicles, the flow reads low. Code each vehicle's class."
        )
    if len(stalls := of["stall"]):
        yield Finding(
            f"A queue stalled {counted(len(stalls), 'time')}, for over three headways, or vehicles were missed: before "
            f"{_rows(stalls)}. Those headways are left out of the saturation flow, and kept in the capacity."
        )
    if len(blocked := of["blocked"].drop_duplicates(["cycle", "lane"])):
        lost = of["blocked"]["headway"].sum() - len(of["blocked"]) * in_queues["headway"].drop(likely.index).mean()
        yield Finding(
            f"{len(blocked)} of {len(in_queues.drop_duplicates(['cycle', 'lane']))} queues seem blocked, from "
            f"{_rows(blocked)}. The saturation flow and the capacity are for a clear exit. If such blocking is "
            f"usual, the site carries about {max(lost / in_queues['headway'].sum(), 0.01):.0%} less."
        )
    if len(slowing := of["slows down"].drop_duplicates(["cycle", "lane"])):
        yield Finding(
            f"{len(slowing)} queues slow down, from about position {slowing['queue_position'].median():.0f}: "
            f"{_rows(slowing)}. Is the lane short, or the exit often full? The saturation flow is of their fronts. "
            "The capacity keeps it all."
        )
    if len(ended := of["queue had ended"]):
        yield Finding(
            f"{counted(len(ended), 'headway')} within `queue_gap` ({len(ended) / len(in_queues):.0%}) seem to be of "
            "vehicles that arrived after the queue had ended, and are left out. Code `queued`."
        )


def _rows(headways: pd.DataFrame) -> str:
    """The first few, by recording."""
    shown = headways[:_MOST_ROWS]
    places = [
        f"row{'s' * (len(own) > 1)} {', '.join(map(str, sorted(own['row'])))} of {recording}"
        for recording, own in shown.groupby("recording", observed=True)
    ]
    return " and ".join(places) + (f", and {len(headways) - len(shown)} more" if len(headways) > len(shown) else "")


def hangs_on_queue_gap(headways: pd.DataFrame, settings: Settings, lane_free: bool) -> Iterator[Finding]:
    """The flow at this `queue_gap` and at one and two seconds more, for the site's commonest movement."""
    rows = headways[~np.logical_or.reduce(list(clear_pairs(headways, settings).values()))]
    rows = rows[rows["least_queue_gap"].notna()]
    if lane_free or rows.empty:
        return
    rows = rows[rows["movement"].array.codes == pd.Series(rows["movement"].array.codes).mode()[0]]
    gaps, sound = settings.queue_gap + np.arange(3), ~(holds(rows["suspect"], *SCREENED) & (rows["doubt"] > LIKELY))
    methods = (
        {"mean": rows, "screened": rows[sound]} if holds(rows["left_out_for"], *SCREENED).any() else {"mean": rows}
    )
    for method, own in methods.items():
        flows = np.array([3600 / own.loc[own["least_queue_gap"] <= gap, "headway"].mean() for gap in gaps])
        if np.ptp(flows) > _MATTERS * flows[0]:
            settings_, values = ("{:g}, {:g} and {:g}".format(*each) for each in (gaps, flows.round()))
            text = (
                f"It hangs on a setting: `queue_gap` of {settings_} s gives flows of {values} by the method "
                f"`{method}`. Code `queued`."
            )
            yield Finding(text, methods=(method,))


def clocks(cycles: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    """A queue's first vehicle passes some two to four seconds after green, and none passes just before it."""
    greens = cycles[cycles["left_out_for"].isna() & (cycles["passed"] >= 4) & cycles["early"].notna()]
    by_site = greens.assign(early=greens["early"] > 0).groupby("site", observed=True)
    seen = pd.DataFrame(
        {
            "greens": by_site["first_passage"].count(),
            "early": by_site["early"].mean(),
            "soon": by_site["first_passage"].quantile(0.25),
            "usual": by_site["first_passage"].median(),
        }
    ).query("greens >= @_FEWEST_GREENS and (early >= 0.4 or soon > @_LATEST or usual < @_SOONEST)")
    remedy = "Check a green against the video, and mend the signal's times or set `clock_offset`."
    for site, (_, early, _, usual) in seen.iterrows():
        if early >= 0.4:
            sign = f"before {early:.0%} of greens, a vehicle passes in the last {LAST_OF_RED} s of red"
            cause = "Unless vehicles may go on red, the signal's times are late, and lost time reads low."
        elif usual < _SOONEST:
            sign = f"the first vehicle usually passes only {usual:.1f} s after green"
            cause = "Unless they jump the light, the signal's times are late, and lost time reads low."
        else:
            sign = f"the first vehicle usually passes {usual:.1f} s after green, where 2 to 4 s is normal"
            cause = "Unless the line is far from the queue, the signal's times are early, and lost time reads high."
        yield site, Finding(f"{CLOCK_OFFSET} from the vehicles': {sign}. {cause} {remedy}", _OF_STARTS)


def never_counted(counts: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    """A lane that was lost in every period adds nothing to the volume of all lanes."""
    lost = holds(counts["left_out_for"], "detector at fault", "not coded")
    if lost.any():
        lanes = counts.assign(lost=lost, used=counts["left_out_for"].isna()).groupby(["site", "lane"], observed=True)
        for site, lane in lanes[["lost", "used"]].any().query("lost and not used").index:
            text = (
                f"Lane {lane} was not seen for the whole of any period, so the volume of all lanes lacks it and reads "
                "low. Count that lane again."
            )
            yield site, Finding(text, ("volume", "four_wheeler_volume"))


def whole_seconds(headways: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    sites, times = headways["site"].array, headways["headway"].to_numpy()
    following = (headways["leader_class"].array.codes >= 0) & (times > 0)
    timed, finer = (
        np.bincount(sites.codes[rows], minlength=len(sites.categories))
        for rows in (following, following & (times != np.floor(times)))
    )
    text = (
        "Times come in steps of 1 s. That does not bias a mean headway, but it hides many missed vehicles and double "
        "presses, which do. Code tenths or frames if you can."
    )
    return ((site, Finding(text)) for site in sites.categories[(timed > 0) & (finer == 0)])


def crowded(stretches: pd.DataFrame, facts: Mapping[str, SiteFacts]) -> Iterator[tuple[str, Finding]]:
    unseen = (
        "Where vehicles pass abreast, missed vehicles and double presses mostly go unnoticed, and they move the flow "
        "by as much. Check part of the video with a second coder and `stopline agree`."
    )
    undeclared = f"Most vehicles are motorcycles. If traffic does not keep to its lanes, {_DECLARE}."
    rare = (
        "Among so many motorcycles, cars seldom follow cars, and those that do may not be typical. The method "
        "`green_regression` uses all the traffic, but needs 20 greens, and often more."
    )
    for site in stretches.loc[stretches["by_regression"].to_numpy(bool), "site"].unique():
        if not facts[site].lane_free:
            yield site, Finding(undeclared, methods=(BY_GREENS,))
            yield site, Finding(rare, methods=("mean", "screened"))
        yield site, Finding(unseen, methods=(BY_GREENS,), last=True)
