"""Signal controllers' logs."""

import pytest

import stopline
from readings import read, said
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
    assert (vehicles(reading), "stuck on" in said(reading)) == ([3, 183, 185, 187], True)


def test_so_is_one_that_reports_a_fault(tmp_path):
    assert vehicles(controller(tmp_path, sorted([*pulses(), (62, 88, 7), (64, 83, 7)])), excluded=True) == [63, 65, 67]


def test_an_off_with_no_on_is_a_vehicle_that_was_missed(tmp_path):
    reading = controller(tmp_path, [each for each in pulses() if each[0] != 65])
    assert vehicles(reading, excluded=True) == [65.2]


def test_a_vehicle_that_waits_on_the_detector_heads_its_queue(tmp_path):
    early = [(time - 30 * (time in (63, 123, 183)), *rest) for time, *rest in pulses()]
    assert vehicles(controller(tmp_path, sorted(early))) == ALL
