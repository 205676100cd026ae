"""Put a site's own model together: find its lanes, gather their inputs, and choose each one's method."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import exp, log
from typing import Any

from stopline.capacity.binding.model import (
    FACT,
    Binding,
    Derived,
    Fixed,
    Inputs,
    Model,
    Origin,
    Uncertain,
    bind,
    refuse,
)
from stopline.capacity.binding.names import prefixed, record_of
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.site import broken_assumptions, cautions, self_check, signal_inputs, turn_inputs
from stopline.capacity.site.gathering import Gathering, Lacking
from stopline.capacity.site.lane_inputs import LaneInputs, lane_inputs
from stopline.capacity.site.layout import FLOW_INPUTS, Lane, heavy_share, motorcycle_share, surveyed_lanes
from stopline.capacity.site.results import make_up, site_results
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.messages import Message, joined, phrase, remedy
from stopline.common.quantities import option, options
from stopline.common.uncoded import uncoded_warnings

SUMMARY = "A surveyed site's own capacity, with nothing typed."
WHAT_IFS = (
    *("cycle", "displayed_green", "heavy_share", "motorcycle_share", "opposing_flow", "pedestrians", "bicycles"),
    *("demand", "demand_factor", "period", "driving_side"),
)
_BEYOND_THE_SURVEY = ("displayed_green", "heavy_share", "motorcycle_share", *FLOW_INPUTS.values())
# As logarithms, from the junctions in docs/validation.md: the error as surveyed, and its share of a what-if's change.
_METHOD_ERRORS = {"signal": (0.03, 0.06), "turn": (0.05, 0.15)}
_NOTHING_TO_MODEL = Message.error(
    "nothing-to-model",
    "no lane has a signal or gives way. Code the greens and yellows; or the turners' `movement` and "
    "`arrival_time`, with those they give way to. Giving way to vehicles needs {conflict}.",
    conflict=cautions.A_CONFLICT,
)
_ONLY_GAPS = Message.error(
    "gap-table-has-no-flows",
    "a gap table gives no flows.",
    remedy=remedy(
        phrase("Use `stopline capacity give-way --priority-flow`."),
        page=phrase("Code a passage log of the turners, with those they give way to."),
    ),
)


@dataclass(frozen=True)
class SiteInputs:
    motorcycle_share: Values  # over all its lanes
    lanes: dict[str, LaneInputs]


def _site_inputs(lanes: Sequence[Lane], values: Inputs) -> SiteInputs:
    return record_of(SiteInputs, values, lanes={lane.label: lane_inputs(lane, values) for lane in lanes})


@dataclass(frozen=True)
class SiteModel:
    found: Gathering
    lanes: list[Lane]
    binding: Binding  # without the check and the warnings

    def lane_inputs(self, overrides: Inputs | None = None) -> list[LaneInputs]:
        values = self.binding.complete(overrides or {})
        return [lane_inputs(lane, values) for lane in self.lanes]

    def checks(self) -> list[self_check.Check]:
        return [self_check.check_lane(self.found, *each) for each in zip(self.lanes, self.lane_inputs(), strict=True)]


def bind_site(site: SiteView, given: Mapping[str, Any], published: bool = False) -> Binding:
    """A lane's own inputs are named LANE.input. If no lane has a capacity, a DataError says what to code."""
    model = site_model(site, given)
    if published:  # for the same lanes, though published values might serve one that the survey does not
        return site_model(site, given, True, [lane.label for lane in model.lanes]).binding
    found, lanes, checks = model.found, model.lane_inputs(), model.checks()
    remarks = {text: [check.lane.label] for check in checks for text in self_check.disagreement(check)}
    for check, inputs in zip(checks, lanes, strict=True):
        for text in (*broken_assumptions.of_lane(found, check, inputs), *cautions.of_lane(found, check, inputs)):
            found.remark(check.lane.label, text)
    warnings = (
        *site.calibration.warnings,
        *uncoded_warnings(site.calibration.uncoded),
        *by_lane(remarks | found.remarks, model.lanes),
        *cautions.of_motorcycle_lanes(found),
        *cautions.of_what_ifs(found, model.binding.complete({})),
        *cautions.of_estimates(found),
    )
    extras = self_check.observed(checks) | make_up(lanes)
    uncertain = {**model.binding.uncertain, "method_error": _method_error(model)}
    return replace(model.binding, warnings=warnings, extras=lambda: extras, uncertain=uncertain, stand_ins=())


