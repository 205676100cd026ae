"""Signal controllers' logs."""

import pytest

import stopline
from readings import codes, read, reports, said
from surveys import calibrated, cells


def test_a_controller_log_uses_count_detectors_and_drops_a_cycle_without_yellow(tmp_path):
    events = [
        (0, 1, 2),
        (2, 82, 7),
        (2.2, 81, 7),
        (3, 82, 9),
        (4.1, 82, 7),
        (20, 8, 2),
        (23, 10, 2),
        (30, 1, 2),
        (32, 82, 7),
        (50, 1, 2),
    ]
    log = "TimeStamp,DeviceId,EventId,Parameter\n" + "".join(
        f"2026-03-04 07:00:{t:04.1f},5,{e},{p}\n" for t, e, p in events
    )
    files = {
        "log.csv": log,
        "table.csv": "DeviceId,Phase,Parameter,Function\n5,2,7,stop bar count\n5,2,9,Advance\n",
        "survey.toml": '[[sheets]]\nfiles = "log.csv"\ndetectors = "table.csv"',
    }
    calibrated(tmp_path, files)
    assert cells(
        stopline.observations(out=tmp_path / "out").headways, "site", "lane", "headway", "occupancy", "left_out_for"
    ) == [
        ("5-2", "7", 2.0, None, "short queue"),
        ("5-2", "7", 2.1, None, "short queue"),
        ("5-2", "7", 2.0, None, "signal change missing"),
    ]


def pulses(count=4):
    """Seconds, event and parameter: phase 1 turns green each minute, and detector 7 sees three vehicles."""
    one = [(0, 1, 1), *((t + late, e, 7) for t in (3, 5, 7) for late, e in ((0, 82), (0.2, 81))), (20, 8, 1)]
    return [(60 * number + time, *rest) for number in range(count) for time, *rest in one]


def controller(folder, events, header="TimeStamp,DeviceId,EventId,Parameter", movement="", foot=""):
    lines = [f"2026-03-04 07:{t // 60:02.0f}:{t % 60:04.1f},5,{event},{number}\n" for t, event, number in events]
    files = {
        "log.csv": f"{header}\n{''.join(lines)}{foot}",
        "table.csv": f"DeviceId,Phase,Parameter,Function,Movement\n5,1,7,Stopbar Count,{movement}",
        "survey.toml": '[[sheets]]\nfiles = "log.csv"\ndetectors = "table.csv"',
    }
    reading = read(folder, files)
    assert reading.usable, said(reading)
    return reading


def vehicles(reading, excluded=False):
    rows = reading.passages.query("`class` == 'vehicle'")
    return (rows.loc[rows["exclude"].notna() == excluded, "time"] % 3_600_000 / 1000).tolist()


ALL = [60 * number + time for number in range(4) for time in (3, 5, 7)]


@pytest.mark.parametrize(("given", "movement"), [("", None), ("Left", "left"), ("Thru-Right", None)])
def test_only_the_detector_table_gives_a_movement(tmp_path, given, movement):
    rows = controller(tmp_path, pulses(), movement=given).passages
    assert set(cells(rows.query("`class` == 'vehicle'"), "movement")) == {movement}


@pytest.mark.parametrize(("given", "movement"), [("", None), ("Left", "left")])
def test_the_estimates_state_no_movement_that_the_log_lacks(tmp_path, given, movement):
    one = [(0, 1, 1), *((t + late, e, 7) for t in range(3, 19, 2) for late, e in ((0, 82), (0.2, 81))), (20, 8, 1)]
    controller(tmp_path, [(60 * number + time, *rest) for number in range(6) for time, *rest in one], movement=given)
    stopline.ingest(tmp_path, out=tmp_path / "out")
    parameters = stopline.calibrate(out=tmp_path / "out").parameters
    assert set(cells(parameters.query("name == 'saturation_flow'"), "movement")) == {movement}
    for asked in (None, "left"):
        (found,) = stopline.capacity("lane", site="5-1", movement=asked, out=tmp_path / "out")
        assert found.result("saturation_flow").value == pytest.approx(1800)


def test_udots_column_names(tmp_path):
    assert vehicles(controller(tmp_path, pulses(), "Timestamp,SignalID,EventCode,EventParam")) == ALL


