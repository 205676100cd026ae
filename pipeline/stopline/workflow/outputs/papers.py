"""The papers' own tables and figures, from a user's survey. A site's rows are worked out once for each calibration."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stopline.common.errors import DataError, StoplineError, UsageError
from stopline.common.records import DEFAULT_OUT
from stopline.languages.showing import shown
from stopline.report.paper_page import PaperSection, paper_sections
from stopline.store import connection, queries
from stopline.store.kerbs import pedestrians_by_kerb
from stopline.store.memo import Memo, readers_memo
from stopline.workflow.results import PathName, name_list
from stopline_schemas.papers import HEADINGS, PAPER_TABLES
from stopline_schemas.vocabulary import FOUR_WHEELERS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from stopline.estimate.tracing import Evidence
    from stopline.report.exhibits import Exhibit
    from stopline.simulate.bicycle_study import BicycleStudy

Rows = Iterable[tuple[str, dict[str, Any]]]  # each with the name of its table
_ROAD = "road"  # no table: its row holds the flows of a site that could be Takagishi's road


def paper_tables(
    of: str | Iterable[str] | BicycleStudy | Sequence[BicycleStudy] | None = None,
    *,
    calibration: int | None = None,
    out: PathName = DEFAULT_OUT,
) -> dict[str, pd.DataFrame]:
    """The papers' tables, and the numbers behind their figures, as DataFrames by names such as "yoshii_table_2".

    `of` is a site or several; by default every site's latest calibration is used. What `bicycle` returned gives
    Takagishi's tables. A table that the data do not support is absent, and a cell is blank with a `note` of why.
    """
    given: list[Any] = [] if of is None else [of] if isinstance(of, str) or not isinstance(of, Iterable) else list(of)
    if _are_studies(given):
        return study_tables(given)
    sites = [each for each in given if isinstance(each, str)]
    if len(sites) < len(given):
        raise UsageError("paper_tables takes the names of sites, or what `bicycle` returned.")
    return tables_of(chosen(sites, calibration, Path(out)), Path(out))


def chosen(sites: str | Iterable[str] | None, calibration: int | None, out: Path) -> list[int]:
    """The calibrations of these sites, or of all."""
    names: Sequence[str | None] = name_list(sites) or [None]
    with connection.reading(out) as db:
        return [number for site in names for number in queries.chosen_numbers(db, site, calibration)]


def tables_of(numbers: Sequence[int], out: Path) -> dict[str, pd.DataFrame]:
    return _frames(site_rows(numbers, out))


def study_tables(studies: Sequence[Any]) -> dict[str, pd.DataFrame]:
    """An input that is swept besides the flows gets a column."""
    from stopline.simulate import bicycle_tables

    return _frames(bicycle_tables.rows(studies), bicycle_tables.other_inputs(studies))


def bicycle_figure(studies: Any, number: int) -> Figure:
    from stopline.report.bicycle_figures import FIGURES
    from stopline.report.model_figures import scenario_figure

    if number not in (2, *FIGURES) or not _are_studies(studies):
        raise UsageError("`figure` is 2, 3 or 4, and only for what `bicycle` returned.")
    if number == 2:
        return scenario_figure(studies)
    _, table, _, draw = FIGURES[number]
    if (rows := study_tables(studies).get(table)) is None:
        raise DataError("The bicycle was never followed, so there is nothing to draw. Give more --cars.")
    return draw(rows.drop_duplicates())


def _are_studies(given: Any) -> bool:
    return isinstance(given, Sequence) and bool(given) and all(hasattr(each, "distributions") for each in given)


def paper_exhibits(numbers: Sequence[int], out: Path) -> list[Exhibit]:
    from stopline.report.paper_figures import exhibits

    rows = site_rows(numbers, out)
    return list(exhibits(_frames([*rows, *_ridden(rows)])))


def report_sections(numbers: Sequence[int], with_figures: bool, out: Path) -> list[PaperSection]:
    """Tables alone need neither pandas nor matplotlib once they are kept."""
    rows = site_rows(numbers, out)
    if not with_figures:
        return paper_sections(_by_table(rows), [])
    from stopline.report.paper_figures import exhibits

    with connection.reading(out) as db:
        memo = readers_memo(out, "paper-figures", "", sorted(queries.identities(db, numbers).items()))
    if (kept := memo.recall()) is None:
        ridden = list(_ridden(rows))
        kept = memo.keep([ridden, [(each.name, each.picture()) for each in exhibits(_frames([*rows, *ridden]))]])
    return paper_sections(_by_table([*rows, *kept[0]]), kept[1])


def site_rows(numbers: Sequence[int], out: Path, evidence: Evidence | None = None) -> list[tuple[str, dict[str, Any]]]:
    """Loading a calibration's `evidence` takes longer than its tables, so a caller who has it hands it over."""
    with connection.reading(out) as db:
        identities = queries.identities(db, numbers)
        sites = {number: queries.site_of(db, number) for number in numbers}
    found = []
    for number, site in sites.items():
        memo = Memo(out, "papers", site, identities.get(number))
        if (rows := memo.recall()) is None:
            made = _work_out(number, out, evidence)
            rows = memo.keep([(name, {"site": site, **_plain(cells)}) for name, cells in made])
        found += rows
    return found


