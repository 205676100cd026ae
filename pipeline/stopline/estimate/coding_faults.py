"""Warnings about the faults of coding that a site's rows show. They name the rows to check in the video."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, counted, joined, phrase, plural, remedy
from stopline.common.records import Estimate
from stopline.estimate.remedies import CODE_QUEUED, DECLARE_LANE_FREE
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


@dataclass(frozen=True)
class Finding:
    message: Message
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
    for site, site_rows in _sites(headways, suspects):
        found[site] += faults(site_rows, settings)
    for site, site_rows in _sites(headways, headways["least_queue_gap"].notna().to_numpy()):
        found[site] += depends_on_queue_gap(site_rows, settings, facts[site].lane_free)
    for site, finding in (*clocks(tables["cycles"]), *whole_seconds(headways), *crowded(tables["stretches"], facts)):
        found[site].append(finding)
    for site, finding in never_counted(tables["counts"]):
        found[site].append(finding)
    return found


def with_findings(estimate: Estimate, findings: Iterable[Finding]) -> Estimate:
    if not (relevant := [each for each in findings if each.bears_on(estimate)]):
        return estimate
    first, last = ([each.message for each in relevant if each.last == late] for late in (False, True))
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
            Message.warning(
                "keyed-twice",
                "{vehicles} in {of:,} may be keyed twice, or detected twice: {rows}. Their headways are left out, but "
                "volumes count them: delete those rows. If vehicles really pass abreast, {declare}.",
                vehicles=counted(len(twice), "vehicle"),
                of=len(in_queues) + len(twice),
                rows=_rows(twice),
                declare=DECLARE_LANE_FREE,
            )
        )
    for name in (name for name in ("missed vehicle", "missed or heavy") if len(of[name])):
        plain = in_queues[~np.logical_or.reduce(list(clear_pairs(in_queues, settings).values()))]
        share = max(plain.loc[plain["suspect"] == name, "doubt"].sum() / max(len(plain), 1), 0.01)
        yield Finding(_missed(name, share, _rows(of[name].sort_values(["doubt", "headway"], ascending=False))))
    if len(stalls := of["stall"]):
        yield Finding(
            Message.assumption(
                "queue-stalled",
                "A queue stalled {times}, for over three headways, or vehicles were missed: before {rows}. Those "
                "headways are left out of the saturation flow, and kept in the capacity.",
                times=counted(len(stalls), "time"),
                rows=_rows(stalls),
            )
        )
    if len(blocked := of["blocked"].drop_duplicates(["cycle", "lane"])):
        lost = of["blocked"]["headway"].sum() - len(of["blocked"]) * in_queues["headway"].drop(likely.index).mean()
        yield Finding(
            Message.warning(
                "queues-blocked",
                "{blocked} of {queues} queues seem blocked, from {rows}. The saturation flow and the capacity are for "
                "a clear exit. If such blocking is usual, the site carries about {less:.0%} less.",
                blocked=len(blocked),
                queues=len(in_queues.drop_duplicates(["cycle", "lane"])),
                rows=_rows(blocked),
                less=max(lost / in_queues["headway"].sum(), 0.01),
            )
        )
    if len(slowing := of["slows down"].drop_duplicates(["cycle", "lane"])):
        yield Finding(
            Message.warning(
                "queues-slow-down",
                "{queues} queues slow down, from about position {position:.0f}: {rows}. Is the lane short, or the exit "
                "often full? The saturation flow is of their fronts. The capacity keeps it all.",
                queues=len(slowing),
                position=slowing["queue_position"].median(),
                rows=_rows(slowing),
            )
        )
    if len(ended := of["queue had ended"]):
        yield Finding(
            Message.warning(
                "queue-had-ended",
                "{headways} within `queue_gap` ({share:.0%}) seem to be of vehicles that arrived after the queue had "
                "ended, and are left out.",
                headways=counted(len(ended), "headway"),
                share=len(ended) / len(in_queues),
                remedy=CODE_QUEUED,
            )
        )


def _missed(suspected: str, share: float, rows: Phrase) -> Message:
    if suspected == "missed or heavy":
        return Message.warning(
            "missed-or-heavy",
            "About {share:.0%} of headways are twice the usual; the likeliest places are just before {rows}. They are "
            "kept, as they may be heavy vehicles. If they are missed vehicles, the flow reads low. Code each vehicle's "
            "class.",
            share=share,
            rows=rows,
        )
    return Message.warning(
        "missed-vehicles",
        "About {share:.0%} of vehicles seem to be missing; the likeliest places are just before {rows}. Check the "
        "video. The method `screened` leaves those headways out, but volumes read low.",
        share=share,
        rows=rows,
        remedy=remedy(
            phrase("If they are only slow drivers, use `--set screening=0`."),
            page=phrase("If they are only slow drivers, set screening = 0 under [settings] in survey.toml."),
        ),
    )


def _rows(headways: pd.DataFrame) -> Phrase:
    """Name the first few rows, by recording."""
    shown = headways[:_MOST_ROWS]
    places = [
        plural("row {rows} of {name}", "rows {rows} of {name}", len(rows), rows=joined(sorted(rows)), name=recording)
        for recording, rows in shown.groupby("recording", observed=True)["row"]
    ]
    named, more = joined(places, " and "), len(headways) - len(shown)
    return phrase("{rows}, and {more} more", rows=named, more=more) if more else named


def depends_on_queue_gap(headways: pd.DataFrame, settings: Settings, lane_free: bool) -> Iterator[Finding]:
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
    for method, used in methods.items():
        flows = np.array([3600 / used.loc[used["least_queue_gap"] <= gap, "headway"].mean() for gap in gaps])
        if np.ptp(flows) > _MATTERS * flows[0]:
            tried, given = (
                phrase("{first:g}, {second:g} and {third:g}", first=first, second=second, third=third)
                for first, second, third in (gaps, flows.round())
            )
            text = Message.warning(
                "depends-on-queue-gap",
                "It hangs on a setting: `queue_gap` of {gaps} s gives flows of {flows} by the method `{method}`.",
                gaps=tried,
                flows=given,
                method=method,
                remedy=CODE_QUEUED,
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
    to_do = remedy(
        phrase("Check a green against the video, and mend the signal's times or set `clock_offset`."),
        key="clock_offset",
    )
    for site, (_, early, _, usual) in seen.iterrows():
        if early >= 0.4:
            sign = phrase(
                "before {early:.0%} of greens, a vehicle passes in the last {seconds} s of red",
                early=early,
                seconds=LAST_OF_RED,
            )
            cause = phrase("Unless vehicles may go on red, the signal's times are late, and lost time reads low.")
        elif usual < _SOONEST:
            sign = phrase("the first vehicle usually passes only {usual:.1f} s after green", usual=usual)
            cause = phrase("Unless they jump the light, the signal's times are late, and lost time reads low.")
        else:
            sign = phrase(
                "the first vehicle usually passes {usual:.1f} s after green, where 2 to 4 s is normal", usual=usual
            )
            cause = phrase(
                "Unless the line is far from the queue, the signal's times are early, and lost time reads high."
            )
        text = Message.assumption(
            "signal-clock-offset",
            "The signal's clock seems offset from the vehicles': {sign}. {cause}",
            sign=sign,
            cause=cause,
            remedy=to_do,
        )
        yield site, Finding(text, _OF_STARTS)


def never_counted(counts: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    """A lane that was lost in every period adds nothing to the volume of all lanes."""
    lost = holds(counts["left_out_for"], "detector at fault", "not coded")
    if lost.any():
        lanes = counts.assign(lost=lost, used=counts["left_out_for"].isna()).groupby(["site", "lane"], observed=True)
        for site, lane in lanes[["lost", "used"]].any().query("lost and not used").index:
            text = Message.warning(
                "lane-never-counted",
                "Lane {lane} was not seen for the whole of any period, so the volume of all lanes lacks it and reads "
                "low. Count that lane again.",
                lane=lane,
            )
            yield site, Finding(text, ("volume", "four_wheeler_volume"))


def whole_seconds(headways: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    sites, times = headways["site"].array, headways["headway"].to_numpy()
    following = (headways["leader_class"].array.codes >= 0) & (times > 0)
    timed, finer = (
        np.bincount(sites.codes[rows], minlength=len(sites.categories))
        for rows in (following, following & (times != np.floor(times)))
    )
    text = Message.warning(
        "whole-seconds",
        "Times come in steps of 1 s. That does not bias a mean headway, but it hides many missed vehicles and double "
        "presses, which do. Code tenths or frames if you can.",
    )
    return ((site, Finding(text)) for site in sites.categories[(timed > 0) & (finer == 0)])


def crowded(stretches: pd.DataFrame, facts: Mapping[str, SiteFacts]) -> Iterator[tuple[str, Finding]]:
    unseen = Message.warning(
        "faults-unseen-abreast",
        "Where vehicles pass abreast, missed vehicles and double presses mostly go unnoticed, and they move the flow "
        "by as much.",
        remedy=remedy(
            phrase("Check part of the video with a second coder and `stopline agree`."),
            page=phrase("Check part of the video with a second coder, and compare the two codings."),
        ),
    )
    undeclared = Message.warning(
        "lane-free-undeclared",
        "Most vehicles are motorcycles. If traffic does not keep to its lanes, {declare}.",
        declare=DECLARE_LANE_FREE,
    )
    rare = Message.warning(
        "cars-seldom-follow-cars",
        "Among so many motorcycles, cars seldom follow cars, and those that do may not be typical. The method "
        "`green_regression` uses all the traffic, but needs 20 greens, and often more.",
    )
    for site in stretches.loc[stretches["by_regression"].to_numpy(bool), "site"].unique():
        if not facts[site].lane_free:
            yield site, Finding(undeclared, methods=(BY_GREENS,))
            yield site, Finding(rare, methods=("mean", "screened"))
        yield site, Finding(unseen, methods=(BY_GREENS,), last=True)
