"""Feed calibrations to the capacity models."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from stopline.capacity.binding.model import Binding, bind
from stopline.capacity.binding.scenarios import Binder, scenario
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.models import INTERSECTION, MODELS, SITE
from stopline.capacity.site.model import bind_site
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
    """Calculate a capacity by the named `model`. `capacity("site", site="north")` needs nothing else.

    The other models are "mixed", "motorcycle-box", "motorcycle-lane" and "layouts" (Yoshii et al.), "turn" (Aoyama et
    al.), "give-way" (Harders and the HCM), "lane" and "two-lane-road" (Japan's 1984 manual), and "intersection", which
    takes a TOML `file`. `inputs` are the options of `stopline capacity MODEL --help`, with underscores: times in
    seconds, flows an hour, shares as fractions. One that is not given comes from the site's calibration or facts, and
    else from a default. `lane` and `movement` choose among the site's estimates. If an intersection's file names a
    turning count, `hour` and `date` choose among its hours.

    Returns a `Scenario` for each combination of the inputs that are lists. Each of its `inputs` has a source, and
    `scenario.result("capacity")` has a value, a unit and a 95% interval. Read its `warnings`.
    """
    given = {name: value for name, value in inputs.items() if value is not None}
    binder = binder_for(model, file, site, lane, movement, Path(out))
    return [scenario(binder, case) for case in combinations_of(given)]


def site_calibration(site: str, out: Path) -> SiteCalibration:
    from stopline.store import connection, queries
    from stopline.store.site_calibrations import site_calibrations

    if not connection.exists(out):
        raise DataError(f'The site "{site}" has no calibration, for there is no store in {out}. Run `stopline run`.')
    with connection.reading(out) as db:
        return site_calibrations(db, queries.numbers_in_use(db, [site]))[0]


def binder_for(
    model: str, file: PathName | None, site: str | None, lane: str | None, movement: str | None, out: Path
) -> Binder:
    if model not in (SITE, *MODELS, INTERSECTION):
        raise UsageError(f'The model "{model}" is unknown. {suggest(model, [SITE, *MODELS, INTERSECTION])}')
    if (model == INTERSECTION) != (file is not None) or (file is not None and site is not None):
        raise UsageError("The model intersection, and no other, takes a TOML file. Its sites are named in that file.")
    if site is None and (lane or movement):
        raise UsageError("--lane and --movement choose among a site's estimates. Give --site too.")
    if model == SITE:
        if site is None or movement:
            raise UsageError("The model site needs --site. It takes every movement of a lane, so it has no --movement.")
        whole = SiteView(site_calibration(site, out), None if lane is None else str(lane), checked=False)
        return lambda given, published: bind_site(whole, given, published)
    if file is not None:
        return _intersection(Path(file), out)
    view = (
        None if site is None else SiteView(site_calibration(site, out), None if lane is None else str(lane), movement)
    )
    return lambda given, published: bind(MODELS[model], given, view, published)


def _intersection(path: Path, out: Path) -> Binder:
    from stopline.capacity.models.intersection import bind_intersection
    from stopline.capacity.models.intersection_count import fill_from_count
    from stopline.capacity.models.intersection_file import Intersection
    from stopline.common.toml_files import read_toml
    from stopline.workflow.models.volumes import counted_hour

    try:
        plan = read_toml(path, Intersection)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    sites = {name: site_calibration(name, out) for name in {group.site for _, group in plan.groups.values()} if name}
    side = plan.driving_side or min(
        (each.facts["driving_side"] for each in sites.values() if "driving_side" in each.facts), default=None
    )
    hours = cache(lambda hour, date: counted_hour(str(plan.count), hour, date, out=out))

    def binder(given: Mapping[str, Any], published: bool) -> Binding:
        rest = {name: value for name, value in given.items() if name not in ("hour", "date")}
        if not plan.count:
            if len(rest) < len(given):
                raise UsageError(f'--hour and --date choose from a count, and {path} names none: count = "SITE".')
            return bind_intersection(plan, sites, given, published)
        hour = hours(given.get("hour", plan.hour), given.get("date", plan.date))
        known = side or hour.driving_side
        counted = fill_from_count(
            plan.model_copy(update={"driving_side": known}), hour, given.get("driving_side", known)
        )
        return counted.credited(bind_intersection(counted.plan, sites, rest, published), given)

    try:
        binder({}, False)
    except UsageError as error:  # the fault is the file's, not the call's
        raise DataError(f"{path}: {error}") from None
    return binder
