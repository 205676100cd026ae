"""The observations behind the parameters, for those who check them or fit their own models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT
from stopline.estimate.tracing import Evidence, Row
from stopline.store import connection, queries, recipes
from stopline.store.observations import derived_tables, skipped_rows
from stopline.workflow.results import PathName
from stopline_schemas.parameters import BY_GREENS, PARAMETERS

_ORIGIN = ["file", "tab", "row", "video_time"]


@dataclass(frozen=True)
class Observations:
    """The derived tables, with the rows that were left out. The data dictionary explains each column."""

    cycles: pd.DataFrame
    headways: pd.DataFrame
    motorcycles: pd.DataFrame
    box_discharges: pd.DataFrame
    gaps: pd.DataFrame
    follow_ups: pd.DataFrame
    priority_gaps: pd.DataFrame = field(default_factory=pd.DataFrame)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)
    stretches: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Explanation:
    """One estimate, with the observations, files and settings behind it."""

    site: str
    name: str
    calibration: int
    parameter: dict[str, Any] | None  # its row in `params`; None if it could not be estimated
    observations: pd.DataFrame  # `used`, `left_out_for`, `file`, `tab`, `row`, `video_time`, and the derived columns
    inputs: pd.DataFrame  # the files, with their hashes
    settings: dict[str, Any]


def observations(
    site: str | None = None, *, calibration: int | None = None, out: PathName = DEFAULT_OUT
) -> Observations:
    """The derived tables of every site's latest calibration, of one site's, or of one calibration.

    Returns `Observations`, whose DataFrames give times in seconds. A row that was not used has its reason in
    `left_out_for`, and `file`, `tab` and `row` lead back to the sheet.
    """
    with connection.reading(Path(out)) as db:
        return Observations(**derived_tables(db, queries.chosen_numbers(db, site, calibration)))


def fits(
    site: str,
    *,
    lane: str | None = None,
    movement: str | None = None,
    stream: str | None = None,
    calibration: int | None = None,
    out: PathName = DEFAULT_OUT,
) -> dict[str, Any]:
    """The fitted models by name, of those that the site supports; pooled over lanes unless `lane` is given.

    `saturation_headway`, `free_intercept`, `fixed_headway`, `box`, `green_regression`, `logit` and `siegloch` are the
    statsmodels results that the estimates come from, with the stored standard errors. `mle` has `mu`, `sigma`, `mean`
    and `sd`. Where several movements have a `saturation_headway` or a `green_regression` and none is named, it is
    that of the first in `params`: through traffic, if there is any.
    """
    from stopline.estimate.fitted import FITTED_METHODS, fits_behind  # statsmodels is slow to import

    with connection.reading(Path(out)) as db:
        evidence = evidence_of(db, queries.chosen_numbers(db, site, calibration)[0])
    rows = _narrowed(evidence.parameters, site, {"lane": lane, "movement": movement, "stream": stream})
    by_method = ([row for row in rows if row["method"] == method] for method in FITTED_METHODS)
    of_queues = [
        row
        for row in evidence.parameters
        if row["name"] in ("saturation_headway", "pcu") and row["lane"] == lane and movement in (None, row["movement"])
    ]
    chosen = [
        *[row for row in of_queues if row["method"] != BY_GREENS][:1],
        *(_only_group(alike) for alike in by_method if alike),
        *[row for row in of_queues if row["method"] == BY_GREENS][:1],
    ]
    return {name: fit for row in chosen for name, fit in fits_behind(evidence, row)}


def explain(
    name: str,
    site: str | None = None,
    *,
    lane: str | None = None,
    movement: str | None = None,
    stream: str | None = None,
    method: str | None = None,
    calibration: int | None = None,
    vehicle_type: str | None = None,
    out: PathName = DEFAULT_OUT,
) -> Explanation:
    """Trace the parameter `name`, such as "saturation_flow", to the observations used and left out.

    By default it is the estimate pooled over lanes, by the preferred method, in the latest calibration. Returns an
    `Explanation`, whose `observations` give each row's file, tab, row number, video time (s) and any `left_out_for`.
    """
    if name not in PARAMETERS:
        raise UsageError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS, most=30)}')
    with connection.reading(Path(out)) as db:
        number = _calibration_with(name, db, queries.chosen_numbers(db, site, calibration))
        site, evidence = queries.site_of(db, number), evidence_of(db, number)
        inputs, skipped = queries.view(db, "calibration_inputs", [number]), skipped_rows(db, [number])
    labels = {"lane": lane, "movement": movement, "stream": stream, "vehicle_type": vehicle_type}
    named = [row for row in evidence.parameters if row["name"] == name and _has_labels(row, labels)]
    if name == "pcu" and not vehicle_type and (types := _types_with_a_pcu(evidence.parameters)):
        raise UsageError(f"{site} has a pcu for {', '.join(types)}. Name one with --vehicle-type.")
    chosen = [row for row in named if (row["method"] == method if method else row["preferred"])]
    if method and not chosen:
        raise DataError(f'{site} has no {name} by "{method}". {suggest(method, [row["method"] for row in named])}')
    parameter = dict(_only_group(chosen)) if chosen else None
    seen = evidence.observations(parameter or {"name": name, "method": None, **labels})
    if seen.empty:
        _narrowed(evidence.parameters, site, labels)
    if len(skipped):
        skipped = skipped.rename(columns={"reason": "exclude"}).assign(left_out_for="skipped")
        whole = dict.fromkeys(seen.select_dtypes("integer"), "Int64")  # or the blanks would make them floats
        seen = pd.concat([seen.astype(whole), skipped], ignore_index=True)
    seen["used"] = seen["left_out_for"].isna()
    first = ["used", "left_out_for", *_ORIGIN]
    seen = seen.reindex(columns=[*first, *seen.columns.drop(first, errors="ignore")]).astype({"left_out_for": "str"})
    return Explanation(site, name, number, parameter, seen, inputs, evidence.settings.model_dump())


def evidence_of(db: connection.Connection, number: int) -> Evidence:
    settings, facts = recipes.ingredients([recipes.recipe_of(db, number)])
    return Evidence(queries.parameter_rows(db, [number]), derived_tables(db, [number]), settings, *facts.values())


def _calibration_with(name: str, db: connection.Connection, numbers: Sequence[int]) -> int:
    """Of several, the only one that has this parameter."""
    if len(numbers) == 1:
        return numbers[0]
    having = {row["calibration"]: row["site"] for row in queries.parameter_rows(db, numbers) if row["name"] == name}
    if len(having) != 1:
        raise UsageError(f"Name a site with --site. With {name}: {', '.join([*having.values()][:12]) or 'none'}.")
    return next(iter(having))


def _types_with_a_pcu(rows: Sequence[Row]) -> list[str]:
    return sorted({row["vehicle_type"] for row in rows if row["name"] == "pcu"})


def _has_labels(row: Row, labels: Mapping[str, str | None]) -> bool:
    """With no lane or type named, the pooled row is meant. With no movement or stream named, any may be."""
    exact = all(row[key] == labels.get(key) for key in ("lane", "vehicle_type"))
    return exact and labels["movement"] in (None, row["movement"]) and labels["stream"] in (None, row["stream"])


def _narrowed(rows: Sequence[Row], site: str, labels: Mapping[str, str | None]) -> list[Row]:
    for column, wanted in labels.items():
        known = sorted({row[column] for row in rows} - {None})
        if wanted is not None and wanted not in known:
            raise DataError(f'{site} has no estimates for the {column} "{wanted}". {suggest(wanted, known)}')
    return [row for row in rows if _has_labels(row, {**labels, "stream": row["stream"] and labels["stream"]})]


def _only_group(rows: Sequence[Row]) -> Row:
    for column in ("movement", "stream"):
        if len(known := {str(row[column]) for row in rows}) > 1:
            raise UsageError(
                f"{rows[0]['site']} has {rows[0]['name']} for {' and '.join(sorted(known))}. Name the {column}."
            )
    return rows[0]
