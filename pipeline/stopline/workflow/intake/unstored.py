"""Take one sheet through every stage without touching the store."""

from dataclasses import replace
from pathlib import Path

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, joined, phrase
from stopline.common.records import Reading, SiteEstimates, Source
from stopline.ingest.discovery.sheets import Sheet, find_sheets
from stopline.store import connection
from stopline_schemas.sites import SiteFacts


def named_sheet(path: Path) -> Sheet:
    """One file with its survey.toml. It may be ignored there, as a second coding is so as not to count twice."""
    if path.is_dir():
        raise UsageError(Message.error("folder-for-a-sheet", "{path} is a folder. Name one sheet.", path=path))
    found = find_sheets([path])
    for sheet in (*found.sheets, *found.ignored.values()):
        rules = (rule if rule.tabs else rule.model_copy(update={"ignore": False}) for rule in sheet.rules)
        return replace(sheet, rules=tuple(rules))
    why = joined((problem.in_full for problem in found.problems), "\n") or phrase("{path} is not a sheet.", path=path)
    raise DataError(Message.error("not-a-sheet", why))


def read_sheet(sheet: Sheet, skip_bad_rows: bool = False) -> Reading:
    from stopline.ingest.reader import read_sheets

    return next(read_sheets([sheet], skip_bad_rows))[1]


def estimate_sheet(sheet: Sheet, reading: Reading) -> dict[str, SiteEstimates]:
    """By site, what `calibrate` would make of a usable reading if it were the only one."""
    from stopline.derive.tables import derive
    from stopline.estimate.sites import estimate_sites
    from stopline.store.passages import add_sources, stored_rows

    file = Source(0, sheet.name, sheet.path, sheet.path, "", "", reading.rows, reading.skipped_rows, {}, None)
    with connection.in_memory() as db:
        rows = stored_rows(db, dict.fromkeys(reading.sites, add_sources(db, [(file, reading)], sheet.path.parent)))
    settings = sheet.survey.settings
    facts = {site: sheet.survey.sites.get(site, SiteFacts()) for site in reading.sites}
    return estimate_sites(derive(rows, settings, facts), settings, facts)
