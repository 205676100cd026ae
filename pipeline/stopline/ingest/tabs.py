"""Go through a file's tabs. Each is read, refused, or named as not read."""

from collections import defaultdict
from functools import cache
from itertools import combinations

from stopline.common.categories import concatenate
from stopline.common.errors import DataError
from stopline.common.records import ANNOTATION_TAB
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.files import read_grids
from stopline.ingest.formats import find_tables
from stopline.ingest.formats.common.other_tables import NotPassages
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.counts.collector import Collector
from stopline.ingest.formats.logs.unrecognised import unrecognised
from stopline.ingest.parsing.rows import Part, parse_table
from stopline.ingest.table import Findings
from stopline.ingest.validation import repeats

_ALIKE_IN_SIZE = 0.8
_COPY = 'is a copy of the tab "{}", or nearly. Delete it, or ignore it in survey.toml.'


def parse_tabs(sheet: Sheet, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    unread: list[tuple[str | None, str, bool]] = []
    others: list[tuple[str | None, str]] = []
    headed, counts = False, Collector(sheet, findings)
    for grid in read_grids(sheet.path, sheet.rule()):
        tab, before = Tab(grid, sheet.rule(grid.tab), findings, sheet.companion, sheet=sheet), len(parts)
        if grid.tab == ANNOTATION_TAB:
            continue
        if grid.left_out and not (tab.rule.ignore or grid.hidden):
            findings.warn(grid.left_out, grid.tab)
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
    """A tab that repeats most of another, that was filtered out of a larger one, or that overlaps one in time."""
    logs: dict[str | None, list[Part]] = defaultdict(list)
    for part in (part for part in parts if part.is_log):
        logs[part.table.tab].append(part)
    if len(logs) < 2:
        return
    rows = {tab: concatenate([part.rows[repeats.COLUMNS] for part in own]) for tab, own in logs.items()}
    has_lanes = {tab: "lane" in own[0].table.letters for tab, own in logs.items()}
    road_users = cache(lambda tab, labels: repeats.RoadUsers(rows[tab], labels))
    found: dict[str | None, tuple[str | None, str, bool]] = {}  # by the tab that is blamed
    for earlier, later in combinations(logs, 2):
        smaller, larger = sorted((later, earlier), key=lambda tab: len(rows[tab]))
        is_copy = repeats.copied_share(*(road_users(tab, ("lane", "class")).runs_in_a_lane for tab in (earlier, later)))
        labels = ("lane", "class") if has_lanes[earlier] == has_lanes[later] else ("class",)
        own, theirs = (road_users(tab, labels).trace for tab in (smaller, larger))
        if is_copy and len(rows[smaller]) >= _ALIKE_IN_SIZE * len(rows[larger]):
            found.setdefault(later, (earlier, _COPY.format(earlier), True))
        elif repeat := repeats.find_repeat(own, theirs, len(rows[smaller])):
            found.setdefault(smaller, (larger, repeat.message(f'the tab "{larger}"'), repeat.serious))
        elif is_copy:
            found.setdefault(smaller, (larger, _COPY.format(larger), True))
    for tab, (other, message, serious) in found.items():
        same_site = rows[tab]["site"].isin(rows[other]["site"]).any()
        findings.add(message, tab, severity="error" if serious and same_site else "warning")
