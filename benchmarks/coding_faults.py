"""Does the saturation headway survive faults of coding, and any mix of vehicles? Prints a table of docs/validation.md.

Usage: coding_faults.py [SURVEYS] [WORD]. Only the cases whose names hold WORD are run. Each simulated survey is one
site of a log that goes through ingest and calibrate as any other would.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from markdown_tables import print_table

import stopline
from stopline.simulate import Coding, Stream, simulate_coding, simulate_stream

CYCLES, MOTORCYCLE_PCU, PCU_WITHIN = 30, 0.28, 0.03
PLAIN, SOUND, NO_QUEUED = Stream(), Coding(), Coding(codes_queued=False)


@dataclass(frozen=True)
class Case:
    name: str
    most_bias: float
    least_covered: float
    stream: Stream = PLAIN
    coding: Coding = SOUND
    code: str = ""  # of the warning that should name its fault
    lane_free: bool = False


def motorcycles(share: float, **changes: object) -> Stream:
    types = {"motorcycle": (share, MOTORCYCLE_PCU), "car": (0.9 * (1 - share), 1.0), "bus": (0.1 * (1 - share), 2.4)}
    return replace(Stream(types, queue=(10, 24), behind=0.4), **changes)  # type: ignore[arg-type]


WIDE = {"saturation_headway": 0.9, "queue": (25, 55), "abreast": 0.5, "arrivals": 700}
MISSING, ENDED = "missed-vehicles", "queue-had-ended"
CASES = [
    Case("clean", 0.005, 0.92, code=MISSING),
    Case("clean, right-skewed", 0.01, 0.92, Stream(skewed=True, spread=0.3), code=MISSING),
    Case("2% missed", 0.01, 0.85, coding=Coding(missed=0.02), code=MISSING),
    Case("5% missed", 0.01, 0.85, coding=Coding(missed=0.05), code=MISSING),
    Case("4% missed, no `queued`", 0.01, 0.85, coding=Coding(missed=0.04, codes_queued=False), code=MISSING),
    Case("5% keyed twice", 0.01, 0.85, coding=Coding(keyed_twice=0.05), code="keyed-twice"),
    Case("whole seconds", 0.01, 0.85, coding=Coding(whole_seconds=True), code="whole-seconds"),
    Case("a tenth of cycles blocked", 0.02, 0.85, Stream(blocked=0.1), code="queues-blocked"),
    Case("2% stall", 0.02, 0.85, Stream(stalls=0.02), code="queue-stalled"),
    Case("no `queued`, short queues, busy arrivals", 0.03, 0.8, Stream(queue=(3, 9), arrivals=1000), NO_QUEUED, ENDED),
    Case("four days that differ by 4%", 0.01, 0.9, Stream(days=4, day_spread=0.04), code="recordings-differ"),
    Case("60% motorcycles, in a lane", 0.03, 0.9, motorcycles(0.6)),
    Case("85% motorcycles, in a lane", 0.03, 0.9, motorcycles(0.85)),
    Case("60% motorcycles, lane-free", 0.03, 0.9, motorcycles(0.6, **WIDE), lane_free=True),
    Case("85% motorcycles, lane-free", 0.03, 0.9, motorcycles(0.85, **WIDE), lane_free=True),
    Case(
        "90% motorcycles, lane-free, queues that never clear",
        0.03,
        0.9,
        motorcycles(0.9, **WIDE | {"queue": (90, 99)}),
        lane_free=True,
    ),
    Case("75% motorcycles, lane-free, no `queued`", 0.03, 0.9, motorcycles(0.75, **WIDE), NO_QUEUED, lane_free=True),
]


def calibrate(logs: list[pd.DataFrame], lane_free: bool) -> pd.DataFrame:
    """The pooled estimates of every survey."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.concat([log.assign(site=f"s{n}") for n, log in enumerate(logs)]).to_csv(folder / "log.csv", index=False)
        (folder / "survey.toml").write_text(
            "".join(f"sites.s{n}.lane_free = true\n" for n in range(len(logs)) if lane_free)
        )
        intake = stopline.ingest(folder, out=folder / "out")
        assert intake.ok, [str(each) for each in intake.problems if each.severity == "error"][:3]
        found = stopline.calibrate(out=folder / "out").parameters
    return found[found["lane"].isna()]


def judged(rows: pd.DataFrame, truth: float, surveys: int) -> tuple[float, float]:
    """The bias, and the share of all the surveys whose interval holds the truth."""
    return rows["value"].mean() - truth, ((rows["ci_low"] <= truth) & (truth <= rows["ci_high"])).sum() / surveys


def measure(case: Case, logs: list[pd.DataFrame]) -> tuple[list[str], bool]:
    found, truth = calibrate(logs, case.lane_free), case.stream.saturation_headway
    headways = found[found["name"] == "saturation_headway"]
    best, plain = headways[headways["preferred"]], headways[headways["method"] == "mean"]
    (bias, covered), (plain_bias, plain_covered) = (judged(rows, truth, len(logs)) for rows in (best, plain))
    met = abs(bias) / truth <= case.most_bias and case.least_covered <= covered
    met &= covered <= 0.98 or not case.name.startswith("clean")
    named = best["warnings"].map(lambda warnings: any(each.code == case.code for each in warnings))
    said = f"{named.mean():.0%}" if case.code else ""
    if "motorcycle" in case.stream.types:
        error, held = judged(
            found[(found["name"] == "pcu") & (found["vehicle_type"] == "motorcycle")], MOTORCYCLE_PCU, len(logs)
        )
        said, met = f"PCU {error:+z.3f}, {held:.0%}", met and abs(error) <= PCU_WITHIN and held >= case.least_covered
    half = ((best["ci_high"] - best["ci_low"]) / 2).median() / truth
    of_mean = f"{plain_bias / truth:+z.1%}, {plain_covered:.0%}" if len(plain) else ""
    return [case.name, f"{bias / truth:+z.1%}", f"{covered:.1%}", f"{half:.1%}", of_mean, said], met


if __name__ == "__main__":
    surveys, word = int(next(iter(sys.argv[1:]), 250)), "".join(sys.argv[2:])
    results = [
        measure(
            case, [simulate_coding(simulate_stream(case.stream, CYCLES, n), case.coding, n) for n in range(surveys)]
        )
        for case in CASES
        if word in case.name
    ]
    print_table(["survey", "bias", "covered", "half-width", "plain mean", "named, or PCU"], [row for row, _ in results])
    sys.exit("; ".join(f"{row[0]}: the target is missed" for row, met in results if not met) or 0)
