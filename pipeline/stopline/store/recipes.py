"""What each calibration was made from, and which sites need a new one. Nothing here needs pandas."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stopline.common.messages import Message
from stopline.common.records import Note
from stopline.common.version import __version__, methods_fingerprint
from stopline.store.connection import Connection, now
from stopline.store.queries import among
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


@dataclass(frozen=True)
class Recipe:
    """All that a calibration depends on. Settings and facts are JSON."""

    site: str
    sources: tuple[int, ...]
    settings: str
    facts: str
    version: str
    methods: str | None  # the fingerprint of the code that estimates


@dataclass(frozen=True)
class SiteState:
    sources: tuple[int, ...]
    setups: list[tuple[str, str]]  # settings and facts, from its oldest source to its newest
    rows: int
    latest: Recipe | None


def site_states(db: Connection) -> dict[str, SiteState]:
    """Every site that has a current source."""
    latest = {
        row[0]: Recipe(row[0], tuple(row[1]), *row[2:])
        for row in db.execute(
            "SELECT site, sources, settings, facts, version, methods FROM stored.calibrations "
            "QUALIFY calibration = max(calibration) OVER (PARTITION BY site)"
        ).fetchall()
    }
    sites = db.execute(
        """
        SELECT site, list(source ORDER BY source), list((settings, facts) ORDER BY source), sum(size)
        FROM stored.setups
        JOIN (SELECT source, site, sum(rows) AS size FROM stored.parts GROUP BY ALL) USING (source, site)
        WHERE source IN (SELECT source FROM stored.sources WHERE withdrawn IS NULL)
        GROUP BY site ORDER BY site
        """
    ).fetchall()
    return {site: SiteState(tuple(sources), setups, rows, latest.get(site)) for site, sources, setups, rows in sites}


def recipe_of(db: Connection, calibration: int) -> Recipe:
    query = (
        f"SELECT site, sources, settings, facts, version, methods FROM stored.calibrations WHERE {among([calibration])}"
    )
    site, sources, *rest = db.execute(query).fetchall()[0]
    return Recipe(site, tuple(sources), *rest)


def settle(db: Connection, sites: Sequence[str]) -> None:
    """Record that these sites' latest calibrations answer to what survey.toml says now."""
    db.execute(
        "UPDATE stored.setups SET awaits_calibration = false WHERE awaits_calibration AND site IN ?", [list(sites)]
    )


def set_pin(db: Connection, site: str, calibration: int | None) -> None:
    db.execute("UPDATE stored.pins SET unpinned = ? WHERE site = ? AND unpinned IS NULL", [now(), site])
    if calibration is not None:
        db.execute("INSERT INTO stored.pins VALUES (?, ?, ?, NULL)", [site, calibration, now()])


def ingredients(batch: Sequence[Recipe]) -> tuple[Settings, dict[str, SiteFacts]]:
    """A batch's sites share their settings."""
    facts = {recipe.site: SiteFacts.model_validate_json(recipe.facts) for recipe in batch}
    return Settings.model_validate_json(batch[0].settings), facts


def recipe_for(site: str, state: SiteState, overrides: Mapping[str, Any]) -> Recipe:
    """What a calibration of the site would be made from now."""
    settings, facts = (_merged(texts) for texts in zip(*state.setups, strict=True))
    chosen = Settings(**settings | dict(overrides)).model_dump_json()
    return Recipe(site, state.sources, chosen, json.dumps(facts, sort_keys=True), __version__, methods_fingerprint())


def disagreements(state: SiteState) -> Iterator[Note]:
    """A site's sheets may lie in folders whose survey.toml files differ."""
    for texts in zip(*state.setups, strict=True):
        merged = _merged(texts)
        for key in sorted({key for text in texts for key, value in json.loads(text).items() if value != merged[key]}):
            yield Note(
                "notice",
                Message.warning(
                    "survey-files-disagree",
                    "Two survey.toml files disagree on {key}; the newest sheet's, {value}, is used.",
                    key=key,
                    value=merged[key],
                ),
            )


def _merged(texts: Iterable[str]) -> dict[str, Any]:
    return {key: value for text in texts for key, value in json.loads(text).items()}
