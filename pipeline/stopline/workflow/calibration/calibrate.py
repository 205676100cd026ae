"""Derive, estimate and store, for the sites whose inputs have changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import DEFAULT_OUT, Note
from stopline.common.toml_files import faults
from stopline.store import connection, queries, recipes
from stopline.store.recipes import Recipe, SiteState, ingredients
from stopline.workflow.results import WAITING, Calibrated, PathName, Progress, name_list, no_progress
from stopline_schemas.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from stopline.store.calibrations import NewCalibrations

BATCH_ROWS = 420_000  # sites are taken together up to this many rows, which bounds the memory


def calibrate(
    site: str | Iterable[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    out: PathName = DEFAULT_OUT,
    workers: int = 1,
    progress: Progress = no_progress,
) -> Calibrated:
    """Estimate the parameters of every site in the store in `out`, or of those named. `ingest` must come first.

    A site is estimated again only if its sheets, facts or settings, or Stopline's methods, have changed. `settings`
    override survey.toml's for this calibration, as in `{"first_saturated_position": 5}`. With more than one of
    `workers`, a large store goes to that many processes; a script must then guard its work with
    `if __name__ == "__main__":`. `progress` is called with a task's name, how much is done, and out of how much.

    Returns a `Calibrated`, whose `parameters` is a DataFrame with a row for each parameter, lane and method: `site`,
    `name`, `value`, `unit`, the 95% interval `ci_low` to `ci_high`, `n` and `warnings`. Times are seconds, flows are
    an hour, and shares are fractions. The rows to quote have `preferred` true, a null `lane` and a null `vehicle_type`:
    `volume` and `priority_flow` have a row for all road users, and then one for each `vehicle_type`. Its `notes` say
    what could not be estimated and why, and its `accounts` what became of every row.

    The methods are those of Yoshii et al. (motorcycles), Yatake et al. (heavy vehicles), and Aoyama et al. and
    Troutbeck (gaps); docs/methods.md states each. Raises `DataError` for an empty store or an unknown site.
    """
    wanted = name_list(site)
    return calibrated(wanted, estimate_changed(wanted, settings or {}, Path(out), workers, progress), Path(out))


def estimate_changed(
    wanted: Sequence[str], settings: Mapping[str, Any], out: Path, workers: int, progress: Progress
) -> tuple[str, ...]:
    """Returns the sites that needed a new calibration."""
    overrides = check_settings(settings)
    connection.require_store(out)
    with connection.changing(out, lambda: progress(WAITING, 0, 1)):
        return _estimate_changed(wanted, overrides, out, workers, progress)


def _estimate_changed(
    wanted: Sequence[str], overrides: Mapping[str, Any], out: Path, workers: int, progress: Progress
) -> tuple[str, ...]:
    with connection.reading(out) as db:
        states, stale = recipes.site_states(db), set(queries.stale_sites(db))
        if not wanted and queries.only_counted(db):
            return ()
        for name in (name for name in wanted if queries.only_counted(db, name)):
            raise DataError(f'The site "{name}" has only a count. {queries.ONLY_COUNTS}')
    if not states:
        raise DataError(
            Message.error(
                "no-sheets-stored",
                "The store in {folder} holds no sheets.",
                folder=out,
                remedy=remedy(phrase("Run `stopline ingest` first."), page=phrase("Add a sheet first.")),
            )
        )
    for name in wanted:
        if name not in states:
            raise DataError(f'No sheet in the store has the site "{name}". {suggest(name, states)}')
    now = [recipes.recipe_for(name, states[name], overrides) for name in wanted or states]
    due = [recipe for recipe in now if recipe != states[recipe.site].latest]
    if settled := stale & {recipe.site for recipe in now} - {recipe.site for recipe in due}:
        with connection.writing(out) as db:  # survey.toml changed, but not so as to matter to these
            recipes.settle(db, sorted(settled))
    if due:
        from stopline.store.calibrations import add_calibrations
        from stopline.workflow.workers import work_through

        jobs = [
            (batch, {recipe.site: list(recipes.disagreements(states[recipe.site])) for recipe in batch}, out)
            for batch in batches(sorted(due, key=lambda recipe: recipe.site), states)
        ]
        progress("Estimating", 0, len(jobs))
        for done, calibrations in enumerate(work_through(_calibrate_batch, jobs, workers), 1):
            with connection.writing(out) as db:
                add_calibrations(db, calibrations)
            del calibrations  # or two batches would be in memory at once
            progress("Estimating", done, len(jobs))
    return tuple(recipe.site for recipe in due)


def calibrated(sites: Sequence[str], estimated: tuple[str, ...], out: Path) -> Calibrated:
    with connection.reading(out) as db:
        numbers = queries.current_numbers(db, sites)
        notes, accounts = (queries.view(db, name, numbers) for name in ("notes", "row_accounts"))
        return Calibrated(queries.parameters(db, numbers), notes, accounts, estimated)


def check_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return Settings.model_validate(dict(settings)).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise UsageError("The setting " + " ".join(faults(error, Settings))) from None


def derive_batch(batch: Sequence[Recipe], out: Path) -> dict[str, pd.DataFrame]:
    from stopline.derive.tables import derive  # a run in which nothing has changed needs neither
    from stopline.store.passages import stored_rows

    with connection.reading(out) as db:
        rows = stored_rows(db, {recipe.site: recipe.sources for recipe in batch})
    return derive(rows, *ingredients(batch))


def batches(due: Iterable[Recipe], states: Mapping[str, SiteState]) -> Iterator[list[Recipe]]:
    alike = defaultdict(list)
    for recipe in due:
        alike[recipe.settings].append(recipe)
    for group in alike.values():
        batch: list[Recipe] = []
        rows = 0
        for recipe in group:
            if batch and rows + states[recipe.site].rows > BATCH_ROWS:
                yield batch
                batch, rows = [], 0
            batch.append(recipe)
            rows += states[recipe.site].rows
        yield batch


def _calibrate_batch(batch: list[Recipe], notes: Mapping[str, list[Note]], out: Path) -> NewCalibrations:
    from stopline.estimate.sites import estimate_sites
    from stopline.store.calibrations import prepare_calibrations

    tables = derive_batch(batch, out)
    results = estimate_sites(tables, *ingredients(batch))
    for site, result in results.items():
        result.notes.extend(notes[site])
    return prepare_calibrations(batch, tables, results)
