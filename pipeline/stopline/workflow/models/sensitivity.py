"""Find which inputs drive a capacity."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stopline.capacity.binding.factors import first_with_same_estimate, levels_of, most_influential
from stopline.common.errors import UsageError, suggest
from stopline.common.messages import Message
from stopline.common.records import DEFAULT_OUT, Sensitivity
from stopline.sensitivity.designs import COLUMNS, choose_design
from stopline.sensitivity.experiment import experiment
from stopline.workflow.models.capacity import binder_for
from stopline.workflow.results import PathName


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
    """Find which inputs drive a capacity model's `response`, by Abe's three-level designed experiment.

    `vary` gives each factor's three levels, in column order. A calibrated factor whose levels are None is varied over
    its 95% interval; with no `vary`, all that matter are, up to 13. `design` is L9, L18, L27, L36 or "full". Factors
    with a p over `alpha` are pooled into the error. The other arguments are those of `capacity`.

    Returns a `Sensitivity`, with the `runs`, each factor's `level_means`, the `anova` with contributions as fractions,
    and a `linear` approximation, all in the response's `unit`.
    """
    vary, inputs = dict(vary or {}), {name: value for name, value in inputs.items() if value is not None}
    choose_design(design, len(vary))
    binder = binder_for(model, file, site, lane, movement, Path(out))
    if both := sorted(vary.keys() & inputs.keys()):
        raise UsageError(f"{both[0]} is both varied and given a value. Do one or the other.")
    stated = {name: list(levels) for name, levels in vary.items() if levels is not None}
    middle = {name: levels[len(levels) // 2] if levels else None for name, levels in stated.items()}
    binding = binder(inputs | middle, False)
    if file and (absent := vary.keys() - {each.name for each in binding.inputs}):
        binding = binder(dict.fromkeys(absent) | inputs | middle, False)  # a surveyed group then has the lane method
    levels = {
        name: levels_of(name, stated.get(name), binding)
        for name in vary or most_influential(binding, response, max(COLUMNS.values()))
    }
    if not levels:
        raise UsageError("There is nothing to vary. Give --vary NAME=a,b,c, or a --site with calibrated inputs.")
    results = binding.evaluate({})
    numeric = [name for name, value in results.items() if np.asarray(value).dtype.kind != "U"]
    if response not in numeric:
        raise UsageError(f'"{response}" is not a numeric result of this model. {suggest(response, numeric)}')

    same_estimate = {
        name: first
        for name, first in first_with_same_estimate(binding).items()
        if first in levels and name not in levels
    }

    def respond(factors: Mapping[str, np.ndarray]) -> Any:
        factors = {**factors, **{name: factors[first] for name, first in same_estimate.items()}}
        binding.check(factors)
        if not np.isfinite(values := binding.evaluate(factors)[response]).all():
            raise UsageError(
                f"At some of these levels there is no {response}, as when demand cannot be served. Narrow them."
            )
        return values

    # A result may share its name with a factor, as a lane's saturation flow does.
    column = f"resulting_{response}" if response in levels else response
    found = experiment(respond, levels, column, design, linear, alpha)
    warnings = [*found.warnings, *binding.warnings]
    warnings += [text for name in levels for level in levels[name] for text in binding.cautions({name: level})]
    warnings += [
        Message.warning(
            "same-estimate", "{name} is the same estimate as {first}, and moves with it.", name=name, first=first
        )
        for name, first in same_estimate.items()
    ]
    fixed = tuple(each for each in binding.inputs if each.name not in levels and each.name not in same_estimate)
    return replace(found, unit=binding.unit(response), inputs=fixed, warnings=tuple(dict.fromkeys(warnings)))
