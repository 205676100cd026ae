"""Greens in which each type takes a known time."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.simulate import Stream, simulate_stream
from surveys import by_code, calibrated, problems, results, row, site_notes, write

SECONDS = {"car": 2.0, "motorcycle": 0.5, "tricycle": 1.5, "bus": 5.0, "truck": 3.5, "van": 2.0, "bicycle": 0.8}
LANE_FREE = "sites.north.lane_free = true"


def exact(shares, behind=0.0, scale=1.0, cycles=24):
    """Queues outlast greens of 40 s in 100. 2 s is lost at the start, and the last vehicle passes by 42 s."""
    rng, rows = np.random.default_rng(2), []
    for start in range(0, 100 * cycles, 100):
        types = rng.choice([*shares], 300, p=[*shares.values()])
        own = scale * np.array([SECONDS[each] for each in types])
        times = 2 + np.cumsum(own) - behind * own
        rows += [(start + at, name, None) for at, name in ((0, "green"), (40, "yellow"), (43, "red"))]
        rows += [(round(start + at, 3), name, "yes") for at, name in zip(times, types, strict=True) if at <= 42]
    return pd.DataFrame(rows, columns=["time", "class", "queued"]).sort_values("time")


def pcus(parameters):
    rows = parameters[(parameters["name"] == "pcu") & parameters["lane"].isna()]
    return dict(zip(rows["vehicle_type"], rows["value"], strict=True))


def test_each_type_has_its_own_pcu_and_a_rare_one_joins_its_class(tmp_path):
    log = exact({"car": 0.62, "motorcycle": 0.16, "bus": 0.1, "truck": 0.1, "van": 0.02})
    parameters = calibrated(tmp_path, {"north.csv": log}).parameters
    assert pcus(parameters) == approx({"car": 1, "van": 1, "motorcycle": 0.25, "bus": 2.5, "truck": 1.75})
    assert by_code(row(parameters, "pcu", vehicle_type="van")["warnings"])["pcu-shared"].values["others"] == "car"
    assert row(parameters, "saturation_headway")["method"] == "mean"
    assert stopline.fits("north", out=tmp_path / "out")["green_regression"].params["bus"] == approx(5)


def test_a_flow_that_takes_slower_vans_for_cars_says_so(tmp_path, monkeypatch):
    """Three in ten take 1.3 times as long, so the mean headway is 1.09 times a car's."""
    monkeypatch.setitem(SECONDS, "van", 2.6)
    parameters = calibrated(tmp_path, {"north.csv": exact({"car": 0.7, "van": 0.3})}).parameters
    (warning,) = row(parameters, "pcu", vehicle_type="van")["warnings"]
    factor = warning.values["factor"]
    assert factor * row(parameters, "saturation_flow")["value"] == approx(1800, rel=0.006)


@pytest.mark.parametrize(("toml", "scale"), [("", 1), (LANE_FREE, 1), (LANE_FREE, 0.25)])
@pytest.mark.parametrize("behind", [0, 0.6])
def test_among_motorcycles_the_flow_is_by_regression_though_every_green_is_as_long(tmp_path, toml, scale, behind):
    log = exact({"motorcycle": 0.8, "car": 0.2}, behind, scale)
    parameters = calibrated(tmp_path, {"north.csv": log, "survey.toml": toml}).parameters
    flow = row(parameters, "saturation_flow")
    assert (flow["method"], flow["value"]) == ("green_regression", approx(1800 / scale, rel=1e-3))
    assert pcus(parameters)["motorcycle"] == approx(0.25, abs=1e-3)
    assert ("lane-free-undeclared" in by_code(flow["warnings"])) == (not toml)


def test_a_lane_free_sites_capacity_follows_its_mix(tmp_path):
    """Lanes that the coder noted are one stream, and so are the bicycles, which turners do not give way to."""
    log = exact({"motorcycle": 0.66, "car": 0.2, "tricycle": 0.07, "bicycle": 0.07}, scale=0.4)
    motor = log["class"].isin(["motorcycle", "car", "tricycle"])
    log = log.assign(lane=pd.Series(log.index % 3 + 1, log.index).where(motor))
    log["movement"] = np.where(log.index % 5, "through", "left")
    parameters = calibrated(tmp_path, {"north.csv": log, "survey.toml": LANE_FREE}).parameters
    assert pcus(parameters) == approx({"car": 1, "motorcycle": 0.25, "tricycle": 0.75, "bicycle": 0.4}, abs=0.002)
    (found,) = stopline.capacity("site", site="north", out=tmp_path / "out")
    counted = (log["class"] == "car").sum() / 24 * 36
    assert (results(found)["capacity"], results(found)["observed_capacity"]) == approx((counted, counted), rel=0.015)
    (other,) = stopline.capacity("mixed", site="north", out=tmp_path / "out")
    assert any("whole approach" in text for text in other.warnings)


