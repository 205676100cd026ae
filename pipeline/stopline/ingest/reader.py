"""Read sheets: find their tables, parse them, check them, and report every problem in one pass."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from stopline.common.categories import holds
from stopline.common.errors import DataError
from stopline.common.records import ANNOTATION_TAB, Reading
from stopline.ingest.checks import across_rows, skipping
from stopline.ingest.checks.clocks import check_clock, cross_midnight
from stopline.ingest.files import read_grids
from stopline.ingest.finding.sheets import Sheet
from stopline.ingest.layouts import find_tables
from stopline.ingest.layouts.log import unrecognised
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.parsing.frames import TIMES, blank_rows, concatenate, constant, fill
from stopline.ingest.parsing.places import place_rows
from stopline.ingest.parsing.rows import Part, parse_table
from stopline.ingest.parsing.signal_plan import planned_signals
from stopline.ingest.table import Findings
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.vocabulary import MOTOR_VEHICLES, SIGNALS

_SIGNAL_COLUMNS = ["site", "recording", "lane", "time", "class", "exclude"]


@dataclass
class _Draft:
    """A file that is parsed, but whose rows are not yet checked against each other."""

    findings: Findings
    parts: list[Part]
    passages: pd.DataFrame
    gaps: pd.DataFrame

    def signals(self) -> pd.DataFrame:
        return self.passages.loc[holds(self.passages["class"], *SIGNALS), _SIGNAL_COLUMNS]


def read_sheets(
    sheets: Iterable[Sheet], skip_bad_rows: bool = False, stored_signals: Callable[[], pd.DataFrame] | None = None
) -> Iterator[tuple[Sheet, Reading]]:
    """A recording may be split over files, so a file whose signals fail alone waits to be judged with the others'."""
    signals, waiting = [], []
    for sheet in sheets:
        draft = _parse(sheet)
        faults = list(across_rows.signal_sequence(draft.passages))
        named = any(not name.startswith(sheet.name) for name in draft.passages["recording"].cat.categories)
        if named and faults:
            waiting.append((sheet, draft))
        else:
            signals += [draft.signals()] if named else []
            yield sheet, _finish(draft, faults, skip_bad_rows)
    if waiting and stored_signals:
        signals.append(stored_signals())
    for sheet, draft in waiting:
        own = draft.passages[[*_SIGNAL_COLUMNS, "bad"]]
        others = [*signals, *(other.signals() for _, other in waiting if other is not draft)]
        together = pd.concat([own, *(frame.assign(bad=False) for frame in others)], ignore_index=True)
        together = together.astype({name: "category" for name in _SIGNAL_COLUMNS if name != "time"})
        faults = [fault for fault in across_rows.signal_sequence(together) if fault.index < len(own)]
        yield sheet, _finish(draft, faults, skip_bad_rows)


def _parse(sheet: Sheet) -> _Draft:
    findings = Findings(sheet.name)
    try:
        parts = _parse_tabs(sheet, findings)
        place_rows(parts, sheet, findings)
        _refuse_copied_tabs(parts, findings)
        for part in [part for part in parts if part.is_log]:
            check_clock(part, findings)
            cross_midnight(part)
            if part.rule.signal:
                parts.append(planned_signals(part))
    except (DataError, OSError) as error:
        findings.add(f"cannot be opened: {error.strerror}." if isinstance(error, OSError) else str(error))
        parts = []
    for number, part in enumerate(parts):
        part.rows["tab"] = constant(part.table.tab, len(part.rows))
        part.rows["part"] = constant(str(number), len(part.rows))
        if part.is_log:
            part.rows["movement"] = fill(
                part.rows["movement"].array, "through", ~holds(part.rows["class"], "motorcycle")
            )
            part.rows["clock_offset"] = constant(str(round(part.rule.clock_offset * 1000)), len(part.rows))
            for name in TIMES if part.rule.clock_offset else ():
                part.rows[name] = part.rows[name] + round(part.rule.clock_offset * 1000)
    passages = [part.rows for part in parts if part.is_log] or [blank_rows(PASSAGES, 0)]
    gaps = [part.rows for part in parts if not part.is_log] or [blank_rows(GAP_TABLE, 0)]
    return _Draft(findings, parts, concatenate(passages), concatenate(gaps))


