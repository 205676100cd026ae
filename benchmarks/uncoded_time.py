"""Is time that was not coded kept out of the answers? Prints two tables of docs/validation.md.

Usage: uncoded_time.py [SEEDS] [FOLDER]. Stretches are cut out of simulated surveys, and each answer is set against that
of the uncut survey. FOLDER may hold more surveys, such as those that `python -m sumo_junctions` writes.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_tables import print_table

import stopline
from stopline.simulate import Crossing, simulate_crossing
from stopline.workflow.models.answers import answers

SIGNALS, HOUR = ["green", "yellow", "red"], 3600
NAMES = ("capacity", "cycle", "displayed_green", "four_wheeler_volume", "priority_flow")
CONFLICT = '[[sites.SITE.conflicts]]\nname = "opposing"\nlanes = ["{}"]\npriority_lanes = ["{}"]\n'
PLAN = '[[sheets]]\nfiles = "SITE.csv"\nsignal = {first_green = 0, cycle = 90, green = 40}\n'


@dataclass(frozen=True)
class Survey:
    name: str
    log: pd.DataFrame
    toml: str = ""  # with SITE for the site's name


def signal(rng: np.random.Generator, flows: tuple[float, ...], control: str = "fixed") -> pd.DataFrame:
    """An hour of random arrivals that leave 2 s apart. Each signal change is keyed with an error of 0.3 s."""
    waiting = [list(np.sort(rng.uniform(0, 2 * HOUR, rng.poisson(2 * flow)))) for flow in flows]
    rows, onset = [], 0.0
    while onset < HOUR:
        least = {"fixed": 40, "actuated": 10, "resting": 15 + rng.exponential(60)}[control]
        most, end = max(least, 50 * (control == "actuated")), least
        for lane, queue in enumerate(waiting, 1):
            free = onset + 3
            while queue and (time := max(free, queue[0])) < onset + min(end + 3, most + 1):
                rows.append((time, "car", str(lane), "yes" if queue.pop(0) < time else "no"))
                free, end = time + rng.gamma(36, 2 / 36), min(max(end, time - onset + 1), most)
        changes = onset + np.array([0, end, end + 3]) + rng.normal(0, 0.3, 3)
        rows += [(max(time, 0), colour, None, None) for time, colour in zip(changes, SIGNALS, strict=True)]
        onset += 90 if control == "fixed" else end + 3 + rng.uniform(20, 50)
    return pd.DataFrame(rows, columns=["time", "class", "lane", "queued"]).round(1).sort_values("time")


def count(rng: np.random.Generator, flow: Callable[[np.ndarray], np.ndarray], hours: int = 1) -> pd.DataFrame:
    """With no signal. `flow` is by time, and at most 2,000 an hour."""
    times = np.sort(rng.uniform(0, hours * HOUR, rng.poisson(2000 * hours)))
    return pd.DataFrame({"time": times[rng.uniform(0, 2000, len(times)) < flow(times)].round(2), "class": "car"})


def busy(seed: int) -> Iterator[Survey]:
    rng = np.random.default_rng(seed)
    fixed = signal(rng, (650, 500))
    yield Survey("fixed signal", fixed)
    yield Survey("fixed plan", fixed[fixed["class"] == "car"], PLAN)
    yield Survey("actuated", signal(rng, (600, 400), "actuated"))
    yield Survey("rests in green", signal(rng, (600,), "resting"))
    turn = simulate_crossing(Crossing(pedestrians=0, vehicles=500, turners=300), 300, seed)
    yield Survey("gives way", turn, CONFLICT.format("1", "major"))


def quiet(seed: int) -> Iterator[Survey]:
    rng = np.random.default_rng(seed)
    yield Survey("fixed signal, 60 and 15 an hour", signal(rng, (60, 15)))
    yield Survey("actuated, 80 an hour", signal(rng, (80,), "actuated"))
    yield Survey("rests in green, 50 an hour", signal(rng, (50,), "resting"))
    yield Survey("no signal, 40 an hour", count(rng, lambda time: 40 + 0 * time))
    yield Survey("platoons every 150 s", count(rng, lambda time: 1800 * (time % 150 < 45)))
    yield Survey("evening into night", count(rng, lambda time: 15 + 900 * np.exp(-time / HOUR), 6))
    yield Survey("pedestrians in groups", simulate_crossing(Crossing(pedestrians=200, group_size=4), 200, seed))


def from_folder(folder: str) -> Iterator[Survey]:
    for path in sorted(Path(folder).rglob("*.csv")):
        log = pd.read_csv(path, dtype={"lane": str})
        yielding = log.loc[log["arrival_time"].notna(), "lane"] if "arrival_time" in log else []
        opposed = len(yielding) and (log["lane"] == "opposing").any()
        yield Survey("SUMO", log, CONFLICT.format(yielding.iat[0], "opposing") if opposed else "")


def cut(log: pd.DataFrame, start: float, seconds: float, rows: str = "all") -> pd.DataFrame:
    """`rows` is all, vehicles, signals or lane; or spliced, which also closes up the clock."""
    is_signal, times = log["class"].isin(SIGNALS), [name for name in ("time", "arrival_time") if name in log]
    chosen = {"vehicles": ~is_signal, "signals": is_signal, "lane": log["lane"] == log["lane"].dropna().max()}
    log = log[~(log["time"].between(start, start + seconds) & chosen.get(rows, True))].copy()
    if rows == "spliced":
        log[times] -= (log[times] - start).clip(0, seconds)
    return log.round(2)


def cuts(log: pd.DataFrame, rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame]]:
    first, last = log["time"].min(), log["time"].max()

    def somewhere(shortest: float, longest: float, rows: str = "all") -> pd.DataFrame:
        return cut(log, rng.uniform(first + 300, last - 1200), rng.uniform(shortest, longest), rows)

    yield "4 to 14 minutes", somewhere(240, 840)
    yield "90 to 150 s", somewhere(90, 150)
    several = log
    for place in (0.15, 0.45, 0.7):
        several = cut(several, first + place * (last - first) + rng.uniform(0, 90), rng.uniform(200, 400))
    yield "three gaps", several
    yield "near either end", cut(cut(log, first + rng.uniform(30, 120), 300), last - rng.uniform(330, 420), 300)
    yield "clock stopped", somewhere(100, 600, "spliced")
    if log["lane"].nunique() > 1:
        yield "one lane", somewhere(240, 840, "lane")
    if log["class"].isin(SIGNALS).any():
        yield "vehicles alone", somewhere(240, 840, "vehicles")
        yield "signal rows alone", somewhere(240, 840, "signals")


def measure(surveys: list[Survey]) -> pd.DataFrame:
    """A row for each: its answers, and whether a gap was `named`. One that was refused has no answers."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, survey in enumerate(surveys):
            survey.log.to_csv(folder / f"s{number:03}.csv", index=False)
        (folder / "survey.toml").write_text("".join(s.toml.replace("SITE", f"s{n:03}") for n, s in enumerate(surveys)))
        stopline.ingest(folder, out=folder / "out")
        found = stopline.calibrate(out=folder / "out")
        pooled = found.parameters.query("preferred and lane.isna() and vehicle_type.isna()")
        table = pooled.pivot_table("value", "site", "name")
        known = answers(list(table.index), folder / "out")
    table["capacity"] = [each.results["capacity"].value if each.results else np.nan for each in known.values()]
    named = found.notes["code"].isin(["uncoded-cycles", "uncoded-silences", "signal-plan-slipped"])
    table = table.reindex(columns=NAMES).assign(named=table.index.isin(found.notes["site"][named]))
    return table.reindex([f"s{number:03}" for number in range(len(surveys))]).reset_index(drop=True).astype(float)


