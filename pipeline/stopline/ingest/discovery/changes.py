"""Match the files that were found with those in the store, wherever their folder has moved."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from stopline.common.errors import DataError
from stopline.common.records import Source
from stopline.common.version import reader_fingerprint
from stopline.ingest.discovery.names import stem
from stopline.ingest.discovery.sheets import Found, Sheet
from stopline.ingest.files import check_size
from stopline_schemas.sites import SiteFacts


@dataclass
class Plan:
    unchanged: list[tuple[Sheet, Source]] = field(default_factory=list)
    to_read: list[tuple[Sheet, Source | None]] = field(default_factory=list)  # each with what it replaces
    copies: list[tuple[Sheet, str, Source | None]] = field(default_factory=list)  # and the original's name
    gone: list[Source] = field(default_factory=list)


def plan_ingest(found: Found, sources: Sequence[Source], skip_bad_rows: bool) -> Plan:
    hashes = {sheet.path: _hash(sheet) for sheet in found.sheets}
    places = _places(sources, hashes)
    at = {place: source for source, place in zip(sources, places, strict=True)}
    plan = Plan()
    for place, source in at.items():
        if place not in hashes and place not in found.held and _was_searched(place, found):
            plan.gone.append(source)
    # Files that this ingest does not touch, and then those that it keeps, are the originals of any copy.
    originals: dict[str, list[tuple[str, str]]] = {}
    for place, source in at.items():
        if place not in hashes and source not in plan.gone:
            originals.setdefault(source.sha256, []).append((source.file, source.rules))

    def seniority(sheet: Sheet) -> tuple[bool, bool, int]:
        stored = at.get(sheet.path)
        return not (stored and stored.sha256 == hashes[sheet.path]), not sheet.rules, len(sheet.name)

    for sheet in sorted(found.sheets, key=seniority):
        stored, digest = at.get(sheet.path), hashes[sheet.path]
        twins = originals.setdefault(digest, [])
        original = next((name for name, rules in twins if sheet.rules_text in (rules, "[]")), None)
        if digest and original:
            plan.copies.append((sheet, original, stored))
            continue
        twins.append((stored.file if stored else sheet.name, sheet.rules_text))
        same = stored and (stored.sha256, stored.rules, stored.path.name) == (digest, sheet.rules_text, sheet.path.name)
        if stored and same and stored.reader == reader_fingerprint() and (skip_bad_rows or not stored.skipped_rows):
            plan.unchanged.append((sheet, stored))
        else:
            plan.to_read.append((sheet, stored))
    stems = {sheet.path: stem(sheet.path) for sheet, _ in plan.to_read}
    longer = {path for path, name in stems.items() if any(other in name and other != name for other in stems.values())}
    # Corrections come first, as rows may have moved to a new file; and "north" comes before its copy, "north (1)".
    plan.to_read.sort(key=lambda entry: (entry[1] is None, entry[0].path in longer, entry[0].path))
    return plan


def unique_name(sheet: Sheet, taken: set[str]) -> str:
    """A file's name in the store, with as many of its folders as set it apart."""
    name = sheet.name
    for folder in reversed(sheet.root.parts):
        if name not in taken:
            break
        name = f"{folder}/{name}"
    return name


def _hash(sheet: Sheet) -> str:
    """Empty for a file that cannot be read; the reader will say why."""
    with suppress(DataError, OSError):
        check_size(sheet.path)
        if sheet.path.stat().st_size:
            return sheet.sha256
    return ""


def _places(sources: Sequence[Source], hashes: dict[Path, str]) -> list[Path]:
    """Where each stored file would be now. One that turns up elsewhere shows where its vanished folder went."""
    held = {source.path for source in sources}
    new = {digest: path for path, digest in sorted(hashes.items(), reverse=True) if path not in held}
    lost = [source for source in sources if source.path not in hashes and not source.path.exists()]
    moved = {source.source: new.pop(source.sha256) for source in lost if source.sha256 in new}
    folders = {}
    for source in lost:
        old, now = source.path, moved.get(source.source)
        while now and old.name == now.name and old != old.parent:
            old, now = old.parent, now.parent
            if not old.exists():
                folders[old] = now

    def place(source: Source) -> Path:
        if source.source in moved:
            return moved[source.source]
        beside_store = source.path_from_store
        if source.path not in hashes and beside_store not in held and beside_store.parent.exists():
            return beside_store  # the store has moved or been copied, and its sheets with it
        old = next((folder for folder in source.path.parents if folder in folders), None)
        return folders[old] / source.path.relative_to(old) if old else source.path

    return [place(source) for source in sources]


def _was_searched(place: Path, found: Found) -> bool:
    """A .txt file may have been read only because it was named, so to pass it over does not show that it has gone."""
    inside = any(place.is_relative_to(folder) for folder in found.folders)
    return inside and not (place.suffix.lower() == ".txt" and place.exists() and place not in found.ignored)


def setups_of(sheet: Sheet, sites: Iterable[str]) -> dict[str, tuple[str, str]]:
    """What the sheet's survey.toml says of each site: the settings and the facts, as JSON."""
    settings = sheet.survey.settings.model_dump_json(exclude_unset=True)
    facts = {site: sheet.survey.sites.get(site, SiteFacts()) for site in sites}
    return {site: (settings, known.model_dump_json(exclude_defaults=True)) for site, known in facts.items()}