def _work_out(number: int, out: Path, evidence: Evidence | None) -> Rows:
    from stopline.estimate.papers import aoyama, yatake, yoshii
    from stopline.workflow.calibration.explain import evidence_of

    with connection.reading(out) as db:
        with_df = queries.parameter_rows(db, [number], more_columns=["df"])
        evidence = replace(evidence or evidence_of(db, number), parameters=with_df)
        kerbs = pedestrians_by_kerb(db, number)
    for paper in (yoshii, yatake, aoyama):
        yield from paper.rows(evidence)
    for kerb, count in kerbs.items() if kerbs.keys() - {None} else ():
        yield "aoyama_figure_2", {"kerb": kerb or "unknown", "pedestrians": count, "share": count / sum(kerbs.values())}
    if evidence.tables["cycles"].empty and evidence.tables["gaps"].empty:
        volumes = [row for row in with_df if row["name"] == "volume" and row["lane"] is None]
        kinds = {"cars": FOUR_WHEELERS, "pedestrians": ("pedestrian",)}
        if all(any(row["vehicle_type"] in classes for row in volumes) for classes in kinds.values()):
            yield _ROAD, {name: sum(r["value"] for r in volumes if r["vehicle_type"] in kinds[name]) for name in kinds}


def _ridden(rows: Rows) -> Iterator[tuple[str, dict[str, Any]]]:
    """The bicycle's study at the flows of each site that has cars and pedestrians, but no signal and no turners."""
    from stopline.simulate import bicycle_tables
    from stopline.workflow.models.bicycle import bicycle

    for road in (cells for name, cells in rows if name == _ROAD):
        flows = {"site": road["site"], "car_flow": road["cars"], "pedestrian_flow": road["pedestrians"]}
        try:
            studies = bicycle(round(road["cars"]), round(road["pedestrians"]))
        except StoplineError as error:
            yield "takagishi_table_1", flows | {"note": error.message}
        else:
            yield from ((name, {"site": road["site"], **_plain(cells)}) for name, cells in bicycle_tables.rows(studies))


def _plain(cells: Mapping[str, Any]) -> dict[str, Any]:
    """As JSON holds them: Python's own numbers, and no NaN."""
    return {name: cell.item() if hasattr(cell, "item") else cell for name, cell in cells.items() if cell == cell}


def _by_table(rows: Rows) -> dict[str, list[dict[str, Any]]]:
    found = defaultdict(list)
    for name, cells in rows:
        found[name].append(cells)
    return {name: found[name] for name in PAPER_TABLES if name in found}


def _frames(rows: Rows, more: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """Their notes and warnings are in the reader's language."""
    import pandas as pd

    frames = {}
    for name, table in _by_table(rows).items():
        forms = {column: HEADINGS[column].form if column in HEADINGS else "" for column in PAPER_TABLES[name].columns}
        kinds = {
            column: "Int64" if form.endswith("d") else "float" if form else "str" for column, form in forms.items()
        }
        worded = [
            {column: shown(cell) if isinstance(cell, str) else cell for column, cell in row.items()} for row in table
        ]
        frames[name] = pd.DataFrame(worded, columns=[*kinds, *more]).astype(kinds)
    return frames
