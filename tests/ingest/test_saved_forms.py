"""One survey, saved in each form that teams use, gives identical parameters."""

import datetime as dt
from itertools import groupby

import pandas as pd
import pytest

import stopline
from stopline.simulate import Approach, simulate_approach
from surveys import FULL, cells, numbers, write
from workbooks import ods, xls, xlsx

TIMES = ["time", "rear_time"]
LOG = simulate_approach(FULL, 8, seed=1)
LOG[TIMES] = ((LOG[TIMES] * 25).round() / 25).round(2)  # whole frames at 25 a second
SIGNALS = LOG["lane"].isna()
JAPANESE = {"car": "小型車", "heavy": "大型車", "motorcycle": "二輪車", "green": "青", "yellow": "黄", "red": "赤"}
JAPANESE |= {"within_lane": "車線内", "between_lanes": "車線間", "yes": "○", "through": "直進"}
FORMS = {}
NEED_YELLOWS, NEED_A_CLOCK = ("displayed_green", "effective_green"), ("cycle", "volume", "four_wheeler_volume")


def form(function):
    FORMS[function.__name__] = function
    return function


def rows(log):
    return [list(log.columns), *map(list, cells(log, *log.columns))]


def timed(convert, log=LOG):
    return log.assign(
        **{name: log[name].map(convert, na_action="ignore").astype(object) for name in TIMES if name in log}
    )