def _parse_tabs(sheet: Sheet, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    unread: list[tuple[str | None, str, bool]] = []
    headed = False
    for grid in read_grids(sheet.path, sheet.rule()):
        tab = Tab(grid, sheet.rule(grid.tab), findings, sheet.companion)
        if tab.rule.ignore or grid.tab == ANNOTATION_TAB:
            continue
        try:
            tables = find_tables(tab)
            if tables is None:
                unread.append((grid.tab, *unrecognised(tab, sheet.path.name)))
            headed |= tables is not None
            parts += [part for table in tables or [] if (part := parse_table(table, grid, tab.rule, findings))]
        except DataError as error:
            findings.add(str(error), grid.tab)
    failed = any(problem.severity == "error" for problem in findings.problems)
    data = [(name, message) for name, message, looks_like_data in unread if looks_like_data]
    for name, message in data if data or headed or failed else [entry[:2] for entry in unread[:1]]:
        findings.add(message + ("\n# Or, if it is not a log: tabs = [...] and ignore = true" if parts else ""), name)
    if not parts and not any(problem.severity == "error" for problem in findings.problems):
        findings.add("has a header but no rows. Add a row for each thing seen." if headed else "has no tab to read.")
    return parts


def _refuse_copied_tabs(parts: list[Part], findings: Findings) -> None:
    seen: dict[int, str | None] = {}
    for part in parts if len(parts) > 1 else ():
        if part.is_log and holds(part.rows["class"], *MOTOR_VEHICLES).sum() >= 20:
            digest = int(pd.util.hash_pandas_object(part.rows[["site", "lane", "class", "time"]], index=False).sum())
            if (first := seen.setdefault(digest, part.table.tab)) != part.table.tab:
                findings.add(f'is a copy of the tab "{first}". Delete it, or ignore it in survey.toml.', part.table.tab)


def _finish(draft: _Draft, signal_faults: list[across_rows.Fault], skip_bad_rows: bool) -> Reading:
    findings, passages, gaps = draft.findings, draft.passages, draft.gaps
    tracked = any(part.table.tracked for part in draft.parts)
    # Without a signal in the file, rows that are too close may be a count of a whole road.
    signalled = bool(holds(passages["class"], "green").any() or passages["green_time"].notna().any())
    faults = [
        *signal_faults,
        *([] if tracked else across_rows.double_presses(passages, error=signalled)),
        *across_rows.stale_greens(passages),
        *across_rows.never_went(passages),
        *across_rows.two_lines(passages),
    ]
    _report(draft, passages, [replace(fault, error=fault.error and not tracked) for fault in faults])
    _report(draft, gaps, list(across_rows.accepted_twice(gaps)))

    problems = findings.problems
    errors = [problem for problem in problems if problem.severity == "error"]
    skippable = not findings.unskippable and all(problem.row for problem in errors)
    usable = not errors or (skip_bad_rows and skippable and not (passages["bad"].all() and gaps["bad"].all()))
    skipped = pd.DataFrame(columns=skipping.COLUMNS)
    if errors and usable:
        stretches = [skipping.skipped_stretches(rows, errors) for rows in (passages, gaps) if rows["bad"].any()]
        skipped = pd.concat(stretches, ignore_index=True)
        for lost in skipping.whole_recordings(skipped).itertuples():
            message = "has no readable time, and the rows are not in time order; so none of its lane is used. Mend it."
            findings.add(message, None if pd.isna(lost.tab) else lost.tab, lost.row, severity="warning")
        passages, gaps = passages[~passages["bad"]], skipping.without_bad_drivers(gaps)
    if findings.unlisted:
        findings.warn(f"has {findings.unlisted:,} more errors than are listed. Mend these, and check it again.")
    tabs = {name: place for place, name in enumerate(dict.fromkeys(problem.tab for problem in problems))}
    problems.sort(key=lambda problem: (tabs[problem.tab], problem.row or 0, problem.cell or ""))
    return Reading(passages, gaps, skipped, tuple(dict.fromkeys(problems)), usable)


def _report(draft: _Draft, rows: pd.DataFrame, faults: list[across_rows.Fault]) -> None:
    for fault in faults:
        part = replace(draft.parts[int(rows["part"].iat[fault.index])], rows=rows)
        other = "another file"
        if fault.other is not None and fault.other < len(rows):
            tab = rows["tab"].iat[fault.other]
            other = f"row {rows['row'].iat[fault.other]}" + (
                "" if pd.isna(tab) or tab == part.table.tab else f" of {tab}"
            )
        part.blame(draft.findings, fault.index, fault.column, fault.message.replace("{other}", other), fault.error)
