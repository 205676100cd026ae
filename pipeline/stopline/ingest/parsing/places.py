"""Give each row its site, recording and lane."""

import re
import unicodedata

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.errors import DataError
from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.files.kinds import unpacked_name
from stopline.ingest.parsing.label_marks import fill_dittos, refuse_doubts
from stopline.ingest.parsing.label_spellings import check_lane_numbers, check_rare, check_spelling
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline.ingest.values.cells import is_nothing, label
from stopline.ingest.values.frames import fill
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import MOTOR_VEHICLES, SIGNALS, fold, plain

_EVERY_LANE = ("all", "*", "全", "全車線")
_LANE_TAB = re.compile(r"(?:lane|車線|レーン|เลน)[\s_#-]*(\w{1,3})|第(\d+)車線", re.IGNORECASE)


def place_rows(parts: list[Part], sheet: Sheet, findings: Findings) -> None:
    signal_parts = [part for part in parts if part.is_log and _only_signals(part)]
    others = [part for part in parts if not any(part is each for each in signal_parts)]
    for part in parts:
        for name in ("site", "recording", "lane"):
            fill_dittos(part, name, findings)
        _place_lanes(part, findings)
    sharing = _share_a_clock(others) if signal_parts else []
    for part in others:
        shares = part.rule.tabs_are == "lanes" or any(part is each for each in sharing)
        _place(part, "site", _site(part, sheet), findings)
        _place(part, "recording", _recording(part, sheet, shares), findings)
    for part in signal_parts:
        for name, default in (("site", _site(part, sheet)), ("recording", _recording(part, sheet, bool(sharing)))):
            served = sorted({word for other in sharing for word in other.rows[name].dropna().unique()})
            if len(served) > 1 and not getattr(part.rule, name) and part.rows[name].isna().all():
                raise DataError(
                    Message.error(
                        "signals-without-place",
                        "has signal times that name no {name}, and rows of several. Give them a {name} column.",
                        name=phrase(name),
                    )
                )
            _place(part, name, getattr(part.rule, name) or (served[0] if served else default), findings)


def _only_signals(part: Part) -> bool:
    classes = part.rows["class"]
    signals = holds(classes, *SIGNALS)
    return bool(signals.any() and (signals | classes.isna().to_numpy()).all())


def _share_a_clock(parts: list[Part]) -> list[Part]:
    """The tabs that a tab of signal times serves: those without signals, if they cannot be separate recordings."""
    served = [
        part
        for part in parts
        if part.is_log and not holds(part.rows["class"], "green").any() and part.rows["green_time"].isna().all()
    ]
    seen: set[tuple[str, ...]] = set()
    for part in served:
        motors = part.rows.loc[holds(part.rows["class"], *MOTOR_VEHICLES), ["site", "recording", "lane"]]
        lanes = {(*map(str, row), str(part.rule.site)) for row in motors.drop_duplicates().itertuples(index=False)}
        if part.rule.tabs_are == "recordings" or (lanes & seen and not (part.rule.tabs_are or part.rule.recording)):
            raise DataError(
                Message.error(
                    "signal-tab-ambiguous",
                    "has one tab of signal times for several tabs with the same lanes.",
                    remedy=remedy(
                        phrase(
                            'Set tabs_are = "lanes" in survey.toml if each tab is a lane; otherwise name each tab\'s '
                            "recording."
                        ),
                        page=phrase(
                            "If each tab is a lane, say so under {field}; otherwise name each tab's recording."
                        ),
                        key="tabs_are",
                    ),
                )
            )
        seen |= lanes
    return served


def _site(part: Part, sheet: Sheet) -> str:
    return default_site(part.rule, part.table.tab, sheet)


def default_site(rule: SheetRule, tab: str | None, sheet: Sheet) -> str:
    named = (tab if rule.tabs_are == "sites" else None) or rule.site or rule.defaults.get("site")
    return label(named or unicodedata.normalize("NFC", unpacked_name(sheet.path).stem), "site") or sheet.name


def _recording(part: Part, sheet: Sheet, shares: bool) -> str:
    named = label(part.rule.recording or part.rule.defaults.get("recording", ""), "recording")
    words = [named or sheet.name, None if named or shares else part.table.tab, part.table.own_clock]
    return ", ".join(word for word in words if word)