@pytest.mark.parametrize("foot", ["2026-03-04 07:04:00.0,5", "(32 rows affected)"])
def test_a_last_line_that_is_no_event(tmp_path, foot):
    assert vehicles(controller(tmp_path, pulses(), foot=foot)) == ALL


def test_overlapping_downloads_count_once(tmp_path):
    assert vehicles(controller(tmp_path, pulses() + pulses()[8:])) == ALL


def test_a_stuck_detector_is_left_out_until_the_next_green(tmp_path):
    reading = controller(tmp_path, [each for each in pulses() if each[2] == 1 or not 5 < each[0] < 123.1])
    assert vehicles(reading) == [3, 183, 185, 187] and reports(reading, "detector-stuck")


def test_so_is_one_that_reports_a_fault(tmp_path):
    assert vehicles(controller(tmp_path, sorted([*pulses(), (62, 88, 7), (64, 83, 7)])), excluded=True) == [63, 65, 67]


def test_an_off_with_no_on_is_a_vehicle_that_was_missed(tmp_path):
    reading = controller(tmp_path, [each for each in pulses() if each[0] != 65])
    assert vehicles(reading, excluded=True) == [65.2]


def test_a_vehicle_that_waits_on_the_detector_heads_its_queue(tmp_path):
    early = [(time - 30 * (time in (63, 123, 183)), *rest) for time, *rest in pulses()]
    assert vehicles(controller(tmp_path, sorted(early))) == ALL


def busy(count=8):
    """The same signal, with eight vehicles 2 s apart in each green."""
    one = [(0, 1, 1), *((t + late, e, 7) for t in range(3, 19, 2) for late, e in ((0, 82), (0.2, 81))), (20, 8, 1)]
    return [(60 * number + time, *rest) for number in range(count) for time, *rest in one]


def in_cycles(*numbers):
    return [60 * number + time for number in numbers for time in range(3, 19, 2)]


def without(events, start, end, signals=False):
    return [each for each in events if not (start < each[0] < end and (signals or each[2] == 7))]


@pytest.mark.parametrize("late", [0.3, 0.6])
def test_chatter_is_no_vehicle(tmp_path, late):
    extra = [(time + late + lasts, event, 7) for time in ALL[::4] for lasts, event in ((0, 82), (0.1, 81))]
    reading = controller(tmp_path, sorted(pulses() + extra))
    assert vehicles(reading) == ALL
    assert reports(reading, "detector-chatter", count=3, pulses=15)


def test_long_chatter_hides_the_traffic(tmp_path):
    extra = [(65.4 + 0.4 * step + lasts, event, 7) for step in range(4) for lasts, event in ((0, 82), (0.1, 81))]
    reading = controller(tmp_path, sorted([*pulses(), *extra, (67.4, 82, 7), (67.5, 81, 7)]))
    assert vehicles(reading) == [time for time in ALL if time not in (65, 67)]
    assert reports(reading, "detector-chattered-on")


def test_a_detector_across_two_lanes_is_not_thinned(tmp_path):
    second = [(time + (0.9 if time < 240 else 0.5), *rest) for time, *rest in busy() if rest[1] == 7]
    reading = controller(tmp_path, sorted(busy() + second))
    assert len(vehicles(reading)) == 128 and reports(reading, "detector-crowded")


@pytest.mark.parametrize(
    ("start", "end", "left", "code"),
    [
        (243, 480, in_cycles(0, 1, 2, 3), "detector-stuck"),
        (123, 305, in_cycles(0, 1, 6, 7), "detector-stuck"),
        (-1, 125.1, in_cycles(3, 4, 5, 6, 7), "detector-stuck"),
        (240, 480, in_cycles(0, 1, 2, 3), "detector-silent"),
        (120, 305, in_cycles(0, 1, 6, 7), "detector-silent"),
        (-1, 185, in_cycles(4, 5, 6, 7), "detector-silent"),
    ],
)
def test_a_detector_that_falls_silent(tmp_path, start, end, left, code):
    reading = controller(tmp_path, without(busy(), start, end))
    assert (vehicles(reading), codes(reading)) == (left, [code])
    assert timing(tmp_path)["volume"] == pytest.approx(8 * 60)


