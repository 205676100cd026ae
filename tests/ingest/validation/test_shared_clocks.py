"""Vehicles and signals of one recording, in two files or tabs."""

import pytest

import stopline
from readings import clock, traffic
from surveys import write
from workbooks import xlsx

LOG = traffic(count=80)  # two hours
CARS, SIGNALS = LOG[LOG["lane"] != ""], LOG[LOG["lane"] == ""]
DATED = "%Y-%m-%d %H:%M:%S.%f"


def messages(folder, files):
    """What `check` says, which `ingest` must say too, and again when nothing has changed."""
    raw = write(folder / "raw", files | {"survey.toml": '[[sheets]]\nsite = "north"\nrecording = "am"'})
    problems = stopline.check(raw).problems
    assert [stopline.ingest(raw, out=folder / "out").problems for _ in range(2)] == [problems] * 2
    return [problem.message for problem in problems]


@pytest.mark.parametrize(
    ("signals", "value", "words"),
    [
        (SIGNALS, "cause", "Only one clock has dates"),
        (clock(SIGNALS, day="2026-03-04 07:00"), "cause", "Only one clock has dates"),
        (clock(SIGNALS, f"{DATED}+01:00", "2026-03-04 07:00"), "cause", "time zones"),
        (clock(SIGNALS, DATED, "2026-03-05 07:00"), "cause", "The clocks differ"),
        (clock(SIGNALS, DATED, "2026-03-04 07:00").assign(lane=0), "lane", "0"),
    ],
)
def test_check_shared_recordings_their_vehicles(tmp_path, signals, value, words):
    (message,) = messages(tmp_path, {"cars.csv": clock(CARS, DATED, "2026-03-04 07:00"), "signals.csv": signals})
    assert message.code == ("greens-for-another-lane" if value == "lane" else "vehicles-miss-their-greens")
    assert (words in message.values[value], message.values["source"]) == (True, "signals.csv")


def test_in_two_tabs(tmp_path):
    (tmp_path / "raw").mkdir()
    logs = {"Cars": CARS, "Signals": clock(SIGNALS, day="2026-03-04 07:00")}
    xlsx(tmp_path / "raw/a.xlsx", {name: [list(log), *log.to_numpy().tolist()] for name, log in logs.items()})
    assert [message.values["source"].parts[1].values for message in messages(tmp_path, {})] == [{"tab": "Signals"}]


def test_vehicles_may_cover_a_part_of_the_signals_time(tmp_path):
    files = {"a.csv": CARS.query("time < 900"), "b.csv": CARS.query("1800 < time < 2700"), "signals.csv": SIGNALS}
    assert messages(tmp_path, files) == []


@pytest.mark.parametrize(("lanes", "codes"), [({}, ["lane-coded-twice"]), ({"1": "3", "2": "4"}, [])])
def test_two_codings_of_one_lane_and_recording_are_named(tmp_path, lanes, codes):
    first, second = traffic(1), traffic(2).replace({"lane": lanes})
    files = {name: log.assign(site="north", recording="am") for name, log in (("a.csv", first), ("b.csv", second))}
    for intake in (stopline.check(write(tmp_path / "raw", files)), stopline.ingest(tmp_path / "raw", out=tmp_path)):
        assert [problem.code for problem in intake.problems] == codes
