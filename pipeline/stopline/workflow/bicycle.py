"""The narrow-road simulation, with flows that may come from a survey."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.quantities import combinations_of, option
from stopline.common.records import DEFAULT_OUT, Input
from stopline.simulate import bicycle_study as study
from stopline.simulate.bicycle import Road
from stopline.simulate.bicycle_study import INFERRED, INPUTS, BicycleStudy
from stopline.workflow.capacity import site_calibration
from stopline.workflow.results import PathName, Progress, no_progress
from stopline_schemas.vocabulary import FOUR_WHEELERS

DEFAULTS = {
    **{
        field.name: Input(field.name, field.default, "published default", "inferred" * (field.name in INFERRED))
        for field in fields(Road)
        if field.default is not MISSING
    },
    "replications": Input("replications", 20, "default"),
    "seed": Input("seed", 1, "default"),
}
_STUDIED = {"cars": 350, "pedestrians": 500}  # the paper's highest flows


def bicycle(
    cars: Any = None,
    pedestrians: Any = None,
    *,
    site: str | None = None,
    limit: tuple[str, float] | None = None,
    out: PathName = DEFAULT_OUT,
    progress: Progress = no_progress,
    **inputs: Any,
) -> list[BicycleStudy]:
    """Simulate each combination of the inputs that are lists.

    `limit`, such as ("followed_share", 0.25), adds the flows at which that result passes that value.
    """
    given = {name: v for name, v in {"cars": cars, "pedestrians": pedestrians, **inputs}.items() if v is not None}
    for name in given:
        if name not in INPUTS:
            raise UsageError(f'"{name}" is not an input of the bicycle model. {suggest(name, INPUTS, most=30)}')
    known = DEFAULTS | (_surveyed(site, Path(out)) if site is not None else {})
    for name in _STUDIED:
        if name not in given and name not in known:
            lacking = f", and none are coded at {site}" if site else ". Give it, or a --site"
            raise UsageError(f"{option(name)} has no default{lacking}.")
    cases = [
        {name: Input(name, case[name], "given") if name in case else known[name] for name in INPUTS}
        for case in combinations_of(given)
    ]
    roads = [_road(case) for case in cases]
    studies = []
    for done, (case, (road, replications, seed)) in enumerate(zip(cases, roads, strict=True)):
        progress("Riding", done, len(cases))
        rides = study.replicate(road, replications, seed)
        results = study.summarise(rides, road)
        results += study.flows_at_limit(road, *limit, replications, seed) if limit else ()
        checked = tuple(Input(n, INPUTS[n].checked(n, each.value), each.source, each.note) for n, each in case.items())
        warnings = tuple(_cautions(road, {result.name: result.value for result in results}))
        studies.append(BicycleStudy(checked, tuple(results), warnings, study.distributions(rides, road)))
    return studies


def _road(case: Mapping[str, Input]) -> tuple[Road, int, int]:
    values = {name: float(INPUTS[name].checked(name, each.value)) for name, each in case.items()}
    replications, seed = int(values.pop("replications")), int(values.pop("seed"))
    study.check_speeds(road := Road(**values))
    return road, replications, seed


def _surveyed(site: str, out: Path) -> dict[str, Input]:
    found = site_calibration(site, out)
    if not found.hours:
        raise DataError(f"{site} has no passage log, so its flows are unknown. Give --cars and --pedestrians.")
    counts = {"cars": sum(found.counts[name] for name in FOUR_WHEELERS), "pedestrians": found.counts["pedestrian"]}
    source = f"calibration {found.calibration}"
    return {
        name: Input(name, count / found.hours, source, f"{count:,} in {found.hours:.2f} h, all lanes")
        for name, count in counts.items()
        if count
    }


def _cautions(road: Road, results: Mapping[str, Any]) -> Iterator[str]:
    for name, most in _STUDIED.items():
        if getattr(road, name) > most:
            yield f"The paper simulated no more than {most} {name} an hour."
        if results.get(f"{name}_at_limit", 0) is None:
            yield f"No flow of {name} up to 3,200 an hour passes the limit."
    if results["followed_share"] > 0.9:
        yield "The shoulder is hardly ever clear, so the bicycle is followed nearly all of the time."
