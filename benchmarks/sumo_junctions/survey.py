"""Code a run under ordinary demand as a passage log."""

import pandas as pd

from .junction import Junction
from .simulation import Run, simulate
from .traffic import Period

PERIOD = Period(360, 360 + 90 * 60)
APPROACH_LENGTH = 500  # m; holds the longest queues, so that those who join them are seen to stop


def survey(junction: Junction, demand: float, number: int) -> pd.DataFrame:
    run = simulate(junction, demand, PERIOD, APPROACH_LENGTH, seed=f"{junction.name} survey {number}")
    rows = road_users(junction, run)
    if junction.cycle:
        rows = pd.concat([run.signals, rows])
    columns = ["time", "class", "lane"]
    if junction.codes_queued:
        columns.append("queued")
    if junction.turn:
        columns += ["movement", "arrival_time"]
    observed = rows[rows.time.between(PERIOD.start, PERIOD.end, inclusive="left")]
    return observed[columns].round(1).sort_values("time", kind="stable")


def road_users(junction: Junction, run: Run) -> pd.DataFrame:
    passages = run.passages.assign(queued=run.passages.id.map(run.trips.stopped).map({True: "yes", False: "no"}))
    through = passages[passages.line.str.startswith("stop") & (passages.route == "through")]
    rows = [through.assign(lane=through.line.str.removeprefix("stop-"), movement="through")]
    if junction.turn:
        arrivals = passages[passages.line == "arrival"].set_index("id").time
        turners = passages[(passages.line == "turn") & (passages.route == junction.turn)]
        opposing = passages[(passages.line == "priority") & (passages.route == "opposing")]
        if junction.upstream_signal:
            opposing = opposing.assign(queued="no")  # they stopped out of the coder's sight
        rows += [
            turners.assign(lane=turning_lane(junction), movement=junction.turn, arrival_time=turners.id.map(arrivals)),
            opposing.assign(lane="opposing", movement="through"),
            passages[passages.route == "crosswalk"],
        ]
    return pd.concat(rows)


def turning_lane(junction: Junction) -> str:
    return "1" if "through" in junction.movements else "turn"


def survey_toml(junction: Junction) -> str:
    lines = ["# Simulated in SUMO.", f"[sites.{junction.name}]", 'driving_side = "right"']
    if junction.opposing_flow:
        lines += ["", f"[[sites.{junction.name}.conflicts]]", 'name = "opposing"']
        lines.append(f'lanes = ["{turning_lane(junction)}"]')
        if "through" in junction.movements:
            lines.append(f'movements = ["{junction.turn}"]')
        lines.append('priority_lanes = ["opposing"]')
    return "\n".join(lines) + "\n"
