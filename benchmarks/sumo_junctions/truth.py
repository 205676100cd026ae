"""Count the four-wheelers that a junction passes under endless demand."""

from dataclasses import replace
from math import ceil

import pandas as pd

from .junction import Junction, Options
from .simulation import simulate
from .survey import survey
from .traffic import Period, ceiling

WARM_UP, DURATION = 180, 2400  # s, each rounded up to whole cycles
FEWEST_RUNS, MOST_RUNS = 4, 10
PRECISION = 0.015  # the standard error to reach, over capacity
PLAN_SURVEYS = 3  # the surveys whose mean timing stands for an actuated signal
CAR_SPACE = 7.5  # m in a standing queue
LEAST_LOSS = 3  # s; a vehicle that lost less met no queue


def truths(junction: Junction) -> list[dict]:
    """The junction as surveyed, then each of its what-ifs."""
    fixed = with_mean_plan(junction) if junction.actuated_green else junction
    return [truth(fixed, options) for options in ({}, *junction.what_ifs)]


def with_mean_plan(junction: Junction) -> Junction:
    """Endless demand would hold an actuated green at its longest, which is not the signal that was surveyed."""
    greens = []
    for number in range(1, PLAN_SURVEYS + 1):
        log = survey(junction, junction.demand, number)
        signals = log[log["class"].isin(["green", "yellow"])]
        greens.append((signals.time.shift(-1) - signals.time)[signals["class"] == "green"])
    green = round(float(pd.concat(greens).mean()), 1)
    cycle = round(junction.cycle - junction.displayed_green + green, 1)
    return replace(junction, actuated_green=None, displayed_green=green, cycle=cycle)


def truth(junction: Junction, options: Options) -> dict:
    runs = pd.DataFrame()
    while len(runs) < FEWEST_RUNS or (len(runs) < MOST_RUNS and runs.capacity.sem() > PRECISION * runs.capacity.mean()):
        flows = saturated_flows(junction.changed(options), seed=f"{junction.name} {options} run {len(runs) + 1}")
        runs = pd.concat([runs, pd.DataFrame([flows])])
    achieved = {option: round(runs[option].mean()) for option in ("opposing-flow", "pedestrians") if option in options}
    return {
        "kind": junction.kind,
        "options": options | achieved,
        "capacity": round(runs.capacity.mean()),
        "std_error": round(float(runs.capacity.sem()), 1),
    }


def saturated_flows(junction: Junction, seed: str) -> dict[str, float]:
    cycle = junction.cycle or (junction.upstream_signal[1] if junction.upstream_signal else 1)
    start = ceil(WARM_UP / cycle) * cycle
    period = Period(start, start + ceil(DURATION / cycle) * cycle)
    run = simulate(junction, None, period, approach_length(junction), seed)
    passages = run.passages[run.passages.time >= period.start]
    studied = passages[passages.line.str.startswith("stop")]
    refuse_a_starved_queue(run.trips.loc[studied.id], seed)
    counts = {
        "capacity": (studied["class"] != "motorcycle").sum(),
        "opposing-flow": (passages.route == "opposing").sum(),
        "pedestrians": (passages.route == "crosswalk").sum(),
    }
    return {name: count / period.hours for name, count in counts.items()}


def approach_length(junction: Junction) -> float:
    """Long enough that all who pass in a green stood on the road when it began, so entering never limits them."""
    if not junction.cycle:
        return 150
    return CAR_SPACE * ceiling(junction) * (junction.displayed_green + junction.yellow) / 3600


def refuse_a_starved_queue(trips: pd.DataFrame, seed: str) -> None:
    if trips.held_at_entry.min() < 1 or trips.lost.min() < LEAST_LOSS:
        raise RuntimeError(f"{seed}: the queue ran out, so the flow is not a capacity")
