"""Gather what the report shows."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from stopline.common.errors import UsageError
from stopline.common.records import DEFAULT_OUT
from stopline.report.page import SUMMARY, Exhibit, SitePage, render
from stopline.report.style import literal, save_figure
from stopline.store import connection, queries
from stopline.store.observations import derived_tables, skipped_rows
from stopline.workflow.results import PathName
from stopline_schemas.settings import Settings

MOST_IN_FULL = 12


def report(site: str | Iterable[str] | None = None, *, to: PathName | None = None, out: PathName = DEFAULT_OUT) -> Path:
    """Write one self-contained page, by default `out`/report.html. Over 12 sites get a summary, unless named."""
    if to is not None and Path(to).suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{to}: the report's name must end in .html.")
    return write_report([site] if isinstance(site, str) else list(site or ()), Path(out), to, ())


def figures(site: str, *, calibration: int | None = None, out: PathName = DEFAULT_OUT) -> dict[str, Figure]:
    """The report's figures by name. Where the site has several movements or streams, the name ends in them."""
    with connection.reading(Path(out)) as db:
        (number,) = queries.chosen_numbers(db, site, calibration)
    found = _exhibits(number, Path(out))
    names = [each.name for each in found]
    return {each.name if names.count(each.name) == 1 else f"{each.name} {each.place}": each.figure for each in found}


def save_figures(sites: Sequence[str], ending: str, out: Path) -> list[Path]:
    """A file's name holds only letters and digits of the site's; the calibration's number keeps it distinct."""
    with connection.reading(out) as db:
        named = {number: queries.site_of(db, number) for number in queries.current_numbers(db, sites)}
    paths = []
    for number, site in named.items():
        for count, (name, figure) in enumerate(figures(site, out=out).items(), 1):
            words = map(_safe, (str(number), site, str(count), name))
            paths.append(out / "figures" / f"{'-'.join(filter(None, words))}.{ending}")
            figure.axes[0].set_title(literal(site), loc="left", fontsize=10)
            save_figure(figure, paths[-1])
    return paths


def _safe(text: str) -> str:
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text[:40])
    return "-".join(kept.split())


def write_report(sites: Sequence[str], out: Path, to: PathName | None, attention: Sequence[str]) -> Path:
    with connection.reading(out) as db:
        numbers = (
            queries.current_numbers(db, list(dict.fromkeys(sites))) if sites else queries.chosen_numbers(db, None, None)
        )
        in_full = bool(sites) or len(numbers) <= MOST_IN_FULL
        parameters = _by_calibration(queries.parameter_rows(db, numbers, () if in_full else SUMMARY))
        names = ("calibrations", "notes", "row_accounts", "calibration_inputs")
        made, notes, accounts, inputs = (_by_calibration(queries.view_rows(db, name, numbers)) for name in names)
        skipped = _by_calibration(skipped_rows(db, numbers).to_dict("records"))
        warnings = dict(db.execute("SELECT source, warnings FROM files WHERE len(warnings) > 0").fetchall())
        pins = dict(db.execute("SELECT site, calibration FROM calibrations WHERE pinned").fetchall())
        stale = [site for site in queries.stale_sites(db) if not sites or site in sites]
    pages = []
    for number in numbers:
        (own,) = made[number]
        alerts = [text for each in inputs[number] for text in warnings.get(each["source"], ())]
        if pins.get(own["site"], number) != number:
            alerts.append(f"Capacity models use calibration {pins[own['site']]}, which is pinned, and not this one.")
        own |= {key: json.loads(own[key]) for key in ("settings", "facts")}
        evidence = _exhibits(number, out) if in_full else []
        rows = (parameters[number], notes[number], accounts[number], inputs[number], skipped[number])
        pages.append(SitePage(own, *rows, alerts, evidence))
    attention = [
        *attention,
        *(f"{site} has changed since it was calibrated. Run `stopline calibrate`." for site in stale),
    ]
    path = out / "report.html" if to is None else Path(to)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render(pages, attention, in_full), encoding="utf-8")
    return path


def _exhibits(number: int, out: Path) -> list[Exhibit]:
    from stopline.workflow.figures import exhibits  # it needs statsmodels, which a summary does not

    with connection.reading(out) as db:
        rows, tables = queries.parameter_rows(db, [number]), derived_tables(db, [number])
        settings = Settings.model_validate_json(queries.view_rows(db, "calibrations", [number])[0]["settings"])
    return list(exhibits(rows, tables, settings))


def _by_calibration(rows: Iterable[dict[str, Any]]) -> dict[int, list[dict[str, Any]]]:
    found = defaultdict(list)
    for row in rows:
        found[row["calibration"]].append(row)
    return found