def test_a_lane_free_site_is_not_called_one_lane_nor_told_of_motorcycles_that_it_lacks(cli, tmp_path):
    log = exact({"car": 0.8, "bus": 0.2}, scale=0.5)
    said = cli("run", write(tmp_path / "raw", {"north.csv": log, "survey.toml": LANE_FREE}), "--all")
    assert "The whole approach, signal: 40 s of green in 100 s." in said.stdout
    assert ("go unnoticed" in " ".join(said.stderr.split()), "so many motorcycles" in said.stderr) == (True, False)


def test_explain_gives_the_reason_for_a_blocked_part_of_a_lane_free_green(tmp_path):
    """In every sixth green, all that follows the 15th second takes three times as long."""
    log = exact({"motorcycle": 0.5, "car": 0.5}, scale=0.4)
    late = (log["time"] // 100 % 6 == 0) & (log["time"] % 100 > 15) & log["class"].isin(["car", "motorcycle"])
    log["time"] += late * 2 * (log["time"] % 100 - 15)
    log = log[~late | (log["time"] % 100 < 42)].sort_values("time")
    parameters = calibrated(tmp_path, {"north.csv": log, "survey.toml": LANE_FREE}).parameters
    seen = stopline.explain("saturation_headway", out=tmp_path / "out").observations
    assert set(seen.loc[seen["left_out_for"] == "blocked", "video_time"] // 100) == {0, 6, 12, 18}
    assert row(parameters, "saturation_headway")["value"] == approx(0.8, rel=0.02)


def test_another_motorcycle_share_is_worked_out_from_the_pcu(tmp_path):
    log = exact({"motorcycle": 0.7, "car": 0.3}, scale=0.5)
    calibrated(tmp_path, {"north.csv": log, "survey.toml": LANE_FREE})
    (found,) = stopline.capacity("site", site="north", motorcycle_share=0.9, out=tmp_path / "out")
    assert results(found)["capacity"] == approx(36 * 39.7 / (1 + 9 * 0.25), rel=0.015)


def test_a_sheet_that_looks_lane_free_is_told_how_to_say_so(tmp_path):
    log = simulate_stream(Stream({"motorcycle": (0.6, 0.3), "car": (0.4, 1)}, saturation_headway=0.7, abreast=0.5))
    errors = [each for each in problems(tmp_path, {"north.csv": log}) if each.severity == "error"]
    assert errors
    assert all("lane_free = true" in each.message for each in errors)
    assert not problems(tmp_path, {"survey.toml": LANE_FREE})


def test_too_few_greens_give_no_pcu_and_say_why(tmp_path):
    found = calibrated(
        tmp_path, {"north.csv": exact({"motorcycle": 0.8, "car": 0.2}, cycles=4), "survey.toml": LANE_FREE}
    )
    assert not found.parameters["name"].isin(["pcu", "saturation_flow"]).any()
    assert by_code(site_notes(tmp_path / "out"))["too-few-greens"].values["reason"].values["cycles"] == 4


def test_an_uncoded_queue_ends_where_the_motorcycles_thin_out_and_not_before(tmp_path):
    types = {"motorcycle": (0.75, 0.3), "car": (0.25, 1)}
    streams = {
        "clears": Stream(types, queue=(9, 18), arrivals=700),
        "never": Stream(types, queue=(90, 99), abreast=0.3),
    }
    logs = {f"{name}.csv": simulate_stream(each, 60).drop(columns="queued") for name, each in streams.items()}
    calibrated(tmp_path, logs | {"survey.toml": "sites.clears.lane_free = true\nsites.never.lane_free = true"})
    seen = stopline.observations("clears", out=tmp_path / "out").headways
    truth = simulate_stream(streams["clears"], 60).query("`class` == 'car'").set_index("time")["queued"]
    queued = truth[seen["video_time"]].to_numpy() == "yes"
    assert queued[seen["left_out_for"].isna()].mean() > 0.93
    assert (seen["left_out_for"][queued] == "queue had ended").mean() < 0.1
    assert "queue had ended" not in set(stopline.observations("never", out=tmp_path / "out").headways["left_out_for"])


def test_where_motorcycles_cost_less_in_a_crowd_both_flows_are_given(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for start in range(0, 6000, 100):
        time = start + 2.0
        rows.append((start, "green"))
        for riders in rng.geometric(0.3, 9) - 1:
            headway = rng.normal(2, 0.2) + 1.2 * riders**0.6
            rows += [(time + headway * (n + 1) / (riders + 1), "motorcycle") for n in range(riders)]
            rows.append((time := time + headway, "car"))
    log = pd.DataFrame(rows, columns=["time", "class"]).assign(queued="yes")
    flow = row(calibrated(tmp_path, {"north.csv": log}).parameters, "saturation_flow")
    assert flow["value"] < 1600 < 1790 < flow["ci_high"]
    assert "regression-differs-from-mean" in by_code(flow["warnings"])
