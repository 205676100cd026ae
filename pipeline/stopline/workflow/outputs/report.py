"""Gather what the report shows. Figures are drawn once for each calibration, so a repeated report is quick."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.drafts import clear_drafts
from stopline.common.errors import StoplineError, UsageError
from stopline.common.messages import Message, joined, phrase
from stopline.common.records import DEFAULT_OUT
from stopline.common.writing import write_file, write_files
from stopline.languages.showing import Reader, showing_to
from stopline.report.page import SUMMARY, SitePage, render
from stopline.store import connection, queries, sources, volumes
from stopline.store.memo import readers_memo
from stopline.workflow.models.answers import answers
from stopline.workflow.models.junctions import junction_exhibits, junctions
from stopline.workflow.outputs.papers import chosen, paper_exhibits, report_sections, site_rows
from stopline.workflow.results import PathName, name_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from stopline.report.exhibits import Exhibit

MOST_IN_FULL = 12


def report(
    site: str | Iterable[str] | None = None,
    *,
    to: PathName | None = None,
    papers: bool = False,
    language: str = "en",
    out: PathName = DEFAULT_OUT,
) -> Path:
    """Write one self-contained HTML page, to `to` or else `out`/report.html, and return its path.

    It shows the capacity and the parameters of every site, or of those named, and their turning counts. It lists any
    file that was rejected. Over 12 sites get a summary without figures, unless they are named. The source papers'
    tables are always there, and `papers` adds their figures. With `language="ja"` the page is in Japanese.
    """
    if to is not None and Path(to).suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{to}: the report's name must end in .html.")
    sites, out = name_list(site), Path(out)
    with showing_to(Reader(language)):
        clear_report(out, language)
        page = _page(sites, papers, out)
    for folder in ("export", "figures", "annotated", "tracks"):  # they may not be written to again for a long time
        clear_drafts(out / folder)
    path = out / "report.html" if to is None else Path(to)
    write_file(path, page.encode())
    return path


def _page(sites: Sequence[str], papers: bool, out: Path) -> str:
    with connection.reading(out) as db:
        numbers = _numbers(db, sites)
        in_full = bool(sites) or len(numbers) <= MOST_IN_FULL
        parameters = _by_calibration(queries.parameter_rows(db, numbers, () if in_full else SUMMARY))
        names = ("calibrations", "notes", "row_accounts", "calibration_inputs")
        made, notes, accounts, inputs = (_by_calibration(queries.view_rows(db, name, numbers)) for name in names)
        skipped = _by_calibration(queries.skipped_rows(db, numbers))
        warnings = _file_warnings(db)
        pins, identities = queries.pins(db), queries.identities(db, numbers)
        attention = _attention(db, sites)
    files = dict.fromkeys(each["source"] for number in numbers for each in inputs[number])
    of_files = [warning for source in files for warning in warnings[source, None]]
    pages, capacities = [], answers([made[number][0]["site"] for number in numbers], out)
    for number in numbers:
        (calibration,) = made[number]
        calibration |= {key: json.loads(calibration[key]) for key in ("settings", "facts")}
        site, answer = calibration["site"], capacities[calibration["site"]]
        alerts = [warning for each in inputs[number] for warning in warnings[each["source"], site]]
        if pins.get(site, number) != number:
            alerts.insert(0, _pinned_elsewhere(pins[site]))
        memo = readers_memo(out, "figures", site, [identities[number], answer.calibration])
        pictures = memo.recall() if in_full else [[], []]
        if pictures is None:
            drawn = _exhibits(number, answer.calibration, out)
            pictures = memo.keep([[each.picture() for each in part] for part in drawn])
        rows = (parameters[number], notes[number], accounts[number], inputs[number], skipped[number])
        pages.append(SitePage(calibration, *rows, alerts, answer, *pictures))
    sections = report_sections(numbers, papers, out) if in_full or papers else []
    return render(pages, attention, in_full, of_files, junctions(sites, out), sections)


def _pinned_elsewhere(number: int) -> Message:
    return Message.note(
        "other-calibration-pinned",
        "Capacity models use calibration {number}, which is pinned, and not this one.",
        number=number,
    )


def _numbers(db: connection.Connection, sites: Sequence[str]) -> list[int]:
    """The calibrations to show. A junction that was only counted has none."""
    if sites:
        logged = [site for site in sites if not queries.only_counted(db, site)]
        return queries.current_numbers(db, logged) if logged else []
    return queries.current_numbers(db) if volumes.counted_sites(db) else queries.chosen_numbers(db, None, None)


def clear_report(out: Path, language: str = "en") -> None:
    """If the last sheet has left the store, the report says so in place of its old numbers."""
    if not (path := out / "report.html").exists():
        return
    with connection.reading(out) as db:
        if queries.has_sheets(db) or volumes.counted_sites(db):
            return
        attention = [queries.NO_SHEETS, *_attention(db, ())]
    with showing_to(Reader(language)):
        write_file(path, render([], attention, in_full=True).encode())


def figures(
    site: str | Iterable[str] | None = None,
    *,
    calibration: int | None = None,
    language: str = "en",
    out: PathName = DEFAULT_OUT,
) -> dict[str, Figure]:
    """The report's figures of a site's latest calibration, or of an earlier one, as matplotlib figures by name.

    Where the site has several lanes, movements or streams, the name ends in them. Those of the source papers have
    names such as "yatake_figure_1". Several sites, or none for all, give these alone, with the sites side by side.
    """
    with showing_to(Reader(language)):
        if isinstance(site, str):
            return _site_figures(site, calibration, Path(out), papers=True)
        return _by_name(paper_exhibits(chosen(site, calibration, Path(out)), Path(out)))


def _site_figures(site: str, calibration: int | None, out: Path, papers: bool) -> dict[str, Figure]:
    with connection.reading(Path(out)) as db:
        numbers = (
            []
            if calibration is None and queries.only_counted(db, site)
            else queries.chosen_numbers(db, site, calibration)
        )
    found = [each for number in numbers for part in reversed(_exhibits(number, number, Path(out))) for each in part]
    return _by_name(found + junction_exhibits(site, out) + (paper_exhibits(numbers, out) if papers else []))


def _by_name(found: Sequence[Exhibit]) -> dict[str, Figure]:
    from stopline.languages.figures import use_readers_font

    names = [each.name for each in found]
    return {
        each.name if names.count(each.name) == 1 else f"{each.name} {each.place}": use_readers_font(each.figure)
        for each in found
    }


def save_figures(
    sites: Sequence[str], ending: str, out: Path, papers: bool = False, language: str = "en"
) -> list[Path]:
    from stopline.report.style import figure_bytes

    with showing_to(Reader(language)):
        named = _named_figures(sites, out, papers)
        return write_files((out / "figures" / f"{name}.{ending}", figure_bytes(each, ending)) for name, each in named)


def _named_figures(sites: Sequence[str], out: Path, papers: bool) -> Iterator[tuple[str, Figure]]:
    """A file's name holds only letters and digits of the site's; the calibration's number keeps it distinct."""
    from stopline.report.style import file_word, literal

    with connection.reading(out) as db:
        numbers = _numbers(db, sites)
        named = {str(number): queries.site_of(db, number) for number in numbers}
        counted = [site for site in volumes.counted_sites(db) if site not in named.values()]
    named |= {f"count{at}": site for at, site in enumerate(counted, 1) if not sites or site in sites}
    for number, site in named.items():
        for count, (name, figure) in enumerate(_site_figures(site, None, out, papers=False).items(), 1):
            words = map(file_word, (number, site, str(count), name))
            figure.axes[0].set_title(literal(site), loc="left", fontsize=10)
            yield "-".join(filter(None, words)), figure
    for count, (name, figure) in enumerate(_by_name(paper_exhibits(numbers, out) if papers else []).items(), 1):
        yield f"papers-{count}-{file_word(name)}", figure


