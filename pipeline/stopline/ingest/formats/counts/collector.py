"""Collects a file's count tabs as the reader goes through them, for they can only be judged together."""

from dataclasses import dataclass, field

from stopline.common.messages import Message
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.counts.tabs import DESCRIBE, CountTab, may_hold_counts, read_tab
from stopline.ingest.formats.counts.workbook import gather
from stopline.ingest.table import Findings


@dataclass
class Collector:
    sheet: Sheet
    findings: Findings
    tabs: list[CountTab] = field(default_factory=list)
    unread: list[Tab] = field(default_factory=list)
    has_log: bool = False

    def takes(self, tab: Tab) -> bool:
        if tab.grid.head and _is_surely_no_count(tab):
            return False
        if found := read_tab(self.sheet.name, tab.grid, tab.rule):
            self.tabs.append(found)
        return found is not None

    def notice(self, tab: Tab, is_log: bool) -> None:
        """A tab that is no count."""
        self.has_log |= is_log
        if not (is_log or tab.rule.ignore or tab.grid.hidden) and any(map(any, tab.grid.head)):
            self.unread.append(tab)

    def finish(self) -> bool:
        """Whether the file is a workbook of counts, of whose other tabs all that is needed has now been said."""
        if self.has_log and not any(tab.rule.counts or tab.rule.format == "counts" for tab in self.tabs):
            warning = Message.warning(
                "count-beside-log",
                "holds counts, which beside a log are taken for its summary, and are not read. To read them, set "
                'format = "counts" for this tab in survey.toml.',
            )
            for tab in self.tabs:
                self.findings.add(warning, tab.name)
            return False
        if not self.tabs:
            return False
        for other in self.unread if not self.has_log else ():
            if may_hold_counts(self.sheet.name, other.grid, other.rule):
                error = Message.error(
                    "count-tab-not-understood",
                    "may hold some of the traffic, in a form that is not understood.",
                    remedy=DESCRIBE,
                )
                self.findings.add(error, other.grid.tab)
        self.findings.counts = gather(self.tabs, self.sheet, self.findings)
        return not self.has_log


def _is_surely_no_count(tab: Tab) -> bool:
    """Tracks, or a log that lists greens among its cars. Telling them from a count by their shape is slow."""
    columns = tab.header(0)
    if tab.rule.lines and {"x", "y"} <= columns.keys():
        return True
    at = columns.get("class") if "time" in columns and tab.rule.format == "auto" and not tab.rule.counts else None
    return at is not None and {"green", "car"} <= {row[at] for row in tab.grid.head if at < len(row)}
