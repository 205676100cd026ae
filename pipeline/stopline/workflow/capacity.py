"""Feed calibrations to the capacity models, and experiment on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stopline.capacity.binding.model import Binding, bind, quantity
from stopline.capacity.binding.scenarios import Binder, scenario
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.models import INTERSECTION, MODELS
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.quantities import combinations_of
from stopline.common.records import DEFAULT_OUT, Scenario, Sensitivity, SiteCalibration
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
    binder = _binder(model, file, site, lane, movement, Path(out))
    return [scenario(binder, case) for case in combinations_of(given)]


def sensitivity(
    model: str,
    vary: Mapping[str, Sequence[float | str] | None] | None = None,
    *,
    design: str | None = None,
    response: str = "capacity",
    linear: Iterable[str] | None = None,
    alpha: float = 0.05,
    file: PathName | None = None,
    site: str | None = None,
    lane: str | None = None,
    movement: str | None = None,
    out: PathName = DEFAULT_OUT,
    **inputs: Any,
) -> Sensitivity:
    """Find which inputs drive a model's result. `vary` gives each factor's three levels, in column order.

    A calibrated factor whose levels are None is varied over its 95% interval. With no `vary`, all of them are.
    """
    from stopline.sensitivity.designs import choose_design
    from stopline.sensitivity.experiment import experiment

    vary, inputs = dict(vary or {}), {name: value for name, value in inputs.items() if value is not None}
    choose_design(design, len(vary))
    binder = _binder(model, file, site, lane, movement, Path(out))
    if both := sorted(vary.keys() & inputs.keys()):
        raise UsageError(f"{both[0]} is both varied and given a value. Do one or the other.")
    stated = {name: list(levels) for name, levels in vary.items() if levels is not None}
    middle = {name: levels[len(levels) // 2] if levels else None for name, levels in stated.items()}
    binding = binder(inputs | middle, False)
    levels = {name: _levels(name, stated.get(name), binding) for name in vary or _distinct(binding)}
    if not levels:
        raise UsageError("There is nothing to vary. Give --vary NAME=a,b,c, or a --site with calibrated inputs.")
    results = binding.evaluate({})
    numeric = [name for name, (value, _) in results.items() if np.asarray(value).dtype.kind != "U"]
    if response not in numeric:
        raise UsageError(f'"{response}" is not a numeric result of this model. {suggest(response, numeric)}')

    twins = {name: first for name, first in _first_users(binding).items() if first in levels and name not in levels}

    def respond(factors: Mapping[str, np.ndarray]) -> Any:
        factors = {**factors, **{name: factors[first] for name, first in twins.items()}}
        binding.check(factors)
        if not np.isfinite(values := binding.evaluate(factors)[response][0]).all():
            raise UsageError(
                f"At some of these levels there is no {response}, as when demand cannot be served. Narrow them."
            )
        return values

    # A result may share its name with a factor, as a lane's saturation flow does.
    column = f"resulting_{response}" if response in levels else response
    found = experiment(respond, levels, column, design, linear, alpha)
    warnings = [*found.warnings, *binding.warnings]
    warnings += [text for name, own in levels.items() for level in own for text in binding.cautions({name: level})]
    warnings += [f"{name} is the same estimate as {first}, and moves with it." for name, first in twins.items()]
    fixed = tuple(each for each in binding.inputs if each.name not in levels and each.name not in twins)
    return replace(found, unit=results[response][1], inputs=fixed, warnings=tuple(dict.fromkeys(warnings)))


def site_calibration(site: str, out: Path) -> SiteCalibration:
    from stopline.store import connection, observations

    if not connection.store_path(out).exists():
        raise DataError(f'The site "{site}" has no calibration, for there is no store in {out}. Run `stopline run`.')
    with connection.reading(out) as db:
        return observations.site_calibration(db, site)


def _binder(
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


def _uncertain(binding: Binding) -> list[str]:
    return [name for name, (site, place) in binding.measured.items() if site.parameters[place].std_error > 1e-9]


def _first_users(binding: Binding) -> dict[str, str]:
    """For each calibrated input, the first that takes the same estimate."""
    first: dict[tuple[int, int], str] = {}
    return {name: first.setdefault((site.calibration, place), name) for name, (site, place) in binding.measured.items()}


def _distinct(binding: Binding) -> list[str]:
    return [name for name in _uncertain(binding) if _first_users(binding)[name] == name]


def _levels(name: str, stated: Sequence[Any] | None, binding: Binding) -> list[float]:
    known = [each.name for each in binding.inputs]
    if name not in known:
        raise UsageError(f'"{name}" is not an input of this model. {suggest(name, known, most=30)}')
    limits = quantity(name)
    if limits.choices:
        raise UsageError(f"{name} is not a number, so it cannot be a factor.")
    if stated is not None:
        return [float(limits.checked(name, level)) for level in stated]
    if name not in _uncertain(binding):
        raise UsageError(f"{name} has no calibrated interval here. Give its levels: --vary {name}=a,b,c.")
    site, place = binding.measured[name]
    low, high = max(site.parameters[place].ci_low, limits.low), min(site.parameters[place].ci_high, limits.high)
    return [low, (low + high) / 2, high]