@pytest.mark.parametrize(
    "events",
    [
        without(pulses(8), 120, 300),
        [each for each in busy() if each[1] != 81],
        [each for each in busy() if each[0] != 77.2],
        without(busy(), -1, 3.1, signals=True),
        without(busy(), 423, 480, signals=True),
    ],
    ids=["light traffic", "no offs", "one lost off", "begins in a pulse", "ends in a pulse"],
)
def test_an_ordinary_silence_is_no_fault(tmp_path, events):
    assert said(controller(tmp_path, events)) == ""


def test_a_detector_with_no_event_is_named(tmp_path):
    reading = controller(tmp_path, pulses(), movement="\n5,1,8,Stopbar Count,")
    assert reports(reading, "detector-without-events", number=8, site="5-1")


@pytest.mark.parametrize(
    ("use", "warned"), [("Stopbar Cuont", True), ("", True), ("SBC", True), ("Presence", False), ("Advance", False)]
)
def test_a_function_that_is_not_known(tmp_path, use, warned):
    reading = controller(tmp_path, sorted([*pulses(), (4, 82, 8)]), movement=f"\n5,1,8,{use},")
    assert [(p.code, p.message.values["use"]) for p in reading.problems] == [
        ("unknown-detector-function", use)
    ] * warned


@pytest.mark.parametrize("short", [ALL, ALL[1::3]])
def test_a_pulse_within_one_tenth(tmp_path, short):
    events = [(round(time - 0.2 * (round(time - 0.2, 1) in short), 1), *rest) for time, *rest in pulses()]
    reading = controller(tmp_path, sorted(events))
    assert (vehicles(reading), said(reading)) == (ALL, "")


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_gap_within_one_tenth(tmp_path, newest_first):
    events = [(65 if time == 63.2 else time, *rest) for time, *rest in pulses()]
    reading = controller(tmp_path, sorted(events, reverse=newest_first))
    assert (sorted(vehicles(reading)), said(reading)) == (ALL, "")


def test_a_log_sorted_by_event_code(tmp_path):
    reading = controller(tmp_path, sorted(busy(), key=lambda each: each[1]))
    assert (vehicles(reading), said(reading)) == (in_cycles(*range(8)), "")


def test_such_a_log_is_not_taken_for_the_end_of_summer_time(tmp_path):
    others = [(60 * minute + 10 * code - 20, code, 1) for minute in range(59) for code in (2, 3, 4, 5, 6, 7)]
    controller(tmp_path, sorted([*pulses(59)[:8], *pulses(59)[-8:], *others], key=lambda each: each[1]))
    night = (tmp_path / "log.csv").read_text().replace(" 07:", " 01:")
    assert not any(code.startswith("clock-jump") for code in codes(read(tmp_path, {"log.csv": night})))


def timing(folder):
    stopline.ingest(folder, out=folder / "out")
    found = stopline.calibrate(out=folder / "out").parameters.query("preferred and lane.isna() and vehicle_type.isna()")
    return dict(zip(found["name"], found["value"], strict=True))


@pytest.mark.parametrize(("start", "end"), [(190, 250), (190, 310), (210, 390), (190, 330)])
def test_nothing_is_measured_across_a_hole(tmp_path, start, end):
    assert reports(controller(tmp_path, without(busy(12), start, end, signals=True)), "hole-in-log")
    found = timing(tmp_path)
    assert (found["displayed_green"], found["cycle"], found["volume"]) == pytest.approx((20, 60, 8 * 60))


def test_a_hole_in_a_recording_that_other_files_may_share(tmp_path):
    controller(tmp_path, without(busy(12), 190, 250, signals=True))
    toml = '[[sheets]]\nfiles = "log.csv"\ndetectors = "table.csv"\nrecording = "am"'
    reading = read(tmp_path, {"survey.toml": toml})
    assert reports(reading, "hole-in-log") and "the cycle reads long" in said(reading)
    found = timing(tmp_path)
    assert (found["displayed_green"], found["cycle"], found["volume"]) == pytest.approx((20, 60, 8 * 60))


def test_a_long_green_is_no_hole_while_the_controller_logs_other_things(tmp_path):
    others = [(time, 43, 4) for time in range(195, 250, 10)]
    assert said(controller(tmp_path, sorted(without(busy(12), 190, 250, signals=True) + others))) == ""


def test_nor_is_one_lost_yellow(tmp_path):
    assert "hole-in-log" not in codes(controller(tmp_path, [each for each in busy(12) if each[0] != 200]))