def main(seeds: int, folder: str | None) -> None:
    whole = [each for seed in range(seeds) for each in busy(seed)] + list(from_folder(folder) if folder else ())
    clean = whole + [each for seed in range(4 * seeds) for each in quiet(seed)]
    truth, rng = measure(clean), np.random.default_rng(0)
    alarms = truth.groupby([each.name for each in clean], sort=False)["named"].agg(["size", "sum"])
    print_table(["uncut survey", "surveys", "false alarms"], alarms.astype(int).itertuples())
    made = [(number, *each) for number, survey in enumerate(whole) for each in cuts(survey.log, rng)]
    found = measure([Survey(how, log, whole[number].toml) for number, how, log in made])
    errors = (found / truth.iloc[[number for number, *_ in made]].reset_index(drop=True) - 1)[list(NAMES)].abs()
    errors = errors.assign(named=found["named"], cut=[how for _, how, _ in made])
    for title, keys in (("cut", errors["cut"]), ("survey", [whole[number].name for number, *_ in made])):
        rows = [
            [key, len(own), int(own["named"].sum()), own["named"].isna().sum()]
            + [f"{own[name].median():.1%}, {own[name].max():.1%}".replace("nan%, nan%", "") for name in NAMES]
            for key, own in errors.groupby(keys, sort=False)
        ]
        print_table(
            [title, "surveys", "named", "refused", "capacity", "cycle", "green", "volume", "priority flow"], rows
        )


if __name__ == "__main__":
    main(int(next(iter(sys.argv[1:]), 6)), next(iter(sys.argv[2:]), None))
