"""Small surveys for the tests."""

import textwrap

import pandas as pd

import stopline
from stopline.simulate import Approach, Crossing
from stopline.workflow.calibration.params import listing

# Every kind of row that a queue can hold.
FULL = Approach(heavy_share=0.2, within_lane_motorcycles=0.4, between_lane_motorcycles=0.3, box_motorcycles=4)
TURN = Crossing(pedestrians=400, bicycles=200, turners=200)
PLAIN = Approach(heavy_share=0.15)
ODD = "=cmd|'; DROP TABLE x; --<b>髙"


def write(folder, files):
    """Each file from text or a frame."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = (
            content.to_csv(index=False) if isinstance(content, pd.DataFrame) else textwrap.dedent(content).lstrip("\n")
        )
        path.write_text(text, encoding="utf-8", newline="")
    return folder


def calibrated(folder, files, skip_bad_rows=False, **settings):
    """Write, ingest and calibrate, with the store in `folder`/out."""
    write(folder / "raw", files)
    intake = stopline.ingest(folder / "raw", out=folder / "out", skip_bad_rows=skip_bad_rows)
    assert intake.ok, [str(problem) for problem in intake.problems]
    return stopline.calibrate(out=folder / "out", settings=settings)


def derived(folder, log, toml="", **options):
    calibrated(folder, {"north.csv": log, "survey.toml": toml}, **options)
    return stopline.observations(out=folder / "out")


def problems(folder, files):
    return stopline.check(write(folder, files)).problems


def row(parameters, name, method=None, lane=None, **where):
    """The one row that fits: by default pooled and preferred."""
    rows = parameters[
        (parameters["name"] == name) & (parameters["lane"].isna() if lane is None else parameters["lane"] == lane)
    ]
    rows = rows[rows["method"] == method] if method else rows[rows["preferred"]]
    for column, wanted in where.items():
        rows = rows[rows[column] == wanted]
    assert len(rows) == 1, rows
    return rows.iloc[0]


def cells(table, *columns):
    """Rows as tuples, with None for what is missing; one column as a plain list."""
    chosen = table[list(columns)]
    rows = [tuple(each) for each in chosen.astype(object).where(chosen.notna(), None).itertuples(index=False)]
    return rows if len(columns) > 1 else [each[0] for each in rows]


def numbers(parameters):
    """What must not depend on how a survey was saved."""
    return cells(
        parameters, "lane", "movement", "stream", "name", "method", "value", "std_error", "ci_low", "ci_high", "n"
    )


def queues(headways, first=3.0, cycle=100.0, **columns):
    """A log with a green for each list of headways, whose first car passes `first` after green."""
    rows = []
    for number, own in enumerate(headways):
        time = number * cycle + first
        rows += [{"time": number * cycle, "class": "green"}, {"time": time, "class": "car", **columns}]
        for headway in own:
            time += headway
            rows.append({"time": round(time, 3), "class": "car", **columns})
    return pd.DataFrame(rows)


def sheet(headway):
    """Each cycle has 8 cars; one within-lane motorcycle adds 0.5 s, and one between lanes nothing."""
    log = queues([[2.5, 2.2, h, h + 0.5, h, h, h] for h in (headway - 0.1, headway + 0.1) * 3], queued="yes")
    ends = log[log["class"] == "car"].groupby(log["time"] // 100)["time"]
    riders = [
        pd.DataFrame({"time": ends.nth(place) - 1, "class": "motorcycle", "position": position})
        for place, position in ((4, "within_lane"), (6, "between_lanes"))
    ]
    return pd.concat([log, *riders])


def warned(found):
    """The values of each warning by its code, without any words around it that name a lane."""
    inner = (each.values.get("message", each) for each in found.warnings)
    return {each.code: each.values for each in inner}


def by_code(messages):
    return {each.code: each for each in messages}


def site_notes(out, site=None):
    """Each note as a message, with its values."""
    return [note["text"] for note in listing([site] if site else [], None, out, (), 0).notes]


def sources(scenario):
    return {each.name: (each.value, each.source) for each in scenario.inputs}


def full_greens(cycles=12, lanes=("1",), headway=2.0):
    """A queue outlasts every green of 40 s in 90, and its n-th car passes at 1 + n h.

    At 2 s, the 20th passes 1 s into the yellow, so a lane carries 800 an hour.
    """
    times = [1 + n * headway for n in range(1, int(40.01 / headway) + 1)]
    rows = []
    for start in range(0, 90 * cycles, 90):
        rows += [{"time": start + at, "class": name} for at, name in ((0, "green"), (40, "yellow"), (43, "red"))]
        rows += [{"time": start + at, "class": "car", "lane": lane, "queued": "yes"} for lane in lanes for at in times]
    return pd.DataFrame(rows).sort_values("time", kind="stable", ignore_index=True)


def result(model, name="capacity", **inputs):
    (scenario,) = stopline.capacity(model, **inputs)
    return scenario.result(name).value


def results(scenario):
    return {each.name: each.value for each in scenario.results}
