"""Go through a file's tabs. Each is read, refused, or named as not read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import pandas as pd

from stopline.common.categories import holds
from stopline.common.errors import DataError
from stopline.common.records import ANNOTATION_TAB
from stopline.ingest.checks import repeats
from stopline.ingest.counts.collector import Collector
from stopline.ingest.files import read_grids
from stopline.ingest.finding.sheets import Sheet
from stopline.ingest.layouts import find_tables
from stopline.ingest.layouts.other_tables import NotPassages
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.layouts.unrecognised import unrecognised
from stopline.ingest.parsing.frames import concatenate
from stopline.ingest.parsing.rows import Part, parse_table
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import MOTOR_VEHICLES


def parse_tabs(sheet: Sheet, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    unread: list[tuple[str | None, str, bool]] = []
    others: list[tuple[str | None, str]] = []
    headed, counts = False, Collector(sheet, findings)
    for grid in read_grids(sheet.path, sheet.rule()):
        tab, before = Tab(grid, sheet.rule(grid.tab), findings, sheet.companion, sheet=sheet), len(parts)
        if grid.tab == ANNOTATION_TAB:
            continue
        try:
            if tab.rule.ignore:
                pass
            elif grid.hidden and not any(grid.tab in rule.tabs for rule in sheet.rules):
                message = (
                    f'is hidden, and is not read. To read it, unhide it or set tabs = "{grid.tab}" in survey.toml.'
                )
                findings.warn(message, grid.tab)
            elif counts.takes(tab):
                continue
            elif (tables := find_tables(tab)) is None:
                unread.append((grid.tab, *unrecognised(tab, sheet.path.name)))
            else:
                headed = True
                parts += [part for table in tables if (part := parse_table(table, grid, tab.rule, findings))]
        except NotPassages as error:
            others.append((grid.tab, str(error)))
        except DataError as error:
            findings.refuse(str(error), grid.tab)
        counts.notice(tab, is_log=len(parts) > before)
        for warning in grid.warnings if len(parts) > before else ():
            findings.warn(warning, grid.tab)
        if len(parts) == before and grid.tab is not None and any(map(any, grid.head)):
            findings.unread_tabs.append(grid.tab)
    if counts.finish():
        return parts
    for name, message in others:  # beside a log, they are its summary or its source
        findings.add(message, name, severity="warning" if parts else "error")
    failed = any(problem.severity == "error" for problem in findings.problems)
    data = [(name, message) for name, message, looks_like_data in unread if looks_like_data]
    for name, message in data if data or headed or failed else [entry[:2] for entry in unread[:1]]:
        findings.add(message + ("\n# Or, if it is not a log: tabs = [...] and ignore = true" if parts else ""), name)
    if not parts and not any(problem.severity == "error" for problem in findings.problems):
        findings.add("has a header but no rows. Add a row for each thing seen." if headed else "has no tab to read.")
    return parts


def refuse_copied_tabs(parts: list[Part], findings: Findings) -> None:
    """A tab that repeats most of another's vehicles, as a copy does even after corrections."""
    logs: dict[str | None, list[Part]] = defaultdict(list)
    for part in (part for part in parts if part.is_log):
        logs[part.table.tab].append(part)
    seen: dict[int, tuple[str | None, str]] = {}
    sizes: dict[str | None, int] = {}
    copies = set()
    for tab, own in logs.items() if len(logs) > 1 else ():
        vehicles = {digest: site for part in own for digest, site in _vehicles(part)}
        shared = Counter((seen[key][0], seen[key][1] == site) for key, site in vehicles.items() if key in seen)
        for (other, same_site), count in shared.most_common(1):
            if count >= max(20, 0.8 * min(len(vehicles), sizes[other])):
                message = f'is a copy of the tab "{other}", or nearly. Delete it, or ignore it in survey.toml.'
                findings.add(message, tab, severity="error" if same_site else "warning")
                copies.add(tab)
        sizes[tab] = len(vehicles)
        seen = {key: (tab, site) for key, site in vehicles.items()} | seen
    _refuse_repeats({tab: own for tab, own in logs.items() if tab not in copies}, findings)


def _refuse_repeats(logs: dict[str | None, list[Part]], findings: Findings) -> None:
    """A tab that was filtered out of a larger one, or that overlaps it in time."""
    if len(logs) < 2:
        return
    rows = {tab: concatenate([part.rows[repeats.COLUMNS] for part in own]) for tab, own in logs.items()}
    has_lanes = {tab: "lane" in own[0].table.letters for tab, own in logs.items()}
    trace = cache(lambda tab, labels: repeats.trace(rows[tab], labels))
    reported = set()
    for other, tab in combinations(sorted(logs, key=lambda tab: -len(rows[tab])), 2):
        labels = ("lane", "class") if has_lanes[tab] == has_lanes[other] else ("class",)
        repeat = repeats.find_repeat(trace(tab, labels), trace(other, labels), len(rows[tab]))
        if repeat and tab not in reported:
            error = repeat.serious and rows[tab]["site"].isin(rows[other]["site"]).any()
            findings.add(repeat.message(f'the tab "{other}"'), tab, severity="error" if error else "warning")
            reported.add(tab)


def _vehicles(part: Part) -> Iterator[tuple[int, str]]:
    """A digest of each, and its site. It takes in the time before, for times alone coincide in whole seconds."""
    rows = part.rows.loc[holds(part.rows["class"], *MOTOR_VEHICLES), ["site", "lane", "class", "time"]]
    rows = rows.sort_values(["time", "lane"])
    marks = rows.drop(columns="site").assign(before=rows["time"].shift(), clock=part.table.own_clock)
    return zip(pd.util.hash_pandas_object(marks, index=False).tolist(), rows["site"].tolist(), strict=True)
