"""Headways from small logs. Every expected value is worked out by hand from the log above it."""

import pandas as pd
import pytest

from surveys import calibrated, cells, derived, queues, row


def test_headways_tail_times_and_source_rows(tmp_path):
    log = """
        time,class,rear_time,queued
        10,green,,
        13,car,13.9,yes
        15.5,car,16.3,yes
        18.5,heavy,20.1,yes
        21.2,car,21.9,yes
        23.2,car,23.8,yes
        31,car,31.4,no
        40,yellow,,
        43,red,,
    """
    headways = derived(tmp_path, log).headways
    assert cells(headways, "queue_position", "headway", "tail_time", "spacing", "occupancy", "left_out_for", "row") == [
        (1, 3.0, None, None, 0.9, "start-up", 3),
        (2, 2.5, 2.4, 1.6, 0.8, "start-up", 4),
        (3, 3.0, 3.8, 2.2, 1.6, "start-up", 5),
        (4, 2.7, 1.8, 1.1, 0.7, None, 6),
        (5, 2.0, 1.9, 1.3, 0.6, None, 7),
        (6, 7.8, 7.6, 7.2, 0.4, "not queued", 8),
    ]
    assert cells(headways, "leader")[1:] == cells(headways, "passage")[:-1]
    assert cells(headways, "leader_class")[2:4] == ["car", "heavy"]


def test_ties_with_the_signal_and_with_a_motorcycle(tmp_path):
    log = """
        time,class,position,queued
        0,car,,yes
        0,green,,
        2,car,,yes
        2,motorcycle,within_lane,
        4,car,,yes
        4.5,motorcycle,between_lanes,
        5,motorcycle,within_lane,
        5,motorcycle,within_lane,
        7,car,,yes
        9,yellow,,
        9,car,,yes
        11,car,,yes
        11,red,,
    """
    assert cells(derived(tmp_path, log).headways, "headway", "within_lane", "between_lanes", "left_out_for") == [
        (0.0, 0, 0, "start-up"),
        (2.0, 1, 0, "start-up"),
        (2.0, 0, 0, "start-up"),
        (3.0, 2, 1, None),
        (2.0, 0, 0, None),
        (2.0, 0, 0, "after the green"),
    ]


def test_nothing_spans_cycles_lanes_or_recordings_and_an_empty_cycle_is_kept(tmp_path):
    log = """
        time,class,lane,recording,queued
        5,car,1,am,yes
        10,green,,am,
        12,car,1,am,yes
        13,car,2,am,yes
        15,car,1,am,yes
        70,green,,am,
        130,green,,am,
        134,car,1,am,yes
        135,green,,pm,
        136,car,1,pm,yes
    """
    found = derived(tmp_path, log)
    assert cells(found.headways, "recording", "lane", "cycle", "headway", "left_out_for") == [
        ("am", "1", None, None, "no green before it"),
        ("am", "1", 1, 2.0, "start-up"),
        ("am", "1", 1, 3.0, "start-up"),
        ("am", "1", 3, 4.0, "start-up"),
        ("am", "2", 1, 3.0, "start-up"),
        ("pm", "1", 4, 1.0, "start-up"),
    ]
    assert cells(found.cycles[found.cycles["lane"] == "1"], "cycle", "queue_length") == [(1, 2), (2, 0), (3, 1), (4, 1)]


def test_a_lanes_own_signal_does_not_start_the_others(tmp_path):
    log = "time,class,lane,queued\n0,green,1,\n20,green,2,\n3,car,1,yes\n24,car,2,yes\n10,car,2,yes\n"
    assert cells(derived(tmp_path, log).headways, "lane", "headway") == [("1", 3.0), ("2", None), ("2", 4.0)]


def test_the_inferred_queue_follows_each_threshold_to_the_millisecond(tmp_path):
    log = queues([[2, 2, 2, 4, 2, 4.001, 2], [2, 2, 2, 2], [2] * 6])
    log.loc[len(log)] = [300.0, "green"]
    for time in (310.001, 312, 314, 316, 318, 320):
        log.loc[len(log)] = [time, "car"]
    found = derived(tmp_path, log)
    assert cells(found.cycles, "queue_length", "queue_inferred") == [(6, True), (5, True), (7, True), (0, True)]
    assert cells(found.headways, "left_out_for") == [
        *["start-up"] * 3, *[None] * 3, *["after the queue"] * 2,
        *["short queue"] * 5,
        *["start-up"] * 3, *[None] * 4,
        *["late start"] * 6,
    ]  # fmt: skip


def test_motorcycles_and_heavies_stretch_the_inferred_queue_and_yellow_ends_it(tmp_path):
    log = """
        time,class
        0,green
        10,car
        12,motorcycle
        15,car
        21,heavy
        27,car
        29,car
        31,car
        33,yellow
        33,car
    """
    assert cells(derived(tmp_path, log).headways, "left_out_for")[3:] == [None, None, None, "after the green"]


def test_a_coded_queue_does_not_run_across_a_missed_green(tmp_path):
    headways = derived(tmp_path, queues([[2, 2, 2, 70, 2.6, 2.3]], queued="yes")).headways
    assert cells(headways, "left_out_for")[3:] == [None, *["after the queue"] * 3]


