"""Go through a file's tabs. Each is read, refused, or named as not read."""

import pandas as pd

from stopline.common.categories import holds
from stopline.common.errors import DataError
from stopline.common.records import ANNOTATION_TAB
from stopline.ingest.files import read_grids
from stopline.ingest.finding.sheets import Sheet
from stopline.ingest.layouts import find_tables
from stopline.ingest.layouts.tab import Tab
from stopline.ingest.layouts.unrecognised import unrecognised
from stopline.ingest.parsing.rows import Part, parse_table
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import MOTOR_VEHICLES


def parse_tabs(sheet: Sheet, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    unread: list[tuple[str | None, str, bool]] = []
    headed = False
    for grid in read_grids(sheet.path, sheet.rule()):
        tab, before = Tab(grid, sheet.rule(grid.tab), findings, sheet.companion), len(parts)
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
            elif (tables := find_tables(tab)) is None:
                unread.append((grid.tab, *unrecognised(tab, sheet.path.name)))
            else:
                headed = True
                parts += [part for table in tables if (part := parse_table(table, grid, tab.rule, findings))]
        except DataError as error:
            findings.refuse(str(error), grid.tab)
        for warning in grid.warnings if len(parts) > before else ():
            findings.warn(warning, grid.tab)
        if len(parts) == before and grid.tab is not None and any(map(any, grid.head)):
            findings.unread_tabs.append(grid.tab)
    failed = any(problem.severity == "error" for problem in findings.problems)
    data = [(name, message) for name, message, looks_like_data in unread if looks_like_data]
    for name, message in data if data or headed or failed else [entry[:2] for entry in unread[:1]]:
        findings.add(message + ("\n# Or, if it is not a log: tabs = [...] and ignore = true" if parts else ""), name)
    if not parts and not any(problem.severity == "error" for problem in findings.problems):
        findings.add("has a header but no rows. Add a row for each thing seen." if headed else "has no tab to read.")
    return parts


def refuse_copied_tabs(parts: list[Part], findings: Findings) -> None:
    seen: dict[int, str | None] = {}
    for part in parts if len(parts) > 1 else ():
        if part.is_log and holds(part.rows["class"], *MOTOR_VEHICLES).sum() >= 20:
            digest = int(pd.util.hash_pandas_object(part.rows[["site", "lane", "class", "time"]], index=False).sum())
            if (first := seen.setdefault(digest, part.table.tab)) != part.table.tab:
                findings.add(f'is a copy of the tab "{first}". Delete it, or ignore it in survey.toml.', part.table.tab)
