"""Go through a file's tabs. Each is read, refused, or named as not read."""

from collections import defaultdict
from functools import cache
from itertools import combinations

from stopline.common.categories import concatenate
from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase, remedy
from stopline.common.records import ANNOTATION_TAB
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.files import read_grids
from stopline.ingest.formats import find_tables
from stopline.ingest.formats.common.other_tables import NotPassages
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.counts.collector import Collector
from stopline.ingest.formats.logs.unrecognised import unrecognised
from stopline.ingest.parsing.rows import Part, parse_table
from stopline.ingest.parsing.schema_checks import check_counts
from stopline.ingest.table import Findings
from stopline.ingest.validation import repeats

_ALIKE_IN_SIZE = 0.8


def parse_tabs(sheet: Sheet, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    unread: list[tuple[str | None, Message, bool]] = []
    others: list[tuple[str | None, Message]] = []
    headed, counts = False, Collector(sheet, findings)
    for grid in read_grids(sheet.path, sheet.rule()):
        tab, before = Tab(grid, sheet.rule(grid.tab), findings, sheet.companion, sheet=sheet), len(parts)
        if grid.tab == ANNOTATION_TAB:
            continue
        if grid.left_out and not (tab.rule.ignore or grid.hidden):
            findings.add(grid.left_out, grid.tab)
        try:
            if tab.rule.ignore:
                pass
            elif grid.hidden and not any(grid.tab in rule.tabs for rule in sheet.rules):
                message = Message.warning(
                    "tab-hidden",
                    'is hidden, and is not read. To read it, unhide it or set tabs = "{tab}" in survey.toml.',
                    tab=grid.tab,
                )
                findings.add(message, grid.tab)
            elif counts.takes(tab):
                continue
            elif (tables := find_tables(tab)) is None:
                unread.append((grid.tab, *unrecognised(tab, sheet.path.name)))
            else:
                headed = True
                parts += [part for table in tables if (part := parse_table(table, grid, tab.rule, findings))]
        except NotPassages as error:
            others.append((grid.tab, error.message))
        except DataError as error:
            findings.refuse(error.message, grid.tab)
        counts.notice(tab, is_log=len(parts) > before)
        for warning in grid.warnings if len(parts) > before else ():
            findings.add(warning, grid.tab)
        if len(parts) == before and grid.tab is not None and any(map(any, grid.head)):
            findings.unread_tabs.append(grid.tab)
    only_counts = counts.finish()
    if findings.counts:
        check_counts(findings.counts.rows, findings)
    if only_counts:
        return parts
    for name, message in others:  # beside a log, they are its summary or its source
        findings.add(message, name, severity="warning" if parts else "error")
    data = [(name, message) for name, message, looks_like_data in unread if looks_like_data]
    for name, message in data if data or headed or findings.has_errors else [entry[:2] for entry in unread[:1]]:
        findings.add(_or_ignore_it(message) if parts else message, name)
    if not parts and not findings.has_errors:
        if headed:
            findings.add(
                Message.error("header-without-rows", "has a header but no rows. Add a row for each thing seen.")
            )
        else:
            findings.add(Message.error("no-tab-to-read", "has no tab to read."))
    return parts


def _or_ignore_it(unread: Message) -> Message:
    """Add to what the terminal says of an unrecognised tab. A page has the same form as before."""
    hint = phrase("# Or, if it is not a log: tabs = [...] and ignore = true")
    if not (offer := unread.remedy):
        return Message.error(unread.code, joined([unread, remedy(hint, page="")], "\n"))
    seen = joined(unread.parts, unread.template) if unread.parts else phrase(unread.template, **unread.values)
    both = remedy(joined([offer.terminal, hint], "\n"), page=offer.page, key=offer.key)
    return Message.error(unread.code, seen, remedy=both)


def refuse_copied_tabs(parts: list[Part], findings: Findings) -> None:
    """A tab that repeats most of another, that was filtered out of a larger one, or that overlaps one in time."""
    logs: dict[str | None, list[Part]] = defaultdict(list)
    for part in (part for part in parts if part.is_log):
        logs[part.table.tab].append(part)
    if len(logs) < 2:
        return
    rows = {tab: concatenate([part.rows[repeats.COLUMNS] for part in in_tab]) for tab, in_tab in logs.items()}
    has_lanes = {tab: "lane" in in_tab[0].table.letters for tab, in_tab in logs.items()}
    road_users = cache(lambda tab, labels: repeats.RoadUsers(rows[tab], labels))
    found: dict[str | None, tuple[str | None, Message]] = {}  # by the tab that is blamed
    for earlier, later in combinations(logs, 2):
        smaller, larger = sorted((later, earlier), key=lambda tab: len(rows[tab]))
        is_copy = repeats.copied_share(*(road_users(tab, ("lane", "class")).runs_in_a_lane for tab in (earlier, later)))
        labels = ("lane", "class") if has_lanes[earlier] == has_lanes[later] else ("class",)
        traces = [road_users(tab, labels).trace for tab in (smaller, larger)]
        if is_copy and len(rows[smaller]) >= _ALIKE_IN_SIZE * len(rows[larger]):
            found.setdefault(later, (earlier, _copy_of(earlier)))
        elif repeat := repeats.find_repeat(traces[0], traces[1], len(rows[smaller])):
            found.setdefault(smaller, (larger, repeat.as_message(phrase('the tab "{tab}"', tab=larger), of_file=False)))
        elif is_copy:
            found.setdefault(smaller, (larger, _copy_of(larger)))
    for tab, (other, message) in found.items():
        same_site = rows[tab]["site"].isin(rows[other]["site"]).any()
        findings.add(message, tab, severity=None if same_site else "warning")


def _copy_of(tab: str | None) -> Message:
    return Message.error(
        "tab-copied", 'is a copy of the tab "{tab}", or nearly. Delete it, or ignore it in survey.toml.', tab=tab
    )
