"""Counts go through the store, the report and the export, beside logs or alone."""

import json
import shutil

import pandas as pd
import pytest

import stopline
from count_sheets import STARTS, hm, line, motor_counts, save, synchro, truth, wide
from stopline.common.counts import CountedHour, Flow
from stopline.derive.pcu_volumes import hours_in_pcus, in_pcus
from stopline.languages.showing import Reader, showing_to, shown
from stopline.store import connection
from stopline.store.volumes import count_files
from surveys import calibrated, cells, full_greens, row, write

BOOK = {"Cars": wide("car"), "Heavy": wide("truck", "bus")}


def stored(folder, sheet=BOOK, name="junction"):
    save(folder / "raw", sheet, name)
    return stopline.ingest(folder / "raw", out=folder / "out")


def total(folder):
    return stopline.volumes(out=folder / "out").intervals["count"].sum()


def peaks(folder, counts, step=15, first=420):
    stored(folder, [["Time", "NBT"], *([hm(first + step * at), count] for at, count in enumerate(counts) if count)])
    hours = stopline.volumes(out=folder / "out").peak_hours
    return {
        period: (start // 60, *rest)
        for period, start, *rest in cells(hours, "period", "start", "volume", "peak_hour_factor")
    }


@pytest.mark.parametrize(
    ("counts", "step", "expected"),
    [
        ([10, 20, 40, 30, 20, 5], 15, (435, 110, 110 / 160)),
        ([10, 10, 10, 10, 10], 15, (420, 40, 1.0)),  # a tie goes to the earlier
        ([10, 10, 10, 10, 90, None, 90, 90, 90], 15, (435, 120, 120 / 360)),  # no hour spans a gap
        ([1] * 5 + [9, 9, 9] + [1] * 4, 5, (420, 36, 36 / 108)),  # the busiest 15 minutes start at 7:25
        ([5, 9, 7], 60, (480, 9, None)),
        ([1, 2, 3, 4, 5, 6, 7], 10, (430, 27, None)),
    ],
)
def test_the_busiest_hour_by_hand(tmp_path, counts, step, expected):
    assert peaks(tmp_path, counts, step)["busiest"] == pytest.approx(expected)


def test_a_lunchtime_peak_is_neither_the_morning_nor_the_evening_one(tmp_path):
    found = peaks(tmp_path, [7, 6, 50, 40, 5, 8], 60, first=600)
    assert {period: hour[:2] for period, hour in found.items()} == {
        "busiest": (720, 50),
        "morning": (600, 7),
        "evening": (900, 8),
    }


def test_streets_go_round_in_the_order_of_their_movements():
    streets = {"Oak St 1-3": "1", "Elm St 4-6": "5", "Oak St 7-9": "9", "Elm St 10-12": "10"}
    flows = tuple(Flow(street, turn, "left", "car", 1) for street, turn in sorted(streets.items()))
    assert CountedHour("x", None, 0, None, flows).approaches == list(streets)


def test_a_store_of_counts_alone(tmp_path, cli):
    save(tmp_path / "raw", BOOK)
    assert 'Tabs summed: "Cars", "Heavy"' in " ".join(cli("run", "raw").stdout.split())
    found = json.loads(cli("volumes", "--json").stdout)
    assert motor_counts(pd.DataFrame(found["intervals"]), "approach", "movement") == truth()
    hours = [STARTS[at : at + 4] for at in (*range(5), *range(8, 13))]
    best = max(hours, key=lambda hour: sum(sum(line(start)) for start in hour))
    volume, heavy = (sum(sum(line(start, *kinds)) for start in best) for kinds in ((), ("truck", "bus")))
    assert [found["peak_hours"][0][key] for key in ("start", "volume", "heavy_share")] == [
        best[0] * 60,
        volume,
        heavy / volume,
    ]
    page = (tmp_path / "data/processed/report.html").read_text("utf-8")
    assert f">{volume:,}<" in page and page.count("<img") == 3
    assert len(pd.read_csv(cli("export").stdout.split()[0])) == len(found["intervals"])
    assert "Turning counts give volumes" in cli("params").stderr
    assert cli("withdraw", "junction.xlsx").exit_code == 0
    assert "holds no sheets" in cli("volumes").stderr


def test_a_stored_summary_can_still_be_translated(tmp_path):
    stored(tmp_path)
    with connection.reading(tmp_path / "out") as db:
        (file,) = count_files(db)
    assert file["summary"].parts[0].values["vehicles"] == truth().total()
    with showing_to(Reader("ja")):
        assert '合算したタブ: "Cars"、"Heavy"' in shown(file["summary"])


def test_a_changed_count_replaces_the_old_unless_it_has_errors(tmp_path):
    stored(tmp_path, wide())
    assert stored(tmp_path, wide("car")).files[0].status == "replaced"
    cars = sum(sum(line(start, "car")) for start in STARTS)
    (problem,) = stored(tmp_path, [*wide(), ["18:00", "l2", *[1] * 11]]).problems
    assert (problem.cell, total(tmp_path)) == ("B19", cars)


def test_files_may_share_a_site_but_not_its_traffic(tmp_path):
    write(tmp_path / "raw", {"survey.toml": '[[sheets]]\nsite = "x"'})
    stored(tmp_path, wide("car"), "cars")
    assert stored(tmp_path, wide("truck", "bus"), "heavy").ok
    for intake in (stored(tmp_path, wide()[:6], "morning"), stopline.check(tmp_path / "raw")):
        errors = [each for each in intake.problems if each.severity == "error"]
        assert {(each.file, each.code) for each in errors} == {("morning.csv", "counted-in-two-files")}
    assert total(tmp_path) == truth().total()


def test_a_correction_in_another_folder_replaces_the_first_delivery(tmp_path):
    stored(tmp_path, wide("car"))
    shutil.rmtree(tmp_path / "raw")
    save(tmp_path / "new", wide())
    assert stopline.ingest(tmp_path / "new", out=tmp_path / "out").files[0].status == "replaced"
    assert total(tmp_path) == truth().total()


def test_each_junction_and_day_has_its_peak_hours(tmp_path):
    stored(tmp_path, synchro((1, 2), ("03/24/2026", "03/25/2026")))
    hours = stopline.volumes("2", out=tmp_path / "out").peak_hours
    assert sorted(map(str, hours.query("period == 'evening'")["date"])) == ["2026-03-24", "2026-03-25"]
    with pytest.raises(stopline.DataError, match="Choose from: 1, 2"):
        stopline.volumes("north", out=tmp_path / "out")


def test_a_log_is_cut_into_quarter_hours_by_vehicle_type(tmp_path):
    times = pd.date_range("2026-03-04 07:05", "2026-03-04 08:19:50", freq="10s")
    log = pd.DataFrame({"time": times, "class": [("car", "car", "bus")[at % 3] for at in range(len(times))]})
    log["exclude"] = ["blurred", *[""] * (len(log) - 1)]
    write(tmp_path / "raw", {"north.csv": log})
    stopline.ingest(tmp_path / "raw", out=tmp_path / "out")
    found = stopline.volumes(out=tmp_path / "out")
    buses = found.intervals[found.intervals["vehicle_type"] == "bus"]
    assert cells(buses, "class", "start", "minutes", "count") == [
        ("heavy", 25_200, 10, 20),
        *(("heavy", start, 15, 30) for start in range(26_100, 29_700, 900)),
        ("heavy", 29_700, 4.8, 10),
    ]
    assert found.intervals["count"].sum() == len(log) - 1
    assert cells(found.peak_hours, "start", "volume", "peak_hour_factor", "heavy_share")[0] == (26_100, 360, 1, 1 / 3)


@pytest.mark.parametrize(("last", "expected"), [("08:09:50", [(25_500, 360, 1, 1 / 3)]), ("07:59:50", [])])
def test_a_log_without_four_whole_quarters_has_the_hour_from_its_start(tmp_path, last, expected):
    times = pd.date_range("2026-03-04 07:05", f"2026-03-04 {last}", freq="10s")
    log = pd.DataFrame({"time": times, "class": [("car", "car", "bus")[at % 3] for at in range(len(times))]})
    write(tmp_path / "raw", {"north.csv": log})
    stopline.ingest(tmp_path / "raw", out=tmp_path / "out")
    hours = stopline.volumes(out=tmp_path / "out").peak_hours
    assert cells(hours, "start", "volume", "peak_hour_factor", "heavy_share")[:1] == expected


def test_a_site_with_a_count_and_a_log_keeps_them_apart(tmp_path):
    before = calibrated(tmp_path, {"north.csv": full_greens(), "survey.toml": '[[sheets]]\nsite = "north"'})
    stored(tmp_path)
    after = stopline.calibrate(out=tmp_path / "out")
    assert (after.estimated, row(after.parameters, "volume", vehicle_type="car")["value"]) == ((), pytest.approx(800))
    assert after.parameters.equals(before.parameters)
    found = stopline.volumes(out=tmp_path / "out")
    assert found.intervals.groupby("kind")["count"].sum().to_dict() == {"count": truth().total(), "log": 12 * 20}
    assert "count-and-log" in [each["code"] for each in found.messages]


def test_u_turners_leave_a_lane_its_capacity(tmp_path):
    log = full_greens()
    log["movement"] = pd.Series("U-turn", log.index).where((log.index % 10 == 0) & (log["class"] == "car"))
    calibrated(tmp_path, {"north.csv": log})
    (scenario,) = stopline.capacity("site", site="north", out=tmp_path / "out")
    assert scenario.result("capacity").value == pytest.approx(800, rel=0.03)
    assert "u_turn" in set(stopline.volumes(out=tmp_path / "out").intervals["movement"])


def test_pcu_volumes_by_hand():
    rows = [
        ("car", "car", 100),
        ("car", "van", 10),
        ("heavy", "bus", 5),
        ("heavy", "truck", 0),
        ("bicycle", "bicycle", 9),
    ]
    place = {"site": "x", "kind": "count", "recording": "a", "date": None}
    intervals = pd.DataFrame(rows, columns=["class", "vehicle_type", "count"]).assign(**place, start=900)
    intervals = pd.concat([intervals, intervals.assign(start=3600, count=1)], ignore_index=True)
    pcus = {"x": {"car": 1.0, "bus": 2.2}}
    hours = pd.DataFrame({"start": [0, 900]}).assign(**place)
    found = hours_in_pcus(hours, intervals.assign(pcu=in_pcus(intervals, pcus)), pcus)
    assert found == pytest.approx([100 + 10 + 5 * 2.2, float("nan")], nan_ok=True)  # the later hour has a truck


@pytest.mark.parametrize(
    ("number", "whole", "heavy", "left_turns", "peak"),
    [
        (7008, 4530, 573, {"SB": 925, "WB": 619}, ("08:45", 454, 0.894, 0.1410)),
        (6813, 15265, 1059, {"EB": 393, "SB": 64, "NB": 2884}, ("15:30", 1581, 0.948, 0.0569)),
        (8480, 18055, 761, {"SB": 171, "WB": 1078, "NB": 281, "EB": 28}, ("07:15", 3158, 0.986, 0.0472)),
    ],
)
def test_boston_counts_give_the_independent_totals(shared, tmp_path, number, whole, heavy, left_turns, peak):
    intake = stopline.ingest(next((shared / "field-data/turning-counts").glob(f"{number}_*")), out=tmp_path)
    found = stopline.volumes(out=tmp_path)
    motor = found.intervals[found.intervals["class"].isin(["car", "heavy"])]
    assert (motor["count"].sum(), motor.query("`class` == 'heavy'")["count"].sum()) == (whole, heavy)
    assert motor.query("movement == 'left' and count > 0").groupby("approach")["count"].sum().to_dict() == left_turns
    start, volume, factor, share = cells(found.peak_hours, "start", "volume", "peak_hour_factor", "heavy_share")[0]
    assert (hm(start // 60), volume, round(factor, 3), round(share, 4)) == peak
    assert [each.cell for each in intake.problems if "disagrees" in each.message] == ["O37"] * (number == 6813)
    assert motor["start"].nunique() == {7008: 48, 6813: 44, 8480: 24}[number]
