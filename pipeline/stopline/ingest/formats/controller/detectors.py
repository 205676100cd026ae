"""Turn a controller's detector events into passages, leaving out what a faulty detector cannot have seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, counted, phrase
from stopline.ingest.formats.common import blind_spells
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.controller import outages, pulses
from stopline.ingest.formats.controller.pulses import FAULTS, OFF, ON, RESTORED
from stopline.ingest.values.frames import fill
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import SIGNALS

EVENTS = (OFF, ON, RESTORED, *FAULTS)
_AT_FAULT = translatable("its detector was at fault")


@dataclass(frozen=True)
class _Detector:
    """One detector's events in one recording, in order, beside those of its phase."""

    name: Phrase
    index: np.ndarray  # of the events among the table's rows
    row: np.ndarray
    time: np.ndarray
    event: np.ndarray
    greens: np.ndarray
    yellows: np.ndarray
    others: np.ndarray  # the times at which the phase's other detectors came on
    span: tuple[float, float]  # of the phase's events

    def values(self, events: np.ndarray) -> dict[str, Phrase]:
        """The values of a warning about these events."""
        return {"detector": self.name, "times": counted(len(events), "time")}


def follow_detectors(tab: Tab, codes: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    """Keep each detector's "on" events as passages, and exclude those of a detector that was at fault.

    `rows` holds a row for every detector event, and `codes` the event of each row number.
    """
    rows = rows.assign(event=codes.reindex(rows["row"]).to_numpy())
    rows = rows[~rows.duplicated(["site", "recording", "lane", "time", "event"]) | rows["bad"]].reset_index(drop=True)
    keep = holds(rows["class"], *SIGNALS) | (rows["event"] == ON).to_numpy() | rows["bad"].to_numpy()
    blind, chatter = np.zeros(len(rows), bool), np.zeros(len(rows), bool)
    spells: list[blind_spells.Spell] = []
    for detector in _detectors(rows):
        index, time, event, greens = detector.index, detector.time, detector.event, detector.greens
        held, stuck = outages.held_on(time, event, greens, detector.yellows)
        if len(crowded := pulses.crowded(time, event)):
            warning = Message.warning(
                "detector-crowded",
                "shows that {detector} came on twice within a second ({times} in all). It may cover several lanes, or "
                "count vehicles twice. All are counted, so its flow and volume read high.",
                **detector.values(crowded),
            )
            tab.findings.add(warning, tab.grid.tab, int(detector.row[crowded[0]]))
        else:
            chatter[index[np.setdiff1d(pulses.chatter(time, event), held)]] = True
        for start, end in _faulty_periods(tab, detector, stuck, [] if len(crowded) else pulses.bursts(time, event)):
            blind[index] |= (time >= start) & (time < end)
            spells.append((index[0], max(start, detector.span[0]), min(end, detector.span[1])))
        if len(held):
            warning = Message.warning(
                "stood-on-detector",
                "shows that a vehicle stood on {detector} at green ({times} in all). Each is counted first in its "
                "queue, and timed as it moved off.",
                **detector.values(held),
            )
            tab.findings.add(warning, tab.grid.tab, int(detector.row[held[0]]))
            moved_off = time[held + 1] - pulses.usual_pulse(time, event)
            rows.loc[index[held], "time"] = np.maximum(greens[np.searchsorted(greens, time[held])], moved_off)
        # A log may begin in the middle of a pulse.
        was_off = np.append(time[0] > greens.min(initial=np.inf) and not blind[index[0]], event[:-1] == OFF)
        if len(unseen := np.flatnonzero((event == OFF) & was_off)):
            warning = Message.warning(
                "off-without-on",
                'shows that {detector} went "off" with no "on" before ({times} in all). A vehicle was missed: it is '
                "not in the volume, and no headway is measured across it.",
                **detector.values(unseen),
            )
            tab.findings.add(warning, tab.grid.tab, int(detector.row[unseen[0]]))
            rows.loc[index[unseen], "class"] = "vehicle"
            keep[index[unseen]] = blind[index[unseen]] = True
    _warn_of_chatter(tab, rows, chatter & ~blind)
    rows["exclude"] = fill(rows["exclude"].array, _AT_FAULT, blind)
    rows["class"] = rows["class"].mask(chatter & ~blind, "ignore")
    return blind_spells.with_marks(rows[keep].drop(columns="event"), rows, spells, _AT_FAULT)


def _detectors(rows: pd.DataFrame) -> list[_Detector]:
    found = []
    timed = rows[rows["time"].notna()].sort_values("time", kind="stable")
    for (site, _), phase in timed.groupby(["site", "recording"], observed=True):
        times, span = phase["time"].to_numpy(), (phase["time"].iat[0], phase["time"].iat[-1])
        greens, yellows = (times[holds(phase["class"], colour)] for colour in ("green", "yellow"))
        for lane, events in phase[phase["event"].isin(EVENTS)].groupby("lane", observed=True):
            events = events.iloc[pulses.in_turn(events["time"].to_numpy(), events["event"].to_numpy())]
            row, time, event = (events[name].to_numpy() for name in ("row", "time", "event"))
            others = times[(phase["event"] == ON) & (phase["lane"] != lane)]
            name = phrase("detector {lane} of {site}", lane=lane, site=site)
            found.append(_Detector(name, events.index.to_numpy(), row, time, event, greens, yellows, others, span))
    return found


def _faulty_periods(
    tab: Tab, detector: _Detector, stuck: np.ndarray, bursts: list[outages.Spell]
) -> list[outages.Spell]:
    """Warn of each fault, and give the time from its start to the next green after its end."""
    time, event, greens = detector.time, detector.event, detector.greens
    left_on = [*zip(time[stuck], time[stuck + 1], strict=True), *outages.left_on(time, event, greens, detector.yellows)]
    failures = list(outages.failures(time, event))
    silences = [
        (start, end)
        for start, end in outages.silences(time[event == ON], detector.others, greens)
        if not any(since < end and start < until for since, until in (*left_on, *failures))
    ]
    blind: list[outages.Spell] = []
    for fault, spells in (
        (Message.warning("detector-stuck", "was stuck on"), left_on),
        (Message.warning("detector-reported-fault", "reported a fault"), failures),
        (Message.warning("detector-silent", "was dead or its lane closed: it saw nothing"), silences),
        (Message.warning("detector-chattered-on", "chattered without a break"), bursts),
    ):
        if not spells:
            continue
        starts, ends = np.array(sorted(spells)).T
        resumes = np.append(greens, np.inf)[np.searchsorted(greens, ends, side="right")]
        blind += zip(starts, resumes, strict=True)
        longest = (np.clip(ends, *detector.span) - np.clip(starts, *detector.span)).max() / 1000
        at = np.minimum(np.searchsorted(time, starts), len(time) - 1)
        warning = fault.within(
            "shows that {detector} {message}, for up to {longest:,.0f} s ({times} in all). Its lane is left out, of "
            "the volume too, until the next green after it clears.",
            longest=longest,
            **detector.values(at),
        )
        tab.findings.add(warning, tab.grid.tab, int(detector.row[at[0]]))
    return blind


def _warn_of_chatter(tab: Tab, rows: pd.DataFrame, chatter: np.ndarray) -> None:
    """Warn once for the file, since most real detectors chatter a little."""
    if not chatter.any():
        return
    ons = rows[["site", "lane", "row"]].assign(chatter=chatter)[rows["event"] == ON]
    detectors = ons.groupby(["site", "lane"], observed=True)
    _, worst = max(detectors, key=lambda each: each[1]["chatter"].mean())
    warning = Message.warning(
        "detector-chatter",
        "shows detector chatter: a second pulse within 0.75 s ({times} in all), which is not counted as a vehicle. "
        "Detector {lane} of {site} has most: {count:,} of its {pulses:,} pulses. Check that it covers one lane only.",
        times=counted(int(chatter.sum()), "time"),
        lane=worst["lane"].iat[0],
        site=worst["site"].iat[0],
        count=worst["chatter"].sum(),
        pulses=len(worst),
    )
    tab.findings.add(warning, tab.grid.tab, int(worst["row"][worst["chatter"]].iat[0]))
