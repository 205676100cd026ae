"""Feed calibrations to the capacity models."""

from pathlib import Path
from typing import Any

from stopline.capacity.binding.model import bind
from stopline.capacity.binding.scenarios import Binder, scenario
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.models import INTERSECTION, MODELS
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.quantities import combinations_of
from stopline.common.records import DEFAULT_OUT, Scenario, SiteCalibration
from stopline.workflow.results import PathName


def capacity(
    model: str,
    file: PathName | None = None,
    *,
    site: str | None = None,
    lane: str | None = None,
    movement: str | None = None,
    out: PathName = DEFAULT_OUT,
    **inputs: Any,
) -> list[Scenario]:
    """A scenario for each combination of the inputs that are lists. `file` is for the model "intersection".

    An input that is not given comes from the site's calibration, else its facts, else a published default.
    """
    given = {name: value for name, value in inputs.items() if value is not None}
    binder = binder_for(model, file, site, lane, movement, Path(out))
    return [scenario(binder, case) for case in combinations_of(given)]


def site_calibration(site: str, out: Path) -> SiteCalibration:
    from stopline.store import connection, observations

    if not connection.store_path(out).exists():
        raise DataError(f'The site "{site}" has no calibration, for there is no store in {out}. Run `stopline run`.')
    with connection.reading(out) as db:
        return observations.site_calibration(db, site)


def binder_for(
    model: str, file: PathName | None, site: str | None, lane: str | None, movement: str | None, out: Path
) -> Binder:
    if model != INTERSECTION and model not in MODELS:
        raise UsageError(f'The model "{model}" is unknown. {suggest(model, [*MODELS, INTERSECTION])}')
    if (model == INTERSECTION) != (file is not None) or (file is not None and site is not None):
        raise UsageError("The model intersection, and no other, takes a TOML file. Its sites are named in that file.")
    if site is None and (lane or movement):
        raise UsageError("--lane and --movement choose among a site's estimates. Give --site too.")
    if file is not None:
        return _intersection(Path(file), out)
    view = (
        None if site is None else SiteView(site_calibration(site, out), None if lane is None else str(lane), movement)
    )
    return lambda given, published: bind(MODELS[model], given, view, published)


def _intersection(path: Path, out: Path) -> Binder:
    from stopline.capacity.models.intersection import bind_intersection
    from stopline.capacity.models.intersection_file import Intersection
    from stopline.common.toml_files import read_toml

    try:
        plan = read_toml(path, Intersection)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    sites = {name: site_calibration(name, out) for name in {group.site for _, group in plan.groups.values()} if name}
    try:
        bind_intersection(plan, sites, {})
    except UsageError as error:  # the fault is the file's, not the call's
        raise DataError(f"{path}: {error}") from None
    return lambda given, published: bind_intersection(plan, sites, given, published)
