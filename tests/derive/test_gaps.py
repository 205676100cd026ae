"""Lags, gaps and follow-up gaps from small logs, worked out by hand."""

from surveys import calibrated, cells, derived

OFFER = ("driver", "timed_from", "gap", "accepted", "left_out_for")


def test_lag_rejected_and_accepted_gaps_and_gaps_with_nobody_waiting(tmp_path):
    log = """
        time,class,movement,arrival_time
        2,pedestrian,,
        9,pedestrian,,
        12,pedestrian,,
        15,pedestrian,,
        16,car,left,10.5
        22,pedestrian,,
        30,pedestrian,,
        31,car,left,31
        40,pedestrian,,
    """
    gaps = derived(tmp_path, log).gaps
    assert cells(gaps, *OFFER) == [
        (1, "arrival", 1.5, False, None),
        (1, "priority", 3.0, False, None),
        (1, "priority", 7.0, True, None),
        (2, "arrival", 9.0, True, None),
    ]
    assert cells(gaps, "row", "stream") == [(6, "pedestrian")] * 3 + [(9, "pedestrian")]
    assert cells(gaps, "opened_by")[1:3] == cells(gaps, "closed_by")[:2]


def test_ties_and_the_merged_stream(tmp_path):
    log = """
        time,class,movement,arrival_time
        10,pedestrian,,
        12,pedestrian,,
        12,pedestrian,,
        12,bicycle,,
        14.5,bicycle,,
        14.5,car,left,10
        21,pedestrian,,
    """
    gaps = derived(tmp_path, log).gaps
    assert cells(gaps, "gap", "accepted") == [(2.0, False), (2.5, False), (6.5, True)]
    assert set(gaps["stream"]) == {"pedestrian+bicycle"}


def test_a_turner_who_never_goes_rejects_all_and_blocks_the_next(tmp_path):
    log = """
        time,class,movement,arrival_time
        ,car,left,1
        ,car,left,2
        3,pedestrian,,
        7,pedestrian,,
    """
    assert cells(derived(tmp_path, log).gaps, *OFFER) == [
        (1, "arrival", 2.0, False, None),
        (1, "priority", 4.0, False, None),
        (1, "priority", None, False, "open-ended"),
        (2, None, None, None, "never went"),
    ]


def test_only_the_first_in_line_is_offered_gaps(tmp_path):
    log = """
        time,class,movement,arrival_time
        2,pedestrian,,
        4,pedestrian,,
        5,car,left,0
        10,pedestrian,,
        11,car,left,1
        19,pedestrian,,
    """
    assert cells(derived(tmp_path, log).gaps, *OFFER)[3:] == [
        (2, "leader", 5.0, False, None),
        (2, "priority", 9.0, True, None),
    ]


def test_red_is_not_offered_and_a_queued_turner_waits_from_green(tmp_path):
    log = """
        time,class,movement,arrival_time,queued
        0,green,,,
        20,pedestrian,,,
        27,yellow,,,
        30,red,,,
        45,pedestrian,,,
        60,green,,,
        63,pedestrian,,,
        64,car,left,18,
        70,pedestrian,,,
        87,yellow,,,
        90,red,,,
        120,green,,,
        122,pedestrian,,,
        123,car,left,,yes
        130,pedestrian,,,
        140,car,left,,no
    """
    gaps = derived(tmp_path, log).gaps
    assert cells(gaps, *OFFER) == [
        (1, "arrival", 2.0, False, None),
        (1, "priority", None, False, "open-ended"),
        (1, "green", 3.0, False, None),
        (1, "priority", 7.0, True, None),
        (2, "green", 2.0, False, None),
        (2, "priority", 8.0, True, None),
        (3, None, None, None, "arrival unknown"),
    ]
    assert cells(gaps, "arrival_inferred")[3:5] == [False, True]