def _place(part: Part, name: str, default: str, findings: Findings) -> None:
    """A blank among filled cells may be a ditto or a slip, so it takes only a default that leaves no doubt."""
    words = part.rows[name]
    blank = words.isna().to_numpy()
    used = _used(words) if blank.any() and not blank.all() else []
    if blank.any() and used and not (getattr(part.rule, name) or name in part.rule.defaults) and used != [default]:
        if len(used) == 1:
            default = used[0]
        else:
            for index in np.flatnonzero(blank):
                part.blame(
                    findings,
                    index,
                    name,
                    Message.error(
                        "label-blank", "is blank, while other rows name several. Enter the {name}.", name=phrase(name)
                    ),
                )
            return
    part.rows[name] = fill(words.array, default)
    check_spelling(part, name, findings)
    if part.is_log and not part.table.tracked:
        refuse_doubts(part, name, True, findings)
        check_rare(part, name, slice(None), findings)


def _place_lanes(part: Part, findings: Findings) -> None:
    rows, tab = part.rows, plain(part.table.tab or "")
    match = _LANE_TAB.fullmatch(tab)
    named = (match[1] or match[2]) if match else tab if part.rule.tabs_are == "lanes" else None
    declared = label(part.rule.defaults.get("lane") or named or "", "lane")
    motors = holds(rows["class"], *MOTOR_VEHICLES) if part.is_log else np.ones(len(rows), bool)
    _clear_placeholders(part, motors)
    blank = motors & rows["lane"].isna().to_numpy()
    if blank.any() and not declared and set(_used(rows["lane"][motors])) - {"1"}:
        if part.table.blank_lanes:
            message = Message.warning(
                "lane-blank-read-as-1", "is blank, while other vehicles have one. Enter the lane; it is read as lane 1."
            )
        else:
            message = Message.error(
                "lane-blank",
                "is blank, while other vehicles have one. Enter the lane, or set it under [sheets.defaults] in "
                "survey.toml.",
            )
        for index in np.flatnonzero(blank):
            part.blame(findings, index, "lane", message)
        if not part.table.blank_lanes:
            return
    # On a lane's own tab, the signals are that lane's too.
    lane_signals = holds(rows["class"], *SIGNALS) if named and part.is_log and motors.any() else False
    rows["lane"] = fill(rows["lane"].array, declared or "1", motors | lane_signals)
    check_spelling(part, "lane", findings)
    check_lane_numbers(part, findings)
    if part.is_log and not part.table.tracked:
        refuse_doubts(part, "lane", motors, findings)
        check_rare(part, "lane", motors, findings)
        _check_signal_lanes(part, motors, findings)


def _check_signal_lanes(part: Part, motors: np.ndarray, findings: Findings) -> None:
    """Greens that serve none of the vehicles beside them. Coders write 0 where the lane does not apply."""
    lanes = part.rows["lane"]
    greens = np.flatnonzero(holds(part.rows["class"], "green"))
    if part.table.tab in findings.explained or not (len(greens) and motors.any()) or lanes.iloc[greens].isna().any():
        return
    heads = _used(lanes.iloc[greens])
    if (holds(lanes, *heads) & motors).any():
        return
    if heads == ["0"]:
        message = Message.warning(
            "signal-lane-zero",
            "is no vehicle's lane, so these signals are read as serving every lane. Leave their lane blank.",
        )
    else:
        message = Message.warning(
            "greens-serve-no-lane",
            "is no vehicle's lane, so these greens serve none. Leave a signal's lane blank if it serves them all.",
        )
    part.blame(findings, greens[0], "lane", message)
    if heads == ["0"]:
        part.rows["lane"] = lanes.mask(holds(lanes, "0") & holds(part.rows["class"], *SIGNALS))


def _clear_placeholders(part: Part, motors: np.ndarray) -> None:
    """R writes NA for a blank, and coders write "-" or "all". Among lanes with names, a vehicle's NA may be a name."""
    lanes = part.rows["lane"]
    if words := [word for word in lanes.cat.categories if is_nothing(word) or fold(word) in _EVERY_LANE]:
        others = set(_used(lanes[motors])) - set(words)
        named = [] if others and all(word.isdigit() for word in others) else _used(lanes[motors])
        part.rows["lane"] = lanes.mask(holds(lanes, *(word for word in words if word not in named)))


def _used(words: pd.Series) -> list[str]:
    return list(words.cat.categories[[code for code in pd.unique(words.array.codes) if code >= 0]])