def _method_error(model: SiteModel) -> Uncertain:
    """No survey, however long, removes the error of the formulas. It grows as a what-if moves the capacity."""
    found = model.found
    surveyed = {name: found.value(found.origins[name]) for name in found.given if name in _BEYOND_THE_SURVEY}
    now, then = (max(float(model.binding.evaluate(each)["capacity"]), 1) for each in ({}, surveyed))
    least, growth = _METHOD_ERRORS["turn" if any(lane.turns for lane in model.lanes) else "signal"]
    spread = exp(least + growth * abs(log(now / then)))
    return Uncertain(1.0, 1 / spread, spread)


def site_model(
    site: SiteView, given: Mapping[str, Any], published: bool = False, only: Sequence[str] = ()
) -> SiteModel:
    """`only` narrows it to these lanes."""
    if published:  # a lane's own inputs all say how people drive
        site, given = site.without_behaviour(), {name: value for name, value in given.items() if "." not in name}
    found = Gathering(site, given)
    try:
        lanes = _gather(found, [lane for lane in _chosen_lanes(found) if not only or lane.label in only])
    except Lacking as lack:
        said = Message.error(
            "no-capacity", "{site} has no capacity yet: {lack}", site=site.calibration.site, lack=lack.message
        )
        raise DataError(said) from None
    for name in sorted(given.keys() & set(WHAT_IFS) - found.origins.keys()):
        why = Message.error(
            "what-if-needs-signal",
            "{input} does not apply: {site} has no signal.",
            input=option(name),
            site=site.calibration.site,
        )
        raise UsageError(why)
    if "heavy_share" in given and any(lane.unclassified for lane in lanes):
        why = Message.error(
            "what-if-needs-classes",
            "{heavy_share} does not apply: the vehicles are not classified, so the surveyed share is unknown.",
            heavy_share=option("heavy_share"),
        )
        raise UsageError(why)
    model = Model(
        SUMMARY,
        found.origins,
        partial(_site_inputs, lanes),
        lambda inputs: site_results(inputs.lanes),
        lambda *_: {},
        _check,
        repeats_warnings=False,
    )
    return SiteModel(found, lanes, bind(model, given, site))


def _chosen_lanes(found: Gathering) -> list[Lane]:
    site, calibration = found.site, found.site.calibration
    if not calibration.tables:
        why = Message.error(
            "calibration-too-old",
            "calibration {number} is too old.",
            number=calibration.calibration,
            remedy=remedy(
                phrase("Run `stopline calibrate`, and undo any pin."),
                page=phrase("Undo any pin, so that the latest calibration is used."),
            ),
        )
        raise Lacking(why)
    lanes = surveyed_lanes(calibration)
    if site.lane is not None:
        if site.lane not in (known := [lane.label for lane in lanes]):
            raise DataError(
                f'{calibration.site} has no lane "{site.lane}" with a capacity. {suggest(site.lane, known)}'
            )
        lanes = [lane for lane in lanes if lane.label == site.lane]
    lanes = turn_inputs.with_new_streams(found, lanes)
    limited = [lane for lane in lanes if lane.signalled or lane.turns]
    if not limited:
        has_gaps = any(each.name == "critical_gap" for each in calibration.parameters)
        raise Lacking(_ONLY_GAPS if has_gaps else _NOTHING_TO_MODEL)
    if "cycle" in site.facts and not any(lane.signalled for lane in limited):
        why = Message.error(
            "no-green-coded", "survey.toml gives it a signal, but no green is coded. Code the greens and yellows."
        )
        raise Lacking(why)
    for lane in (lane for lane in lanes if lane not in limited):
        warning = Message.note("lane-not-limited", "It has no signal and gives way to nobody, so it is not counted.")
        found.remark(lane.label, warning)
    return limited


