"""The inputs of the bicycle's study: their defaults, and a study for one set of them."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields
from typing import Any

from stopline.common.messages import Message
from stopline.common.records import Input
from stopline.simulate import bicycle_study as study
from stopline.simulate.bicycle import Road
from stopline.simulate.bicycle_study import INFERRED, INPUTS, BicycleStudy

DEFAULTS = {
    **{
        field.name: Input(field.name, field.default, "published default", "inferred" * (field.name in INFERRED))
        for field in fields(Road)
        if field.default is not MISSING
    },
    "replications": Input("replications", 20, "default"),
    "seed": Input("seed", 1, "default"),
}
STUDIED = {"cars": 350, "pedestrians": 500}  # the paper's highest flows


def run_case(case: Mapping[str, Input], limit: tuple[str, float] | None) -> BicycleStudy:
    road, replications, seed = road_of(case)
    rides = study.replicate(road, replications, seed)
    results = study.summarise(rides, road)
    results += study.flows_at_limit(road, *limit, replications, seed) if limit else ()
    checked = tuple(Input(n, INPUTS[n].checked(n, each.value), each.source, each.note) for n, each in case.items())
    warnings = tuple(_cautions(road, {result.name: result.value for result in results}))
    return BicycleStudy(checked, tuple(results), warnings, study.distributions(rides, road))


def road_of(case: Mapping[str, Input]) -> tuple[Road, int, int]:
    values = {name: float(INPUTS[name].checked(name, each.value)) for name, each in case.items()}
    replications, seed = int(values.pop("replications")), int(values.pop("seed"))
    study.check_speeds(road := Road(**values))
    return road, replications, seed


def _cautions(road: Road, results: Mapping[str, Any]) -> Iterator[Message]:
    for name, most in STUDIED.items():
        if getattr(road, name) > most:
            yield Message.warning(
                "flow-beyond-paper", "The paper simulated no more than {most} {name} an hour.", most=most, name=name
            )
        if results.get(f"{name}_at_limit", 0) is None:
            yield Message.warning(
                "limit-not-reached", "No flow of {name} up to 3,200 an hour passes the limit.", name=name
            )
    if results["followed_share"] > 0.9:
        yield Message.warning(
            "shoulder-never-clear",
            "The shoulder is hardly ever clear, so the bicycle is followed nearly all of the time.",
        )
