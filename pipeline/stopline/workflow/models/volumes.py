"""Volumes and peak hours, of turning counts and passage logs alike."""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.counts import CountedHour, time_words
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message, as_message, counted, joined, messages_json, phrase
from stopline.common.records import DEFAULT_OUT
from stopline.common.uncoded import uncoded_warnings
from stopline.store import connection, queries, recipes, site_lists, sources
from stopline.store import volumes as stored
from stopline.workflow.calibration.calibrate import batches
from stopline.workflow.results import PathName
from stopline_schemas.counts import INTERVALS, PEAK_HOURS

if TYPE_CHECKING:
    import pandas as pd

_PERIODS = {
    "busiest": "busiest",
    "peak": "busiest",
    "morning": "morning",
    "am": "morning",
    "evening": "evening",
    "pm": "evening",
}


@dataclass(frozen=True)
class Volumes:
    """The result of `volumes`. `start` is seconds from midnight, or from a recording's zero where it has no clock."""

    intervals: pd.DataFrame
    peak_hours: pd.DataFrame
    notes: tuple[str, ...]  # each count's total, and which of its tabs were summed
    warnings: tuple[Message, ...]

    @property
    def messages(self) -> list[dict[str, str]]:
        """The warnings, each with its `code`, `severity` and `text`."""
        return messages_json(self.warnings)


def volumes(site: str | None = None, *, out: PathName = DEFAULT_OUT) -> Volumes:
    """The traffic of every site in the store, or of one. `ingest` must come first, and `calibrate` need not.

    Returns `Volumes`. Its `intervals` have a `count` for each approach or lane, movement, vehicle type and interval;
    a passage log is cut into quarter hours. Its `peak_hours` have each day's `busiest`, `morning` and `evening` hour,
    with the `volume` of motor vehicles, the `peak_hour_factor` and the `heavy_share`. A site that has both a count and
    a log has rows of each `kind`, which must not be added together.
    """
    with connection.reading(Path(out)) as db:
        known = sorted({name for source in sources.current_sources(db, Path(out)) for name in source.setups})
        if not known:
            raise DataError(queries.NO_SHEETS)
        if site is not None and site not in known:
            raise DataError(f'No sheet in the store has the site "{site}". {suggest(site, known)}')
        return volumes_of(db, known if site is None else [site])


def volumes_of(db: connection.Connection, sites: Sequence[str]) -> Volumes:
    from stopline.derive.pcu_volumes import hours_in_pcus, in_pcus, types_without_pcus, usable_pcus

    uncoded = _uncoded(db, sites)
    intervals, hours = stored.intervals(db, sites), stored.peak_hours(db, sites)
    pcus = usable_pcus(stored.pcu_rows(db, sites))
    intervals["pcu"] = in_pcus(intervals, pcus)
    hours["pcu_volume"] = hours_in_pcus(hours, intervals, pcus)
    if len(shifted := hours[(hours["kind"] == "log") & (hours["start"] % 900 > 0)]):
        quarters = stored.off_clock(db, sites)
        hours.loc[shifted.index, "pcu_volume"] = hours_in_pcus(
            shifted, quarters.assign(pcu=in_pcus(quarters, pcus)), pcus
        )
    files = {row["source"]: row for row in stored.count_files(db) if row["site"] in sites}.values()
    warnings = [
        *(_not_stored(file, note) for file, note in sources.rejections(db).values()),
        *(as_message(text) for file in files for text in file["warnings"]),
        *(
            as_message(text).but(site=site).within("{subject}: {message}", subject=site)
            for site, stretches in uncoded.items()
            for text in uncoded_warnings(stretches)
        ),
        *_cautions(db, intervals, hours, sites),
        *(
            Message.warning(
                "type-without-pcu",
                "{site} has no PCU for {types}, so an hour with any has no PCU volume.",
                site=site,
                types=joined(map(phrase, types)),
                site_name=site,
            )
            for site, types in types_without_pcus(intervals, pcus)
        ),
    ]
    notes = tuple(f"{file['file']}: {file['summary']}" for file in files)
    return Volumes(intervals[list(INTERVALS)], hours[list(PEAK_HOURS)], notes, tuple(warnings))


def _not_stored(file: str, note: str) -> Message:
    said = phrase("{file} has errors and was not stored.", file=file)
    return Message.warning("file-not-in-volumes", joined([said, note], " "))


