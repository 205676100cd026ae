"""Derive, estimate and store, for the sites whose inputs have changed."""

import gc
import itertools
import json
import multiprocessing
import os
import signal
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from stopline.common.errors import DataError, StoreError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT, Note
from stopline.common.toml_files import faults
from stopline.store import calibrations, connection, queries, sources
from stopline.store.calibrations import Recipe, SiteState
from stopline.workflow.results import Calibrated, PathName, Progress, no_progress
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts

BATCH_ROWS = 850_000  # sites are taken together up to this many rows, which bounds the memory

_FEWEST_FOR_WORKERS = 3  # batches; a worker takes seconds to start

Notes = Mapping[str, list[Note]]
Tables = dict[str, pd.DataFrame]


def calibrate(
    site: str | Iterable[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    out: PathName = DEFAULT_OUT,
    workers: int = 1,
    progress: Progress = no_progress,
) -> Calibrated:
    """Re-estimate from the store alone. `settings` override survey.toml's, for this calibration.

    A site whose sheets, facts, settings and software are those of its latest calibration keeps that one.
    With more than one of `workers`, large stores go to that many processes; a script must then guard its work with
    `if __name__ == "__main__":`.
    """
    out, overrides = Path(out), check_settings(settings or {})
    with connection.reading(out) as db:
        states, stale = calibrations.site_states(db), set(queries.stale_sites(db))
    if not states:
        raise DataError(f"The store in {out} holds no sheets. Run `stopline ingest` first.")
    wanted = [site] if isinstance(site, str) else list(site or ())
    for name in wanted:
        if name not in states:
            raise DataError(f'No sheet in the store has the site "{name}". {suggest(name, states)}')
    recipes = [_recipe(name, states[name], overrides) for name in dict.fromkeys(wanted or states)]
    due = [recipe for recipe in recipes if recipe != states[recipe.site].latest]
    if settled := stale & {recipe.site for recipe in recipes} - {recipe.site for recipe in due}:
        with connection.writing(out) as db:  # survey.toml changed, but not so as to matter to these
            calibrations.settle(db, sorted(settled))
    batches = list(_batches(sorted(due, key=lambda recipe: recipe.site), states))
    progress("Estimating", 0, len(batches))
    notes = {recipe.site: list(_disagreements(states[recipe.site])) for recipe in due}
    for done, _ in enumerate(_work_through(batches, notes, out, workers), 1):
        progress("Estimating", done, len(batches))
    with connection.reading(out) as db:
        numbers = queries.current_numbers(db, wanted)
        found = [
            queries.parameters(db, numbers),
            *(queries.view(db, name, numbers) for name in ("notes", "row_accounts")),
        ]
    return Calibrated(found[0], found[1], found[2], tuple(recipe.site for recipe in due))


def check_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return Settings.model_validate(dict(settings)).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise UsageError("The setting " + " ".join(faults(error, Settings))) from None


def derive_batch(batch: Sequence[Recipe], out: Path) -> Tables:
    from stopline.derive.tables import derive  # pandera is slow to import, and may not be needed

    with connection.reading(out) as db:
        rows = sources.stored_rows(db, {recipe.site: recipe.sources for recipe in batch})
    return derive(rows, *ingredients(batch))


def ingredients(batch: Sequence[Recipe]) -> tuple[Settings, dict[str, SiteFacts]]:
    """A batch's sites share their settings."""
    facts = {recipe.site: SiteFacts.model_validate_json(recipe.facts) for recipe in batch}
    return Settings.model_validate_json(batch[0].settings), facts


def _recipe(site: str, state: SiteState, overrides: Mapping[str, Any]) -> Recipe:
    settings, facts = (_merged(texts) for texts in zip(*state.setups, strict=True))
    return Recipe(
        site, state.sources, Settings(**settings | dict(overrides)).model_dump_json(), json.dumps(facts, sort_keys=True)
    )


def _merged(texts: Iterable[str]) -> dict[str, Any]:
    return {key: value for text in texts for key, value in json.loads(text).items()}


def _disagreements(state: SiteState) -> Iterator[Note]:
    """A site's sheets may lie in folders whose survey.toml files differ."""
    for texts in zip(*state.setups, strict=True):
        merged = _merged(texts)
        for key in sorted({key for text in texts for key, value in json.loads(text).items() if value != merged[key]}):
            yield Note(
                "notice", f"Two survey.toml files disagree on {key}; the newest sheet's, {merged[key]}, is used."
            )


def _batches(recipes: Iterable[Recipe], states: Mapping[str, SiteState]) -> Iterator[list[Recipe]]:
    alike = defaultdict(list)
    for recipe in recipes:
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


def _work_through(batches: list[list[Recipe]], notes: Notes, out: Path, workers: int) -> Iterator[None]:
    """Estimation is Python, which threads would only slow down; so the batches go to processes."""
    jobs = [(batch, {recipe.site: notes[recipe.site] for recipe in batch}, out) for batch in batches]
    if workers < 2 or len(batches) < _FEWEST_FOR_WORKERS:
        yield from itertools.starmap(_calibrate_batch, jobs)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(context.RLock(),))
    running = [pool.submit(_calibrate_batch, *job) for job in jobs]
    try:
        yield from (job.result() for job in as_completed(running))
    except BrokenProcessPool:
        raise StoreError("A worker was stopped, perhaps for lack of memory. Run it again to finish.") from None
    finally:
        pool.shutdown(wait=not all(job.done() for job in running), cancel_futures=True)


def _start_worker(turn: Any) -> None:
    """Workers take turns at the store, and die with their parent."""
    connection.take_turns(turn)
    gc.set_threshold(200_000)  # estimation makes many small objects, and each full collection walks all of SciPy
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


def _calibrate_batch(batch: list[Recipe], notes: Notes, out: Path) -> None:
    """One transaction, so that each of its sites has its old calibration or the whole of its new one."""
    from stopline.estimate.sites import estimate_sites  # statsmodels takes seconds to import

    tables = derive_batch(batch, out)
    results = estimate_sites(tables, *ingredients(batch))
    for site, result in results.items():
        result.notes.extend(notes[site])
    calibrations.add_calibrations(out, batch, tables, results)