def test_follow_ups_need_a_queue_and_one_gap(tmp_path):
    log = """
        time,class,movement,arrival_time
        1,pedestrian,,
        2,car,left,0
        5.5,car,left,0.5
        9.3,car,left,1
        15,car,left,15
        20,pedestrian,,
        21,car,left,14.5
        40,pedestrian,,
    """
    assert cells(derived(tmp_path, log).follow_ups, "follow_up_gap", "left_out_for") == [
        (3.5, None),
        (3.8, None),
        (5.7, "not queued"),
    ]


def test_entries_count_only_where_the_queue_outlasts_the_gap(tmp_path):
    log = """
        time,class,movement,arrival_time
        1,pedestrian,,
        2,car,left,0
        5,car,left,0.1
        10,pedestrian,,
        11,car,left,0.2
        30,pedestrian,,
    """
    gaps = derived(tmp_path, log).gaps
    assert cells(gaps[gaps["entered"].notna()], "gap", "entered") == [(9.0, 2)]


def test_an_excluded_pedestrian_hides_that_drivers_gaps_from_there_on(tmp_path):
    log = """
        time,class,movement,arrival_time,exclude
        2,pedestrian,,,
        3,pedestrian,,,
        4,pedestrian,,,turned back
        6,pedestrian,,,
        7,car,left,1,
        14,pedestrian,,,
        20,car,left,20,
        29,pedestrian,,,
    """
    assert cells(derived(tmp_path, log).gaps, "left_out_for") == [None, None, *["spans a bad row"] * 3, None]


def test_an_excluded_vehicle_in_the_turners_lane_hides_all_of_that_drivers_gaps(tmp_path):
    log = """
        time,class,lane,movement,arrival_time,exclude
        2,pedestrian,,,,
        3,pedestrian,,,,
        4,ignore,1,,,something passed unseen
        6,pedestrian,,,,
        7,car,1,left,1,
        14,pedestrian,,,,
    """
    assert cells(derived(tmp_path, log).gaps, "left_out_for") == ["spans a bad row"] * 4


def test_a_declared_conflict_replaces_the_default_and_its_lanes_are_not_this_sites_queues(tmp_path):
    log = """
        time,class,lane,movement,arrival_time
        0,green,,,
        3,car,opposite 1,,
        4,heavy,opposite 2,,
        5,car,2,right,1
        6,pedestrian,,,
        12,car,opposite 1,,
        7,car,1,left,2
        17,pedestrian,,,
    """
    toml = """
        [[sites.north.conflicts]]
        name = "opposing"
        movements = ["right"]
        priority_lanes = ["opposite 1", "opposite 2"]
    """
    found = derived(tmp_path, log, toml)
    assert cells(found.gaps, "stream", "gap") == [
        *[("pedestrian", 4.0), ("pedestrian", 11.0)],
        *[("opposing", 2.0), ("opposing", 1.0), ("opposing", 8.0)],
    ]
    assert cells(found.headways, "left_out_for").count("priority stream") == 3


def test_a_turner_who_gave_way_is_not_saturated_and_does_not_end_the_queue(tmp_path):
    turners = "".join(f"{time},car,left,yes\n" for time in (3, 6, 9, 12, 35, 38))
    headways = derived(tmp_path, f"time,class,movement,queued\n0,green,,\n20,pedestrian,,\n{turners}").headways
    assert cells(headways, "left_out_for")[3:] == [None, "gave way", None]


def test_turners_with_no_arrival_and_no_queue_flag_give_no_number(tmp_path):
    rows = "".join(f"{10 * n},pedestrian,\n{10 * n + 3},car,left\n" for n in range(30))
    result = calibrated(tmp_path, {"north.csv": "time,class,movement\n" + rows})
    assert not result.parameters["name"].str.endswith("_gap").any()
    assert "no-judged-gaps" in set(result.notes["code"])


def test_where_only_greens_are_coded_a_wait_before_the_turners_own_green_is_not_offered(tmp_path):
    log = "time,class,movement,arrival_time\n0,green,,\n70,pedestrian,,\n110,pedestrian,,\n120,green,,\n"
    gaps = derived(tmp_path, log + "121,car,left,65\n130,pedestrian,,\n").gaps
    assert cells(gaps, *OFFER) == [(1, "green", 10.0, True, None)]
