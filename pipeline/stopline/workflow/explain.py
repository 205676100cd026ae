"""The observations behind the parameters, for those who check them or fit their own models."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT
from stopline.store import calibrations, connection, queries
from stopline.store.observations import derived_tables, skipped_rows
from stopline.workflow.results import PathName
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.settings import Settings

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


@dataclass(frozen=True)
class Explanation:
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
    """Of every site's latest calibration, of one site's, or of one calibration."""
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

    `free_intercept`, `fixed_headway`, `box`, `logit` and `siegloch` are statsmodels results with clustered or robust
    errors. `mle` has `mu`, `sigma`, `mean` and `sd`.
    """
    from stopline.estimate.sampling import Sampler
    from stopline.estimate.sites import FAMILIES

    with connection.reading(Path(out)) as db:
        numbers = queries.chosen_numbers(db, site, calibration)
        rows, tables = queries.parameter_rows(db, numbers), derived_tables(db, numbers)
        settings = Settings.model_validate_json(calibrations.recipe_of(db, numbers[0]).settings)
    rows = _narrowed(rows, site, lane, movement, stream)
    found: dict[str, Any] = {}
    sampler = Sampler(tables, settings)
    for family in FAMILIES:
        own = [
            row for row in rows if row["name"] in family.names and row["method"] in (family.methods or [row["method"]])
        ]
        if family.fits and own:
            wanted = _only_group(own)
            found |= next(family.fits(sample) for group, sample in sampler.samples(family) if group[1:] == wanted)
    return found


def explain(
    name: str,
    site: str | None = None,
    *,
    lane: str | None = None,
    movement: str | None = None,
    stream: str | None = None,
    method: str | None = None,
    calibration: int | None = None,
    out: PathName = DEFAULT_OUT,
) -> Explanation:
    """Trace a parameter to the observations used and left out. By default: pooled, and by the preferred method."""
    from stopline.estimate import tracing

    if name not in PARAMETERS:
        raise UsageError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS, most=30)}')
    with connection.reading(Path(out)) as db:
        numbers = queries.chosen_numbers(db, site, calibration)
        every = queries.parameter_rows(db, numbers)
        if len(numbers) > 1:
            having = {row["calibration"]: row["site"] for row in every if row["name"] == name}
            if len(having) != 1:
                raise UsageError(
                    f"Name a site with --site. With {name}: {', '.join([*having.values()][:12]) or 'none'}."
                )
            numbers = list(having)
        recipe, tables = calibrations.recipe_of(db, numbers[0]), derived_tables(db, numbers)
        inputs, skipped = queries.view(db, "calibration_inputs", numbers), skipped_rows(db, numbers)
    settings = Settings.model_validate_json(recipe.settings)
    rows = [row for row in every if row["calibration"] == numbers[0]]
    named = [row for row in rows if row["name"] == name and row["lane"] == lane]
    named = [row for row in named if movement in (None, row["movement"]) and stream in (None, row["stream"])]
    chosen = [row for row in named if (row["method"] == method if method else row["preferred"])]
    if method and not chosen:
        raise DataError(
            f'{recipe.site} has no {name} by "{method}". {suggest(method, [row["method"] for row in named])}'
        )
    if chosen:
        lane, movement, stream = _only_group(chosen)
    parameter = chosen[0] if chosen else None

    family = tracing.family_of(name, parameter["method"] if parameter else None)
    frames = []
    for table in (tables[each] for each in family.tables):
        table = table.assign(left_out_for=tracing.reasons(family, table, settings))
        for column, wanted in (("lane", lane), ("movement", movement), ("stream", stream)):
            if column in table and (wanted is not None or (parameter and column != "lane")):
                table = table[table[column].isna() if wanted is None else table[column] == wanted]
        frames.append(table)
    seen = pd.concat(frames, ignore_index=True)
    if seen.empty and (lane or movement or stream):
        _narrowed(rows, recipe.site, lane, movement, stream)
    if parameter and parameter["method"].startswith("mle"):
        t_f = [r["value"] for r in rows if r["name"] == "follow_up_gap" and _group(r) == _group(parameter)]
        seen["left_out_for"] = tracing.mark_inconsistent(seen, t_f[0] if parameter["method"] == "mle_move_up" else 0.0)
    if len(skipped):
        skipped = skipped.rename(columns={"reason": "exclude"}).assign(left_out_for="skipped")
        whole = dict.fromkeys(seen.select_dtypes("integer"), "Int64")  # or the blanks would make them floats
        seen = pd.concat([seen.astype(whole), skipped], ignore_index=True)
    seen["used"] = seen["left_out_for"].isna()
    first = ["used", "left_out_for", *_ORIGIN]
    seen = seen[[*first, *seen.columns.drop(first)]].astype({"left_out_for": "str"})
    return Explanation(recipe.site, name, numbers[0], parameter, seen, inputs, settings.model_dump())


def _group(row: dict[str, Any]) -> tuple[Any, Any, Any]:
    return row["lane"], row["movement"], row["stream"]


def _narrowed(
    rows: list[dict[str, Any]], site: str, lane: str | None, movement: str | None, stream: str | None
) -> list[dict[str, Any]]:
    for column, wanted in (("lane", lane), ("movement", movement), ("stream", stream)):
        known = sorted({row[column] for row in rows} - {None})
        if wanted is not None and wanted not in known:
            raise DataError(f'{site} has no estimates for the {column} "{wanted}". {suggest(wanted, known)}')
    return [
        r
        for r in rows
        if r["lane"] == lane and movement in (None, r["movement"]) and stream in (None, r["stream"] or stream)
    ]


def _only_group(rows: list[dict[str, Any]]) -> tuple[Any, Any, Any]:
    for column in ("movement", "stream"):
        if len(known := {str(row[column]) for row in rows}) > 1:
            raise UsageError(
                f"{rows[0]['site']} has {rows[0]['name']} for {' and '.join(sorted(known))}. Name the {column}."
            )
    return _group(rows[0])