def _uncoded(db: connection.Connection, sites: Sequence[str]) -> dict[str, list[Any]]:
    """By site, the stretches that were not coded. A site that awaits calibration is searched now."""
    stale = sorted(set(queries.stale_sites(db)) & set(sites))
    rows: list[Any] = stored.uncoded(db, [site for site in sites if site not in stale])
    if stale:
        import pandas as pd

        from stopline.derive.tables import uncoded_time
        from stopline.store.passages import stored_rows

        states = recipes.site_states(db)
        tables = [
            uncoded_time(stored_rows(db, {each.site: each.sources for each in batch}), *recipes.ingredients(batch))
            for batch in batches([recipes.recipe_for(site, states[site], {}) for site in stale], states)
        ]
        found = pd.concat(tables).astype({"site": "str", "recording": "str", "lane": "str"})
        rows += found.to_dict("records")
        stored.use_uncoded(db, stale, found)
    by_site = defaultdict(list)
    for row in rows:
        by_site[row["site"]].append(row)
    return by_site


def _cautions(
    db: connection.Connection, intervals: pd.DataFrame, hours: pd.DataFrame, sites: Sequence[str]
) -> Iterator[Message]:
    if lacking := sorted(set(intervals["site"].unique()) - set(hours["site"])):
        names = joined(lacking[:5])
        names = phrase("{names} and {more:,} more", names=names, more=len(lacking) - 5) if lacking[5:] else names
        yield Message.warning(
            "no-peak-hour", "No peak hour at {sites}: it needs an hour that was counted without a break.", sites=names
        )
    kinds = intervals.groupby("site")["kind"].nunique()
    for site in kinds.index[kinds > 1]:
        yield Message.warning(
            "count-and-log",
            "{site} has both a count and a log, which may be of the same traffic. Do not add one to the other.",
            site=site,
            site_name=site,
        )
    for site, rows in stored.uncounted_rows(db, sites):
        yield Message.warning(
            "volumes-lack-rows",
            "{site}: its volumes are without {rows}, and may read low.",
            site=site,
            rows=counted(rows, "excluded or skipped row"),
            site_name=site,
        )


def counted_hour(
    site: str, hour: str | dt.time = "busiest", date: str | dt.date | None = None, *, out: Path
) -> CountedHour:
    """A peak hour by its name, or the hour from a time. Of several days, the busiest is taken unless one is given."""
    name, start = _PERIODS.get(str(hour).lower()), None
    if match := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", str(hour)):
        start = int(match[1]) * 3600 + int(match[2]) * 60
    elif not name:
        raise UsageError(f'The hour "{hour}" is not busiest, morning, evening or a time such as 07:30.')
    try:
        day = None if date is None else dt.date.fromisoformat(str(date))
    except ValueError:
        raise UsageError(f'The date "{date}" is not written as 2026-03-04.') from None
    if not connection.exists(out):
        raise DataError(f'There is no count of "{site}", for there is no store in {out}. Run `stopline run`.')
    with connection.reading(out) as db:
        if site not in (known := stored.counted_sites(db)):
            raise DataError(f'The store has no turning count of "{site}". {suggest(site, known)}')
        every = stored.whole_hours(db, site)
        hours = [each for each in every if day in (None, each["date"])]
        if every and not hours:
            days = sorted({str(each["date"] or "no date") for each in every})
            raise DataError(f'The count of "{site}" has no whole hour on {day}. It has: {", ".join(days[:12])}.')
        if name:
            peaks = {(row["date"], row["start"]) for row in stored.peaks_of_count(db, site) if row["period"] == name}
            chosen = [each for each in hours if (each["date"], each["start"]) in peaks]
        else:
            chosen = [each for each in hours if each["start"] == start]
        if not chosen:
            starts = sorted({each["start"] for each in hours}, key=lambda each: abs(each - (start or 0)))[:6]
            others = f" Some begin at {', '.join(map(time_words, sorted(starts)))}." if starts else ""
            when = {"busiest": "at all", None: f"from {hour}"}.get(name, f"in the {name}")
            raise DataError(f'The count of "{site}" has no whole hour {when}.{others}')
        return stored.counted_hour(db, site, chosen[0]["date"], chosen[0]["start"], chosen[0]["peak_hour_factor"])


def only_counts(out: Path) -> bool:
    with connection.reading(out) as db:
        return queries.only_counted(db)


def exported(db: connection.Connection, site: str | None) -> dict[str, pd.DataFrame]:
    """The tables that `export` adds: those of one site, or of all."""
    found = volumes_of(db, [name for name in site_lists.sites_with_sheets(db) if site in (None, name)])
    return {"volumes": found.intervals, "peak_hours": found.peak_hours}
