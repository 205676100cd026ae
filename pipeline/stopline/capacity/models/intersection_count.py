"""Fill an intersection's demands, and its shares of turners and heavy vehicles, from an hour of a turning count."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from stopline.capacity.binding.model import GIVEN, Binding
from stopline.capacity.models.intersection_file import Approach, Intersection, LaneGroup
from stopline.capacity.site.layout import OTHER_SIDE
from stopline.common.counts import CountedHour, Flow, total
from stopline.common.errors import UsageError, suggest
from stopline.common.messages import Message, phrase
from stopline.common.records import Input
from stopline_schemas.vocabulary import FOUR_WHEELERS

COUNT = phrase("count")  # the source of these inputs
_FEW_MOTORCYCLES = 0.02


@dataclass
class CountedPlan:
    """`plan` has every demand. `notes` say how each input that came from the count was worked out."""

    plan: Intersection
    hour: CountedHour
    notes: dict[str, str] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)

    def credited(self, binding: Binding, given: Mapping[str, Any]) -> Binding:
        """The binding, with the count as the source of what it gave."""

        def credit(each: Input) -> Input:
            counted = each.name in self.notes and each.name not in given and each.source == GIVEN
            return replace(each, source=COUNT, note=self.notes[each.name]) if counted else each

        inputs = [
            Input("count", self.hour.site, GIVEN),
            Input("hour", self.hour.when, GIVEN if "hour" in given else COUNT),
        ]
        return replace(
            binding, inputs=(*inputs, *map(credit, binding.inputs)), warnings=(*self.warnings, *binding.warnings)
        )


def fill_from_count(plan: Intersection, hour: CountedHour, side: str | None) -> CountedPlan:
    """What the file states of a lane group stands. `side` is that to which traffic keeps, if it is known."""
    found, factor = CountedPlan(plan, hour), 1.0
    if plan.use_peak_hour_factor:
        if not hour.peak_hour_factor:
            raise UsageError("use_peak_hour_factor needs a count in quarter hours or finer, and this one has none.")
        factor = hour.peak_hour_factor
    if side is None:
        warning = Message.warning(
            "driving-side-not-given",
            "driving_side is not given, so traffic is taken to keep left. Check it: it decides which turn is opposed.",
        )
        found.warnings.append(warning)
    taken: dict[Flow, float] = defaultdict(float)
    approaches = []
    for approach in plan.approaches:
        groups = []
        for group in approach.lane_groups:
            name, flows = f"{approach.name}.{group.name}", _flows_of(approach, group, hour)
            for flow, part in flows.items():
                taken[flow] += part
            values = _values(group, flows, side or "left", factor) if flows else {}
            values = {key: value for key, value in values.items() if getattr(group, key) is None}
            found.notes |= {
                f"{name}.{key}": phrase("over a peak hour factor of {factor:.3f}", factor=factor)
                if key == "demand" and factor != 1
                else ""
                for key in values
            }
            found.warnings += _cautions(name, group, flows)
            groups.append(group.model_copy(update=values))
        approaches.append(approach.model_copy(update={"lane_groups": tuple(groups)}))
    for flow in (flow for flow, part in taken.items() if part > 1.001):
        raise UsageError(
            f"{_words(flow)} is in more than one lane group, and would count twice. Give each its part, as in "
            "movements = { left = 1, through = 0.4 }."
        )
    left_out: dict[str, float] = defaultdict(float)
    for flow in hour.motor:
        left_out[_words(flow)] += flow.vehicles * (1 - taken[flow])
    if missed := [f"{words} ({vehicles:.0f} veh/h)" for words, vehicles in left_out.items() if vehicles >= 0.5]:
        warning = Message.warning(
            "counted-traffic-not-taken",
            "The count has traffic that no lane group takes from it: {traffic}.",
            traffic=", ".join(missed),
        )
        found.warnings.append(warning)
    found.plan = plan.model_copy(update={"approaches": tuple(approaches)})
    return found


def _words(flow: Flow) -> str:
    return " ".join(filter(None, (flow.approach, flow.turn))) or "Its traffic"


def _flows_of(approach: Approach, group: LaneGroup, hour: CountedHour) -> dict[Flow, float]:
    """Each flow that the group carries, and what part of it."""
    if group.demand is not None and group.movements is None:
        return {}
    name, known = approach.counted_as or approach.name, [each for each in hour.approaches if each]
    if known and name not in known:
        raise UsageError(f'The count has no approach "{name}". {suggest(name, known)} Or give it as counted_as.')
    counted = [flow for flow in hour.motor if flow.approach == name or not known]
    if group.movements is None:
        return dict.fromkeys(counted, 1.0)
    turns = [*dict.fromkeys(word for flow in counted for word in (flow.movement, flow.turn) if word)]
    for word in (word for word in group.movements if word not in turns):
        raise UsageError(
            f'{approach.name}.{group.name}: the count has no movement "{word}" there. {suggest(word, turns)}'
        )
    parts = {flow: group.movements.get(flow.turn or "", group.movements.get(flow.movement or "")) for flow in counted}
    return {flow: part for flow, part in parts.items() if part is not None}


def _values(group: LaneGroup, flows: Mapping[Flow, float], side: str, factor: float) -> dict[str, float]:
    """Demand is of four-wheelers, as capacity is. A U-turn goes with the turn that crosses the opposing traffic."""

    def vehicles(classes: tuple[str, ...], *movements: str) -> float:
        counted = (flow for flow in flows if flow.class_ in classes and (not movements or flow.movement in movements))
        return sum(flow.vehicles * flows[flow] for flow in counted)

    if not (demand := vehicles(FOUR_WHEELERS)):
        return {"demand": 0.0}
    values = {"demand": demand / factor}
    if all(flow.movement for flow in flows):
        values[f"{side}_share"] = vehicles(FOUR_WHEELERS, side) / demand
        values[f"{OTHER_SIDE[side]}_share"] = vehicles(FOUR_WHEELERS, OTHER_SIDE[side], "u_turn") / demand
    if not vehicles(("vehicle",)) and any(flow.class_ == "heavy" for flow in flows):
        values["heavy_share"] = vehicles(("heavy",)) / demand
    if group.site and any(flow.class_ == "motorcycle" for flow in flows):
        values["motorcycle_share"] = vehicles(("motorcycle",)) / (demand + vehicles(("motorcycle",)))
    return values


def _cautions(name: str, group: LaneGroup, flows: Mapping[Flow, float]) -> Iterator[Message]:
    if any(not flow.movement for flow in flows) and group.left_share is None and group.right_share is None:
        yield Message.warning(
            "count-has-no-turns",
            "{group}: the count does not say which way its traffic turns. Give left_share and right_share.",
            group=name,
        )
    motorcycles = total(flow for flow in flows if flow.class_ == "motorcycle")
    if not group.site and motorcycles > _FEW_MOTORCYCLES * total(flows):
        yield Message.warning(
            "counted-motorcycles-left-out",
            "{group}: its {motorcycles:,} motorcycles an hour are left out. To allow for them, name a surveyed site.",
            group=name,
            motorcycles=motorcycles,
        )
