"""The calibrations as a record: list, compare, approve and reproduce them."""

import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT
from stopline.common.version import methods_fingerprint
from stopline.store import connection, queries, recipes
from stopline.store.differences import causes, changes
from stopline.store.history import calibration_rows
from stopline.workflow.calibration.calibrate import derive_batch
from stopline.workflow.results import PathName


@dataclass(frozen=True)
class Diff:
    """What moved between two calibrations of a site, and the `causes` in words."""

    site: str
    old: int
    new: int
    # `old`, `new`, `change`, and `std_errors`: the change over the old value's standard error.
    # `status` is moved, same, added or removed.
    # `old_determined` and `new_determined` are false where that value is absent, or must not be quoted.
    parameters: pd.DataFrame
    causes: tuple[str, ...]


def history(site: str | None = None, *, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """A DataFrame with a row for each calibration, or each of one site's, oldest first.

    It gives the `inputs` with their SHA-256 hashes, the `settings`, `facts` and `seed`, the `version` and `libraries`,
    and whether the calibration is `current` or `pinned`. Timestamps are UTC.
    """
    with connection.reading(Path(out)) as db:
        if not (rows := calibration_rows(db)):
            raise DataError(queries.ONLY_COUNTS if queries.only_counted(db) else queries.NONE_YET)
    if site is not None and site not in (known := dict.fromkeys(row["site"] for row in rows)):
        raise DataError(f'The site "{site}" has no calibration. {suggest(site, known)}')
    parsed = ("settings", "facts", "libraries")
    return pd.DataFrame([r | {key: json.loads(r[key]) for key in parsed} for r in rows if site in (None, r["site"])])


def diff(
    old: int | None = None, new: int | None = None, *, site: str | None = None, out: PathName = DEFAULT_OUT
) -> Diff:
    """What moved from calibration `old` to `new`, and why.

    By default `new` is the site's latest and `old` the one before it; with no site either, it is the last change of any
    site. Returns a `Diff`, whose `parameters` give each change in its own unit and in the old standard errors.
    """
    listed = history(site, out=out)
    with connection.reading(Path(out)) as db:
        named = [queries.site_of(db, queries.chosen_numbers(db, site, n)[0]) for n in (old, new) if n is not None]
        if len(set(named)) > 1:
            raise UsageError(
                f"Calibrations {old} and {new} are of different sites. Use `stopline compare {old} {new}`."
            )
        revised = listed.loc[listed["site"].duplicated(), "site"]
        of_site = listed.loc[listed["site"] == (named or revised.tolist() or [site])[-1], "calibration"].tolist()
        new = new or max(of_site, default=0)
        old = old or max((number for number in of_site if number < new), default=None)
        if old is None:
            raise DataError("There is no earlier calibration to compare with. `stopline history` lists them.")
        before, after = (queries.parameters(db, [number]) for number in (old, new))
        return Diff(queries.site_of(db, new), old, new, changes(before, after), tuple(causes(db, old, new)))


def pin(calibration: int | None = None, *, site: str | None = None, out: PathName = DEFAULT_OUT) -> tuple[str, int]:
    """Have the capacity models use this calibration, or this site's latest, until it is unpinned.

    Returns the site and the calibration's number. `params` and `report` go on showing the latest.
    """
    if calibration is None and site is None:
        raise UsageError("Name a calibration or a site to pin. `stopline history` lists them.")
    with connection.reading(Path(out)) as db:
        (number,) = queries.chosen_numbers(db, site, calibration)
        site = queries.site_of(db, number)
    with connection.writing(Path(out)) as db:
        recipes.set_pin(db, site, number)
    return site, number


def unpin(site: str, *, out: PathName = DEFAULT_OUT) -> int | None:
    """Let the capacity models use the site's latest calibration. Returns the one that was pinned, or None."""
    listed = history(site, out=out)
    with connection.writing(Path(out)) as db:
        recipes.set_pin(db, site, None)
    return next(iter(listed.loc[listed["pinned"], "calibration"].tolist()), None)


def reproduce(calibration: int, *, out: PathName = DEFAULT_OUT) -> pd.DataFrame:
    """Derive and estimate a calibration again from the rows in the store, and compare. Nothing is written.

    Returns a DataFrame like `Diff.parameters`, in which every `status` is "same" if it is reproduced. Parameters that a
    later Stopline has added are not listed.
    """
    from stopline.estimate.sites import estimate_sites

    with connection.reading(Path(out)) as db:
        stored = queries.parameters(db, queries.chosen_numbers(db, None, calibration))
        recipe = recipes.recipe_of(db, calibration)
    again = estimate_sites(derive_batch([recipe], Path(out)), *recipes.ingredients([recipe]))[recipe.site].estimates
    frame = pd.DataFrame([vars(estimate) | group._asdict() for group, estimate in again], columns=stored.columns)
    if recipe.methods == methods_fingerprint():
        return changes(stored, frame)
    return changes(stored, frame).query("status != 'added'").reset_index(drop=True)
