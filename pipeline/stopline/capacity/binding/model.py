"""A model, and a model whose inputs have been found: given, calibrated, known of the site, or published."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from stopline.capacity.binding.names import Record
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message, Phrase, Remedy, as_message, joined, message, phrase, remedy
from stopline.common.quantities import QUANTITIES, USUAL, Quantity, option
from stopline.common.records import Input, SiteCalibration
from stopline_schemas.results import definition_of

# By their public names. A value is a number, an array, a word or None.
Inputs = Mapping[str, Any]
Results = dict[str, Any]
GIVEN, FACT, PUBLISHED, PLAIN = phrase("given"), phrase("site fact"), phrase("published default"), phrase("default")
NO_NOTE = Phrase()


@dataclass(frozen=True)
class Derived:
    """An input that follows others, and takes its source from the first of `follows` that is not a default."""

    rule: Callable[[Inputs], Values]
    note: Phrase
    follows: tuple[str, ...] = ()
    source: Phrase = PUBLISHED


@dataclass(frozen=True)
class Fixed:
    value: float | str | None
    source: Phrase = PLAIN
    note: Phrase = NO_NOTE


@dataclass(frozen=True)
class Measured:
    place: int  # among the calibration's parameters


@dataclass(frozen=True)
class Uncertain:
    """A value that is no parameter, but whose doubt the intervals should carry. `low` and `high` hold 95% of it."""

    value: float
    low: float
    high: float
    source: Phrase = PUBLISHED
    note: Phrase = NO_NOTE


Origin = Derived | Fixed | Measured | Uncertain
NEEDED = object()  # in place of a default


@dataclass(frozen=True)
class Model(Generic[Record]):
    """`read` makes a record of the inputs, which the other functions take."""

    summary: str
    defaults: Mapping[str, Any]  # a published value, an Origin, or NEEDED; in the order in which they are worked out
    read: Callable[[Inputs], Record]
    calculate: Callable[[Record], Results]
    # What the site supplies, and inputs whose default depends on what else is known. It may add warnings.
    fill: Callable[[SiteView | None, Mapping[str, Any], list[Message]], Mapping[str, Origin]]
    check: Callable[[Record], None] = lambda inputs: None
    cautions: Callable[[Record], Iterable[Message]] = lambda inputs: ()
    observed: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # by the source
    extras: Callable[[Record], Results] = lambda inputs: {}  # results that cannot be had for arrays
    repeats_warnings: bool = True  # those of each estimate that it takes
    capacity_unit: str = "veh/h"


@dataclass(frozen=True)
class Binding:
    """`evaluate` takes numbers or arrays for any of the inputs, in place of those found."""

    inputs: tuple[Input, ...]
    measured: Mapping[str, tuple[SiteCalibration, int]]
    evaluate: Callable[[Inputs], Results]
    check: Callable[[Inputs], None]
    warnings: tuple[Message, ...]
    extras: Callable[[], Results] = dict
    cautions: Callable[[Inputs], Iterable[Message]] = lambda overrides: ()  # for numbers only
    uncertain: Mapping[str, Uncertain] = field(default_factory=dict)
    stand_ins: tuple[str, ...] = ()  # inputs of a surveyed site that have a default, for want of a measurement
    complete: Callable[[Inputs], Inputs] = dict  # every input's value, with these overriding
    capacity_unit: str = "veh/h"

    def unit(self, result: str) -> str:
        return self.capacity_unit if result in ("capacity", "capacity_with_defaults") else definition_of(result).unit


def quantity(name: str) -> Quantity:
    """The input of a lane group or phase is named after it, with a dot."""
    return QUANTITIES[name.rpartition(".")[2]]


def refuse(impossible: bool | np.ndarray, why: str) -> None:
    if np.any(impossible):
        raise UsageError(why)


def about(subject: str, warning: Message) -> Message:
    """The warning, after the name of the input or lane group that it is about."""
    return warning.within("{subject}: {message}", subject=subject)


def bind(model: Model, given: Mapping[str, Any], site: SiteView | None, published: bool = False) -> Binding:
    """`published` puts published values in place of every one that a survey could measure."""
    for name in given:
        if name not in model.defaults:
            raise UsageError(f'"{name}" is not an input of this model. {suggest(name, model.defaults, most=30)}')
    given = {n: quantity(n).checked(n, value) for n, value in given.items() if not (published and is_behaviour(n))}
    warnings: list[Message] = list(site.calibration.warnings if site else ())
    if site and site.calibration.facts.get("lane_free") and model.repeats_warnings:
        warning = Message.unreliable(
            "lane-free-site-in-lane-model",
            "{site} is lane-free, so its headway and flow are of the whole approach. This model takes them for "
            "one lane's: do not rely on this capacity if it is for more. Use `stopline capacity site`.",
            site=site.calibration.site,
        )
        warnings.append(warning)
    filled = model.fill(site.without_behaviour() if site and published else site, given, warnings)
    warnings += site.passed_over if site else ()
    origins: dict[str, Origin] = {}
    for name, default in model.defaults.items():
        if name not in given and name not in filled and default is NEEDED:
            lacking = f", and {site.calibration.site} has no estimate of it" if site else ". Give it, or a --site"
            raise UsageError(f"{option(name)} has no default{lacking}.")
        fallback = default if isinstance(default, Origin) else Fixed(default, PUBLISHED)
        origins[name] = Fixed(given[name], GIVEN) if name in given else filled.get(name, fallback)

    def complete(overrides: Inputs) -> Inputs:
        values: dict[str, Any] = {}
        for name, origin in origins.items():
            if name in overrides:
                values[name] = overrides[name]
            elif isinstance(origin, Measured):
                assert site
                values[name] = site.calibration.parameters[origin.place].value
            else:
                values[name] = origin.rule(values) if isinstance(origin, Derived) else origin.value
        return values

    values = complete({})
    inputs = _described(origins, values, site, warnings if model.repeats_warnings else [])
    try:
        model.check(model.read(values))
    except UsageError as error:
        raise UsageError(_with_sources(as_message(error.message), inputs)) from None
    warnings += _cautions(model, values)
    return Binding(
        tuple(inputs.values()),
        {name: (site.calibration, o.place) for name, o in origins.items() if site and isinstance(o, Measured)},
        lambda overrides: model.calculate(model.read(complete(overrides))),
        lambda overrides: model.check(model.read(complete(overrides))),
        tuple(dict.fromkeys(warnings)),
        lambda: model.extras(model.read(values)),
        lambda overrides: _cautions(model, complete(overrides)),
        {name: origin for name, origin in origins.items() if isinstance(origin, Uncertain)},
        tuple(name for name, each in inputs.items() if site and _stands_in(each, origins[name])),
        complete,
        model.capacity_unit,
    )


def _with_sources(refusal: Message, inputs: Mapping[str, Input]) -> Message:
    """Add to a refusal the value and source of each input that it names, and that the user did not give."""
    named = {value.key for value in refusal.values.values() if isinstance(value, Remedy)}
    sources = [
        phrase("{input} is {value:g} ({source}).", input=remedy(name, key=name), value=each.value, source=each.source)
        for name, each in inputs.items()
        if name in named and each.source != GIVEN
    ]
    return message(refusal.code, refusal.severity, joined([refusal, *sources], " ")) if sources else refusal


def _stands_in(found: Input, origin: Origin) -> bool:
    return found.source in (PUBLISHED, PLAIN) and isinstance(origin, Fixed) and found.name in USUAL


def _cautions(model: Model, values: Inputs) -> Iterator[Message]:
    yield from model.cautions(model.read(values))
    for name, (low, high) in model.observed.items():
        if not low <= values[name] <= high:
            yield Message.warning(
                "outside-source-range",
                "{input} {value:g} is outside the {low:g} to {high:g} that the source covers.",
                input=name,
                value=values[name],
                low=low,
                high=high,
            )


def is_behaviour(name: str) -> bool:
    """Whether an input says how people drive, as against what traffic there is and how the road is built."""
    endings = ("_headway", "_delay", "_gap", "between_lane_share", "box_reach_share", "box_startup", "saturation_flow")
    return name.endswith((*endings, "pce_heavy", "surveyed_lane_width", "bunching", "follower_gain"))


def _described(
    origins: Mapping[str, Origin], values: Inputs, site: SiteView | None, warnings: list[Message]
) -> dict[str, Input]:
    inputs: dict[str, Input] = {}
    source: str
    for name, origin in origins.items():
        value = values[name] if isinstance(values[name], str | None) else float(values[name])
        if isinstance(origin, Measured):
            assert site
            parameter = site.calibration.parameters[origin.place]
            source, note = site.source, phrase("pinned") if site.calibration.pinned else NO_NOTE
            warnings += [about(name, text) for text in parameter.warnings]
        elif isinstance(origin, Derived):
            followed = (inputs[other].source for other in origin.follows)
            source, note = (
                next((each for each in followed if each not in (PUBLISHED, PLAIN)), origin.source),
                origin.note,
            )
        else:
            source, note = origin.source, origin.note
        if site and value is not None and source not in (GIVEN, PUBLISHED, PLAIN):
            try:
                quantity(name).checked(name, value)
            except UsageError:
                why = Message.error(
                    "surveyed-input-impossible",
                    "{site} has {name} {value:.3g} ({source}), but it must be {range}. "
                    "Check the survey, or give {input}.",
                    site=site.calibration.site,
                    name=name,
                    value=value,
                    source=source,
                    range=quantity(name).range,
                    input=option(name),
                )
                raise DataError(why) from None
        inputs[name] = Input(name, value, source, note)
    return inputs