def test_a_cycle_without_its_yellow_is_unusable(tmp_path):
    log = "time,class\n0,green\n30,red\n60,green\n87,yellow\n90,red\n120,green\n3,car\n"
    assert cells(derived(tmp_path, log).cycles, "left_out_for") == ["signal change missing", None, None]


def test_an_excluded_row_takes_both_its_headways_and_keeps_its_reason(tmp_path):
    log = queues([[2] * 8], queued="yes", exclude="")
    log.loc[6, "exclude"] = "stalled"
    log.loc[len(log)] = [18, "motorcycle", "yes", "police"]
    assert cells(derived(tmp_path, log).headways, "left_out_for", "exclude")[3:] == [
        (None, None),
        (None, None),
        ("excluded", "stalled"),
        ("spans a bad row", None),
        (None, None),
        ("spans a bad row", None),
    ]


def test_chatter_is_left_out_with_the_headway_after_it(tmp_path):
    headways = derived(tmp_path, queues([[2, 2, 2, 0.4, 1.6, 2]], queued="yes")).headways
    assert cells(headways, "left_out_for")[3:] == [None, "too close", "too close", None]


def test_box_discharges_count_empty_boxes_and_only_lanes_with_a_box(tmp_path):
    log = """
        time,class,lane,position,queued
        0,green,,,
        1,motorcycle,1,box,
        1.5,motorcycle,1,box,
        4.2,car,1,,yes
        2,motorcycle,2,within_lane,
        3,car,2,,yes
        60,green,,,
        63.1,car,1,,yes
        119,motorcycle,1,box,
        120,green,,,
        123.6,car,1,,yes
        180,green,,,
        181,motorcycle,1,box,
    """
    assert cells(derived(tmp_path, log).box_discharges, "lane", "motorcycles", "first_passage", "left_out_for") == [
        ("1", 2, 4.2, None),
        ("1", 0, 3.1, None),
        ("1", 1, 3.6, None),  # it jumped the light by a second
        ("1", 1, None, "no four-wheeler"),
    ]


@pytest.mark.parametrize(("toml", "first"), [("", "box"), ("[sites.north]\nbox_lanes = []", "within_lane")])
def test_a_blank_position_is_inferred_and_marked(tmp_path, toml, first):
    found = derived(tmp_path, "time,class\n0,green\n1,motorcycle\n3,car\n4,motorcycle\n6,car\n", toml)
    assert cells(found.motorcycles, "position", "position_inferred") == [(first, True), ("within_lane", True)]


def test_length_and_class_from_two_lines(tmp_path):
    log = """
        time,class,rear_time,id,line
        0,green,,,
        2,vehicle,,a,upstream
        4,vehicle,4.9,a,stop
        5,vehicle,,b,upstream
        7,vehicle,8.2,b,
        10,vehicle,10.5,c,
    """
    headways = derived(tmp_path, log, "[sites.north]\nline_distance = 10").headways
    assert cells(headways, "speed", "length", "class") == [(5, 4.5, "car"), (5, 6, "heavy"), (None, None, "vehicle")]


def test_movements_are_never_pooled(tmp_path):
    through = queues([[2] * 6] * 3, queued="yes", lane="1", movement="through")
    right = queues([[2.5] * 6] * 3, queued="yes", lane="2", movement="right").query("`class` == 'car'")
    parameters = calibrated(tmp_path, {"north.csv": pd.concat([through, right])}).parameters
    assert row(parameters, "saturation_flow", movement="through")["value"] == 1800
    assert row(parameters, "saturation_flow", movement="right")["value"] == 1440


def test_a_motorcycle_lane_queues_apart(tmp_path):
    cars = queues([[2] * 6] * 2, queued="yes")
    riders = queues([[0.4] * 12] * 2, first=1.1, queued="yes", position="own_lane").query("`class` == 'car'")
    files = {
        "north.csv": pd.concat([cars, riders.assign(**{"class": "motorcycle"})]),
        "survey.toml": "[sites.north]\nmotorcycle_lane_width = 2.0",
    }
    parameters = calibrated(tmp_path, files).parameters
    assert tuple(row(parameters, "saturation_headway")[["value", "n"]]) == (2, 8)
    assert row(parameters, "motorcycle_lane_headway")["value"] == pytest.approx(0.8)
    assert row(parameters, "motorcycle_share")["value"] == pytest.approx(13 / 20)


def test_motorcycles_with_no_movement_go_with_their_lanes_four_wheelers(tmp_path):
    riders = pd.DataFrame({"time": [4, 50, 104, 150], "class": "motorcycle", "position": "within_lane"})
    log = pd.concat([queues([[2] * 7] * 2, queued="yes", movement="right"), riders])
    share = row(calibrated(tmp_path, {"north.csv": log}).parameters, "motorcycle_share")
    assert (share["movement"], share["value"]) == ("right", pytest.approx(4 / 20))


def test_marking_only_the_heavies_leaves_a_site_unclassified(tmp_path):
    log = queues([[2, 2, 2, 3.5, 2.5, 2]] * 3, queued="yes").replace("car", "vehicle")
    log.loc[[5, 13, 21], "class"] = "heavy"
    parameters = calibrated(tmp_path, {"north.csv": log}).parameters
    assert tuple(row(parameters, "saturation_headway")[["value", "unit"]]) == (2.5, "s/veh")
    assert "heavy_share" not in set(parameters["name"])
