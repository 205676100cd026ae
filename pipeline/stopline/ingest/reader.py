"""Read sheets: find their tables, parse them, check them, and report every problem in one pass."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import starmap
from multiprocessing import parent_process
from typing import Any

import pandas as pd

from stopline.common.categories import concatenate, holds
from stopline.common.errors import DataError
from stopline.common.messages import Message, Severity
from stopline.common.records import Reading
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.exclusions import exclude_rows
from stopline.ingest.parsing.lane_free import join_lanes
from stopline.ingest.parsing.places import place_rows
from stopline.ingest.parsing.rows import Part
from stopline.ingest.parsing.signal_plan import planned_signals
from stopline.ingest.table import Findings
from stopline.ingest.tabs import parse_tabs, refuse_copied_tabs
from stopline.ingest.validation import across_rows, skipped_rows
from stopline.ingest.validation.clock_resets import straighten
from stopline.ingest.validation.clocks import check_clock
from stopline.ingest.validation.close_passages import close_passages
from stopline.ingest.validation.signals import keep_changes, signal_sequence, start_standing_vehicles
from stopline.ingest.values.frames import TIMES, blank_rows, constant, fill
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.vocabulary import SIGNALS

_SIGNAL_COLUMNS = ["site", "recording", "lane", "time", "class", "exclude"]


@dataclass
class _Draft:
    """A file that is parsed, but whose rows are not yet checked against each other."""

    findings: Findings
    parts: list[Part]
    passages: pd.DataFrame
    gaps: pd.DataFrame
    lane_free: list[str]

    def shares_clock(self) -> bool:
        """Whether it names a recording, which other files may name too."""
        return any(not name.startswith(self.findings.file) for name in self.passages["recording"].cat.categories)

    def signals(self) -> pd.DataFrame:
        return self.passages.loc[holds(self.passages["class"], *SIGNALS), _SIGNAL_COLUMNS]


@dataclass(frozen=True)
class _Finished:
    reading: Reading
    shared_signals: list[pd.DataFrame]  # its signal rows, if other files may be of the same recording


def read_sheets(
    sheets: Iterable[Sheet],
    skip_bad_rows: bool = False,
    stored_signals: Callable[[], pd.DataFrame] | None = None,
    draws: bool = False,
    work_through: Callable[..., Iterator[Any]] = starmap,
) -> Iterator[tuple[Sheet, Reading]]:
    """A recording may be split over files, so a file whose signals fail alone waits to be judged with the others'.

    `work_through` is used like `starmap`, and may share the files among processes.
    """
    signals, waiting = [], []
    for sheet, outcome in work_through(_read_alone, [(sheet, skip_bad_rows, draws) for sheet in sheets]):
        if isinstance(outcome, _Draft | None):
            waiting.append((sheet, outcome or _parse(sheet, draws)))
        else:
            signals += outcome.shared_signals
            yield sheet, outcome.reading
        del outcome  # or two large files would be in memory at once
    if waiting and stored_signals:
        signals.append(stored_signals())
    for sheet, draft in waiting:
        rows = draft.passages[[*_SIGNAL_COLUMNS, "bad", "tab", "row"]]
        others = [*signals, *(other.signals() for _, other in waiting if other is not draft)]
        together = pd.concat([rows, *(frame.assign(bad=False) for frame in others)], ignore_index=True)
        together = together.astype({name: "category" for name in _SIGNAL_COLUMNS if name != "time"})
        faults = [fault for fault in signal_sequence(together) if fault.index < len(rows)]
        yield sheet, _finish(draft, faults, skip_bad_rows)


def _read_alone(sheet: Sheet, skip_bad_rows: bool, draws: bool) -> tuple[Sheet, _Finished | _Draft | None]:
    """A file that must wait is left as a draft. A worker cannot send one back, so it gives None in its place."""
    draft = _parse(sheet, draws)
    faults, named = list(signal_sequence(draft.passages)), draft.shares_clock()
    if named and faults:
        return sheet, None if parent_process() else draft
    signals = [draft.signals()] if named else []
    return sheet, _Finished(_finish(draft, faults, skip_bad_rows), signals)


def _parse(sheet: Sheet, draws: bool) -> _Draft:
    findings = Findings(sheet.name, draws)
    try:
        parts = parse_tabs(sheet, findings)
        place_rows(parts, sheet, findings)
        refuse_copied_tabs(parts, findings)
        join_lanes(parts, sheet)
        for part in [part for part in parts if part.is_log]:
            check_clock(part, findings)
            straighten(part, findings)
            if part.table.mend and part.table.tab not in findings.explained:
                part.rows = part.table.mend(part.rows).reset_index(drop=True)
            keep_changes(part, findings)
            if part.rule.signal:
                parts.append(planned_signals(part))
    except DataError as error:
        findings.add(error.message)
        parts = []
    except OSError as error:
        findings.add(Message.error("cannot-open", "cannot be opened: {reason}.", reason=error.strerror))
        parts = []
    for number, part in enumerate(parts):
        part.rows["tab"] = constant(part.table.tab, len(part.rows))
        part.rows["part"] = constant(str(number), len(part.rows))
        if part.is_log:
            through = ~holds(part.rows["class"], "motorcycle") & part.table.blank_is_through
            part.rows["movement"] = fill(part.rows["movement"].array, "through", through)
            part.rows["clock_offset"] = constant(str(round(part.rule.clock_offset * 1000)), len(part.rows))
            for name in TIMES if part.rule.clock_offset else ():
                part.rows[name] = part.rows[name] + round(part.rule.clock_offset * 1000)
    passages = [part.rows for part in parts if part.is_log] or [blank_rows(PASSAGES, 0)]
    gaps = [part.rows for part in parts if not part.is_log] or [blank_rows(GAP_TABLE, 0)]
    draft = _Draft(findings, parts, concatenate(passages), concatenate(gaps), sheet.lane_free)
    exclude_rows(sheet.path, draft.passages, draft.gaps, findings)
    return draft


def _finish(draft: _Draft, signal_faults: list[across_rows.Fault], skip_bad_rows: bool) -> Reading:
    findings, passages, gaps = draft.findings, draft.passages, draft.gaps
    tracked = any(part.table.tracked for part in draft.parts)
    # Without a signal in the file, rows that are too close may be a count of a whole road.
    signalled = bool(holds(passages["class"], "green").any() or passages["green_time"].notna().any())
    faults = [
        *close_passages(passages, signalled, draft.shares_clock(), tracked, draft.lane_free),
        *signal_faults,
        *across_rows.stale_greens(passages),
        *across_rows.never_went(passages),
        *across_rows.two_lines(passages),
    ]
    _report(draft, passages, [_as_warning(fault) if tracked else fault for fault in faults])
    for fault in start_standing_vehicles(passages):
        _report(draft, passages, [fault])
    _report(draft, gaps, list(across_rows.accepted_twice(gaps)))

    problems = findings.problems
    errors = [problem for problem in problems if problem.severity == "error"]
    skippable = not findings.unskippable and all(problem.row for problem in errors)
    usable = not errors or (skip_bad_rows and skippable and not (passages["bad"].all() and gaps["bad"].all()))
    skipped = pd.DataFrame(columns=skipped_rows.COLUMNS)
    if errors and usable:
        stretches = [skipped_rows.skipped_stretches(rows, errors) for rows in (passages, gaps) if rows["bad"].any()]
        skipped = pd.concat(stretches, ignore_index=True)
        for lost in skipped_rows.whole_recordings(skipped).itertuples():
            message = Message.warning(
                "lane-lost-to-skipped-row",
                "has no readable time, and the rows are not in time order; so none of its lane is used. Mend it.",
            )
            findings.add(message, None if pd.isna(lost.tab) else lost.tab, lost.row)
        passages, gaps = passages[~passages["bad"]], skipped_rows.without_bad_drivers(gaps)
    if findings.unlisted:
        findings.add(
            Message.warning(
                "more-errors",
                "has {errors:,} more errors than are listed. Mend these, and check it again.",
                errors=findings.unlisted,
            )
        )
    tabs = {name: place for place, name in enumerate(dict.fromkeys(problem.tab for problem in problems))}
    problems.sort(key=lambda problem: (tabs[problem.tab], problem.row or 0, problem.cell or ""))
    reading = Reading(passages, gaps, skipped, tuple(dict.fromkeys(problems)), usable, tuple(findings.unread_tabs))
    return replace(reading, pictures=tuple(findings.pictures), counts=findings.counts)


def _as_warning(fault: across_rows.Fault) -> across_rows.Fault:
    """A machine's log cannot be mended by hand, and has no key presses."""
    if fault.column == "class" and (other := fault.message.values.get("other")):
        message = Message.warning(
            "logged-signal-out-of-turn",
            "is out of turn after {other}: the log has lost or repeated a signal change.",
            other=other,
        )
        return replace(fault, message=message)
    return replace(fault, message=fault.message.but(severity=Severity.WARNING), whole=False)


def _report(draft: _Draft, rows: pd.DataFrame, faults: list[across_rows.Fault]) -> None:
    for fault in sorted(faults, key=lambda fault: not fault.whole):
        part = replace(draft.parts[int(rows["part"].iat[fault.index])], rows=rows)
        if part.table.tab not in draft.findings.explained:
            (part.refuse if fault.whole else part.blame)(draft.findings, fault.index, fault.column, fault.message)
