"""The narrow-road simulation, with flows that may come from a survey."""

from pathlib import Path
from typing import Any

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.quantities import combinations_of, option
from stopline.common.records import DEFAULT_OUT, Input
from stopline.simulate.bicycle_inputs import DEFAULTS, STUDIED, road_of, run_case
from stopline.simulate.bicycle_study import INPUTS, BicycleStudy
from stopline.workflow.models.capacity import site_calibration
from stopline.workflow.results import PathName, Progress, no_progress
from stopline_schemas.vocabulary import FOUR_WHEELERS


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
    """Simulate a bicycle among `cars` and `pedestrians` an hour on a narrow road (Takagishi and Yoshida 1982).

    Returns a `BicycleStudy` for each combination of the inputs that are lists. Its `results` give the seconds in each
    100 m that the bicycle rides alone, is followed, takes the shoulder and stands, with 95% intervals over the
    replications. `site` takes the flows from a survey. `limit`, such as ("followed_share", 0.25), adds the flows
    at which that result passes that value. `stopline bicycle --help` lists the other inputs.
    """
    given = {name: v for name, v in {"cars": cars, "pedestrians": pedestrians, **inputs}.items() if v is not None}
    for name in given:
        if name not in INPUTS:
            raise UsageError(f'"{name}" is not an input of the bicycle model. {suggest(name, INPUTS, most=30)}')
    known = DEFAULTS | (_surveyed(site, Path(out)) if site is not None else {})
    for name in STUDIED:
        if name not in given and name not in known:
            lacking = f", and none are coded at {site}" if site else ". Give it, or a --site"
            raise UsageError(f"{option(name)} has no default{lacking}.")
    cases = [
        {name: Input(name, case[name], "given") if name in case else known[name] for name in INPUTS}
        for case in combinations_of(given)
    ]
    for case in cases:  # a bad value is refused before any long ride
        road_of(case)
    studies = []
    for done, case in enumerate(cases):
        progress("Riding", done, len(cases))
        studies.append(run_case(case, limit))
    return studies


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