def clock(seconds, pattern="{h}:{m:02}:{s:02}.{ms:03}"):
    ms = round(seconds * 1000)
    parts = {"h": ms // 3_600_000 % 24, "m": ms // 60_000 % 60, "s": ms // 1000 % 60, "ms": ms % 1000}
    return pattern.format(**parts, frame=ms % 1000 // 40, cs=ms % 1000 // 10)


def csv(folder, log, toml="", encoding="utf-8", name="north.csv", **options):
    log.to_csv(folder / name, index=False, encoding=encoding, **options)
    write(folder, {"survey.toml": f"[[sheets]]\n{toml}"})


def without(found, *names):
    """What is left for a form that holds less than the log does."""
    return [each for each in found if each[3] not in names]


def parameters(folder):
    intake = stopline.ingest(folder, out=folder / "out")
    assert not intake.problems, [str(problem) for problem in intake.problems[:3]]
    found = stopline.calibrate(out=folder / "out").parameters
    assert set(found["site"]) == {"north"}
    return numbers(found)


MORNING = dt.datetime(2026, 3, 4, 7, 30)
THAI = str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙")
WIDE = str.maketrans("0123456789.", "０１２３４５６７８９．")
FORMS |= {
    "tsv": lambda f: csv(f, LOG, name="north.tsv", sep="\t"),
    "parquet": lambda f: LOG.to_parquet(f / "north.parquet"),
    "xlsx": lambda f: xlsx(f / "north.xlsx", {"Log": rows(LOG)}),
    "mark_and_crlf": lambda f: csv(f, LOG, encoding="utf-8-sig", lineterminator="\r\n"),
    "utf16": lambda f: csv(f, LOG, encoding="utf-16", sep="\t"),
    "cp1252": lambda f: csv(f, LOG.replace("heavy", "größer"), 'values.class."Größer" = "heavy"', "cp1252"),
    "cp874_thai_digits": lambda f: csv(f, timed(lambda t: str(t).translate(THAI)).replace("car", "รถยนต์"), "", "cp874"),
    "decimal_commas": lambda f: csv(f, LOG, sep=";", decimal=",", float_format="%.3f"),
    "minutes_and_seconds": lambda f: csv(f, timed(lambda t: clock(t, "{m}:{s:02}.{cs:02}"))),
    "hours": lambda f: csv(f, timed(lambda t: clock(t + 3000))),
    "four_parts": lambda f: csv(f, timed(lambda t: clock(t, "{h}:{m:02}:{s:02}:{ms:03}"))),
    "timecode": lambda f: csv(f, timed(lambda t: clock(t, "{h:02}:{m:02}:{s:02}:{frame:02}")), "fps = 25"),
    "frames": lambda f: csv(f, timed(lambda t: round(t * 25)), 'time_format = "frames"\nfps = 25'),
    "typed_decimal": lambda f: csv(
        f, timed(lambda t: float(clock(t, "{m}.{s:02}{cs:02}"))), 'time_format = "minutes.seconds"'
    ),
    "milliseconds_in_the_header": lambda f: csv(
        f, timed(lambda t: round(t * 1000)).rename(columns={"time": "Time (ms)"})
    ),
    "date_times": lambda f: csv(f, timed(lambda t: (MORNING + dt.timedelta(seconds=t)).isoformat())),
    "buddhist_era": lambda f: csv(f, timed(lambda t: "4/3/2569 " + clock(t + 27_000))),
    "midnight": lambda f: csv(f, timed(lambda t: clock(t + 86_400 - 450)).sample(frac=1, random_state=1)),
    "time_cells": lambda f: xlsx(
        f / "north.xlsx", {"Log": rows(timed(lambda t: (MORNING + dt.timedelta(seconds=t)).time()))}
    ),
    "duration_cells": lambda f: xlsx(
        f / "north.xlsx", {"Log": rows(timed(lambda t: dt.timedelta(seconds=t + 86_000)))}
    ),
    "date_cells": lambda f: xlsx(f / "north.xlsx", {"Log": rows(timed(lambda t: MORNING + dt.timedelta(seconds=t)))}),
    "fixed_plan": lambda f: csv(f, LOG[~SIGNALS], "[sheets.signal]\nfirst_green = 300\ncycle = 140\ngreen = 72"),
    "green_time": lambda f: csv(f, LOG[~SIGNALS].assign(green_time=lambda log: (log["time"] - 20) // 140 * 140 + 20)),
}


@form
def cp932_japanese(folder):
    log = timed(lambda t: str(t).translate(WIDE)).replace(JAPANESE).assign(備考="①髙橋")  # beyond plain Shift_JIS
    csv(folder, log.rename(columns={"time": "通過時刻（秒）", "class": "車種", "lane": "車線"}), "", "cp932")


@form
def case_spacing_and_english(folder):
    log = LOG.replace(
        {"heavy": " Heavy Vehicle", "car": "CAR ", "yellow": "Amber", "within_lane": "Within Lane", "yes": "Y"}
    )
    csv(folder, log.rename(columns={"time": " TIME [s]", "rear_time": "Rear Time (sec)", "class": "Vehicle type"}))


@form
def titles_repeated_headers_and_trailing_separators(folder):
    header, *lines = LOG.to_csv(index=False).splitlines()
    lines = ["North approach, morning", "", header, *lines[:50], "", ",,,", header, *lines[50:]]
    write(folder, {"north.csv": ",\n".join(lines), "~$north.xlsx": "lock", ".~lock.north.csv#": "lock"})


def untidy(save, ending):
    """An offset table under a title, with lanes merged down their rows, after a tab of notes."""
    table = [[None, *row] for row in rows(LOG.sort_values("lane", kind="stable"))]
    table = [["Survey sheet"], [], *table]
    merged = []
    for lane, run in groupby(range(3, len(table)), lambda number: table[number][3]):
        first, *rest = run
        merged += [(first, rest[-1], 3)] if lane else []
        for number in rest:
            table[number][3] = None
    notes = [["Weather", "fine"], ["time", "morning"]]
    return lambda folder: save(folder / f"north.{ending}", {"Notes": notes, "Log": table}, merged)


FORMS |= {f"untidy_{save.__name__}": untidy(save, save.__name__) for save in (xlsx, xls, ods)}


@form
def a_tab_for_each_lane_and_one_for_signals(folder):
    tabs = {f"Lane {lane}": rows(own.drop(columns="lane")) for lane, own in LOG.groupby("lane")}
    xlsx(folder / "north.xlsx", tabs | {"Signals": rows(LOG.loc[SIGNALS, ["time", "class"]])})


@form
def a_tab_for_each_lane_with_its_own_signals(folder):
    tabs = {lane: rows(LOG[SIGNALS | (LOG["lane"] == lane)].drop(columns="lane")) for lane in "12"}
    xlsx(folder / "north.xlsx", tabs)
    write(folder, {"survey.toml": '[[sheets]]\ntabs_are = "lanes"'})


@form
def a_tab_for_each_recording(folder):
    late = LOG["time"] >= 580
    xlsx(folder / "north.xlsx", {"1st": rows(LOG[~late]), "2nd": rows(timed(lambda t: round(t - 560, 2), LOG[late]))})


@form
def signals_in_a_file_with_a_row_for_each_cycle(folder):
    csv(folder, LOG[~SIGNALS], 'site = "north"\nrecording = "am"')
    write(folder, {"signal.csv": pd.DataFrame({c: own.to_numpy() for c, own in LOG[SIGNALS].groupby("class")["time"]})})


@form
def a_second_camera(folder):
    second = LOG["lane"] == "2"
    csv(folder, LOG[~second], 'site = "north"\nrecording = "am"\n[[sheets]]\nfiles = "b.csv"\nclock_offset = 12.52')
    write(folder, {"b.csv": timed(lambda t: round(t - 12.52, 2), LOG[second])})


@form
def two_files_either_side_of_midnight(folder):
    log = timed(lambda t: clock(t + 86_400 - 450))
    csv(folder, log[LOG["time"] < 450], 'site = "north"\nrecording = "night"')
    write(folder, {"b.csv": log[LOG["time"] >= 450]})


@form
def boris(folder):
    states = LOG.assign(Subject="", Behavior=LOG["class"].where(SIGNALS, "passage"))
    states = states.assign(**{"Behavior type": "STATE", "Modifier #1": LOG["class"].mask(SIGNALS)})
    states.loc[LOG["rear_time"].isna(), "Behavior type"] = "POINT"
    names = {"time": "Start (s)", "rear_time": "Stop (s)", "position": "Modifier #2", "lane": "Modifier #3"}
    names |= {"queued": "Modifier #4", "abreast": "Modifier #5"}
    toml = '[sheets.columns]\nlane = "Modifier #3"\nqueued = "Modifier #4"\nabreast = "Modifier #5"'
    csv(folder, states.rename(columns=names).drop(columns=["class", "movement"]), toml)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    found = parameters(write(tmp_path_factory.mktemp("clean"), {"north.csv": LOG}))
    assert len({each[3] for each in found}) >= 12
    return found


@pytest.mark.parametrize("name", FORMS)
def test_identical_parameters(name, expected, tmp_path):
    FORMS[name](tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    if name == "green_time":
        expected = without(expected, *NEED_YELLOWS)
    found = parameters(tmp_path)
    if name == "a_tab_for_each_recording":  # no cycle is timed across recordings, and errors cover their difference
        assert all(own[6] >= other[6] for own, other in zip(found, expected, strict=True))
        found = [(*each[:6], each[-1]) for each in found]
        expected = [(*each[:6], each[-1] * 6 // 7 if each[3] == "cycle" else each[-1]) for each in expected]
    assert found == expected
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("holding", ["times from green", "clock times", "headways"])
def test_the_classic_worksheet(holding, tmp_path):
    log = simulate_approach(Approach(lanes=1, heavy_share=0.2), 8, seed=2).query("queued != 'no'")[
        ["time", "class", "queued"]
    ]
    sheet = {}
    for number, (green, cycle) in enumerate(
        log[log["queued"] == "yes"].groupby((log["time"] - 20) // 140 * 140 + 20), 1
    ):
        times = cycle["time"] - (0 if holding == "clock times" else green)
        times = times.diff().fillna(times) if holding == "headways" else times
        marked = [f"{time:.2f}{'H' * (kind == 'heavy')}" for time, kind in zip(times, cycle["class"], strict=True)]
        sheet[f"Cycle {number}"] = ({"green": green} if holding == "clock times" else {}) | dict(enumerate(marked, 1))
    toml = '[[sheets]]\ncells = "headways"' * (holding == "headways")
    write(tmp_path / "a", {"north.csv": pd.DataFrame(sheet).reset_index(names="Queue position"), "survey.toml": toml})
    expected = without(parameters(write(tmp_path / "b", {"north.csv": log})), *NEED_YELLOWS)
    assert parameters(tmp_path / "a") == (expected if holding == "clock times" else without(expected, *NEED_A_CLOCK))