def _file_warnings(db: connection.Connection) -> dict[tuple[int, str | None], list[Message]]:
    """By source and site. In a file of several sites, a warning about none of them has None for its site."""
    found, warnings = defaultdict(list), sources.warnings_by_source(db)
    for source, sites in sources.calibrated_sites(db).items():
        for warning in warnings[source]:
            site = sites[0] if len(sites) == 1 else warning.site if warning.site in sites else None
            found[source, site].append(warning)
    return found


def _attention(db: connection.Connection, sites: Sequence[str]) -> list[str]:
    """What makes the report incomplete or out of date."""
    found: list[str] = [
        joined(
            [Message.error("file-not-stored", "{file} has errors and was not stored.", file=file), phrase(note)], " "
        )
        for file, note in sources.rejections(db).values()
    ]
    return found + [
        Message.warning(
            "site-changed-since-calibration",
            "{site} has changed since it was calibrated. Run `stopline calibrate`.",
            site=site,
        )
        for site in queries.stale_sites(db)
        if not sites or site in sites
    ]


def _exhibits(latest: int, in_use: int, out: Path) -> tuple[list[Exhibit], list[Exhibit]]:
    """Those of the capacity, from the calibration that the models use; and those of the parameters."""
    from stopline.capacity.binding.site_view import SiteView  # these load only when something must be drawn
    from stopline.capacity.site.model import site_model
    from stopline.report.exhibits import capacity_exhibits, exhibits
    from stopline.store.site_calibrations import site_calibrations
    from stopline.workflow.calibration.explain import evidence_of

    with connection.reading(out) as db:
        evidence, (site,) = evidence_of(db, latest), site_calibrations(db, [in_use])
    site_rows([latest], out, evidence)  # kept for the papers' tables
    checks = []
    with suppress(StoplineError):  # a site with no capacity still has its volumes
        checks = site_model(SiteView(site, checked=False), {}).checks()
    lanes = [(check.lane.label, check.lane.signalled, check.rows) for check in checks]
    return list(capacity_exhibits(site.tables.get("counts"), lanes)), list(exhibits(evidence))


def _by_calibration(rows: Iterable[dict[str, Any]]) -> dict[int, list[dict[str, Any]]]:
    found = defaultdict(list)
    for row in rows:
        found[row["calibration"]].append(row)
    return found