def _gather(found: Gathering, lanes: Sequence[Lane]) -> list[Lane]:
    """Fills `found.origins`, and returns the lanes that have a capacity. The others are left out, with a warning."""
    origins, seen = found.origins, sum((Counter(lane.classes) for lane in lanes), Counter[str]())
    origins |= signal_inputs.site_timing(found) if any(lane.signalled for lane in lanes) else {}
    origins |= {
        "heavy_share": found.counted(heavy_share(seen)),
        "motorcycle_share": found.counted(motorcycle_share(seen)),
    }
    origins |= turn_inputs.site_flows(found, lanes)
    side = found.site.facts.get("driving_side")
    origins |= {
        "demand_factor": Fixed(1.0),
        "period": Fixed(0.25),
        "method_error": Fixed(1.0, note=phrase("a factor, whose range widens the intervals")),
    }
    origins["driving_side"] = Fixed(side, FACT) if side else Fixed("left")
    kept, lacks = [], []
    for lane in lanes:
        try:
            origins |= prefixed(lane.label, _lane_origins(found, lane, lanes))
            kept.append(lane)
        except Lacking as lack:
            lacks.append(lack)
            warning = Message.assumption(
                "lane-left-out", "It is left out of the site's capacity, because {lack}", lack=lack.message
            )
            found.remark(lane.label, warning)
    if not kept:
        raise lacks[0]
    origins |= _demands(found, kept)
    return kept


def _lane_origins(found: Gathering, lane: Lane, lanes: Sequence[Lane]) -> dict[str, Origin]:
    inputs = signal_inputs.lane_timing(found, lane) if lane.signalled else {}
    for name, share in (("heavy_share", heavy_share), ("motorcycle_share", motorcycle_share)):
        if name not in found.given and share(lane.classes) != found.value(found.origins[name]):
            inputs[name] = found.counted(share(lane.classes))
    inputs |= signal_inputs.discharge(found, lane, lanes)
    return inputs | turn_inputs.turners(found, lane, inputs)


def _demands(found: Gathering, lanes: Sequence[Lane]) -> dict[str, Origin]:
    """A demand that is given is shared among the lanes as the surveyed traffic was."""
    names, every = [f"{lane.label}.demand" for lane in lanes], sum(lane.four_wheelers for lane in lanes)
    if "demand" in found.given:
        parts = [
            Derived(partial(_share_of_demand, lane.four_wheelers / every), phrase("its share as surveyed"), ("demand",))
            for lane in lanes
        ]
        return {"demand": Fixed(None), **dict(zip(names, parts, strict=True))}
    volumes = [volume for lane in lanes if (volume := found.measured(lane.label, "four_wheeler_volume"))]
    if len(volumes) < len(lanes):
        return {"demand": Fixed(None)}
    total = Derived(lambda values: sum(values[name] for name in names), phrase("the surveyed volume"), tuple(names))
    return {**dict(zip(names, volumes, strict=True)), "demand": total}


def _share_of_demand(share: float, values: Inputs) -> Values:
    return share * values["demand"]


def _check(inputs: SiteInputs) -> None:
    why = Message.error(
        "motorcycle-share-too-high",
        "{motorcycle_share} must be {most} or less, for capacity is in four-wheelers.",
        motorcycle_share=option("motorcycle_share"),
        most=remedy("0.95", page="95%"),
    )
    refuse(inputs.motorcycle_share > 0.95, why)
    for signal in (lane.signal for lane in inputs.lanes.values() if lane.signal):
        why = Message.error(
            "green-longer-than-cycle",
            "{displayed_green} must be within the {cycle} that it is part of.",
            **options("displayed_green", "cycle"),
        )
        refuse(signal.displayed_green > signal.cycle, why)


def by_lane(remarks: Mapping[Message, list[str]], lanes: Sequence[Lane]) -> Iterator[Message]:
    """A remark names its lanes, unless it holds for the whole site."""
    for remark, labels in remarks.items():
        if labels in ([""], [lane.label for lane in lanes]):
            yield remark
        elif len(labels) == 1:
            yield remark.within("Lane {lane}: {message}", lane=labels[0])
        else:
            yield remark.within("Lanes {lanes}: {message}", lanes=joined(labels))
