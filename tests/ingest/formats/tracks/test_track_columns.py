"""Samples written for these tests, to each format's published columns. In each, a front passes at 4.8 s."""

import bz2
import json

import pandas as pd
import pytest
from pytest import approx

from drives import LANE_1, passages, passing, signals
from readings import read, reports
from stopline.ingest.discovery.sheets import find_sheets

CENTRE = passing(7, 5)  # of a vehicle 4 m long
X, FRAME = CENTRE["x"], (CENTRE["time"] * 10).round().astype(int)
SURVEY = {"survey.toml": "[[sheets]]\n" + LANE_1}


def interaction(kind="car", **more):
    own = {"track_id": 7, "frame_id": FRAME, "timestamp_ms": FRAME * 100, "agent_type": kind, "x": X, "y": 0}
    return pd.DataFrame(own | {"vx": 10, "vy": 0} | more)


@pytest.mark.parametrize("separator", [",", "\t", ";", "  "])
def test_columns_by_number_with_no_header(tmp_path, separator):
    rows = [(frame, 7.0, x, 0.0) for frame, x in zip(FRAME[49:], X[49:] + 0.5, strict=True)]
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    keys = 'files = "a.txt"\ntime_format = "frames"\nfps = 10\ncolumns = { time = 1, id = 2, x = 3, y = 4 }\n'
    text = text.replace(".", ",") if separator == ";" else text
    reading = read(tmp_path, {"a.txt": text, "survey.toml": f"[[sheets]]\n{keys}{LANE_1}"})
    assert passages(reading, "time", "class", "row") == [(4.95, "vehicle", 1)]


@pytest.mark.parametrize("keys", ['box_width = "c", box_height = "d"', 'x2 = "e", y2 = "f"'])
def test_boxes_are_timed_at_their_middles(tmp_path, keys):
    boxes = CENTRE[["id", "time"]].assign(a=X - 3, b=-9, c=6, d=18, e=X + 3, f=9)
    survey = f'[[sheets]]\ncolumns = {{ x = "a", y = "b", {keys} }}\n{LANE_1}'
    assert passages(read(tmp_path, {"a.csv": boxes, "survey.toml": survey}), "time") == [5]


def test_a_log_of_crossings_with_places_is_still_a_log(tmp_path):
    log = pd.DataFrame({"track_id": range(30), "time": range(1, 90, 3), "class": "car", "x": 3.5, "y": 1.0})
    assert len(passages(read(tmp_path, {"a.csv": log}), "time")) == 30


def test_interaction(tmp_path):
    reading = read(tmp_path, {"a.csv": interaction(psi_rad=0, length=4, width=1.8)} | SURVEY)
    assert passages(reading, "time", "rear_time") == [(4.8, 5.2)]
    reading = read(tmp_path, {"a.csv": interaction("pedestrian/bicycle")})
    assert passages(reading, "time", "class") == [(5, "pedestrian")]


def test_sind_with_its_lights_and_its_summaries(tmp_path):
    lights = (
        "RawFrameID,timestamp(ms),Traffic light 1,Traffic light 2\n1,-900,1,0\n2,1001.3,0,1\n3,6000,0,3\n4,9000,0,0"
    )
    files = {
        "Veh_smoothed_tracks.csv": interaction("tricycle", yaw_rad=0, heading_rad=0, length=4, width=1),
        "Veh_tracks_meta.csv": "trackId,initialFrame,finalFrame,length,width,class\n7,0,100,4,1,tricycle",
        "TrafficLight_8_2_1.csv": lights,
        "survey.toml": f'[[sheets]]\nfiles = "Veh_smoothed*"\n{LANE_1}signal = 2',
    }
    reading = read(tmp_path, files)
    assert passages(reading, "time", "vehicle_type") == [(4.8, "tricycle")]
    assert signals(reading, "1") == [(1.001, "green"), (6, "yellow"), (9, "red")]
    wrong = read(tmp_path, {"survey.toml": files["survey.toml"].replace("= 2", "= 3")})
    assert reports(wrong, "no-such-light", light="3", line='line 1 (lane "1")')


def test_ind_takes_its_rate_and_classes_from_its_meta_files(tmp_path):
    own = {"recordingId": 3, "trackId": 7, "frame": FRAME, "xCenter": X, "yCenter": 0, "heading": 0, "length": 4}
    files = {"03_tracks.csv": pd.DataFrame(own)} | SURVEY
    assert reports(read(tmp_path, files), "meta-file-missing", name="recordingMeta")
    files["03_recordingMeta.csv"] = "recordingId,locationId,frameRate\n3,1,10"
    files["03_tracksMeta.csv"] = "recordingId,trackId,width,length,class\n3,6,0,0,pedestrian\n3,7,2,4,truck_bus"
    assert passages(read(tmp_path, files), "time", "rear_time", "class") == [(4.8, 5.2, "heavy")]
    before = find_sheets([tmp_path]).sheets[0].rules_text
    assert passages(read(tmp_path, {"03_recordingMeta.csv": "recordingId,frameRate\n3,20"}), "time") == [2.4]
    assert find_sheets([tmp_path]).sheets[0].rules_text != before


def test_highd_gives_the_corner_of_a_box_whose_width_is_the_length(tmp_path):
    own = {"frame": FRAME, "id": 7, "x": X - 2, "y": -2, "width": 4, "height": 2, "xVelocity": 10, "yVelocity": 0}
    meta = {"01_recordingMeta.csv": "id,frameRate\n1,10", "01_tracksMeta.csv": "id,width,height,class\n7,4,2,Truck"}
    reading = read(tmp_path, {"01_tracks.csv": pd.DataFrame(own)} | meta | SURVEY)
    assert passages(reading, "time", "rear_time", "vehicle_type") == [(4.8, 5.2, "truck")]


@pytest.mark.parametrize("form", ["csv", "txt"])
def test_ngsim_gives_the_front_in_feet(tmp_path, form):
    own = {"Vehicle_ID": 7, "Frame_ID": FRAME, "Total_Frames": 101, "Global_Time": 1118936700000 + FRAME * 100}
    own |= {"Local_X": 6.0, "Local_Y": (X + 2) * 3, "Global_X": 6451e3, "Global_Y": 1873e3, "v_Length": 12}
    table = pd.DataFrame(own | {"v_Width": 6, "v_Class": 3} | dict.fromkeys("abcdefg", 0))
    text = table.to_csv(index=False) if form == "csv" else table.to_string(index=False, header=False)
    reading = read(
        tmp_path,
        {
            f"a.{form}": text,
            "survey.toml": '[[sheets]]\nfiles = "a.' + form + '"\nlines = [{ start = [0, 0], end = [12, 0] }]',
        },
    )
    assert passages(reading, "time", "rear_time", "class") == [(1118936704.8, 1118936705.2, "heavy")]


def test_sumo_floating_cars_with_their_signal(tmp_path):
    steps = [
        f'<timestep time="{time:.2f}">\n<vehicle id="f.0" x="{x + 2:.2f}" y="0" type="DEFAULT_VEHTYPE@f.0"/>\n'
        f'<person id="rider" x="{x + 2:.2f}" y="0" vehicle="f.0"/></timestep>'
        for time, x in zip(CENTRE["time"], X, strict=True)
    ]
    states = "".join(
        f'<tlsState time="{time}" id="c" programID="0" state="{state}"/>' for time, state in ((0, "rG"), (2, "Gr"))
    )
    files = {"fcd.xml": f"<fcd-export>{''.join(steps)}</fcd-export>", "tls.xml": f"<tlsStates>{states}</tlsStates>"}
    assert reports(read(tmp_path, files | SURVEY), "several-lights")
    reading = read(tmp_path, {"survey.toml": "[[sheets]]\nlinks = { 1 = 0 }\n" + LANE_1})
    assert passages(reading, "time", "class") == [(4.8, "car")] and reports(reading, "tracks-timed", point="front")
    assert signals(reading) == [(0, "red"), (2, "green")]
    assert reports(read(tmp_path, {"fcd.xml": files["fcd.xml"][:-40]}), "xml-incomplete")


def section(name, *corners, offset=0.5, kind="line"):
    offsets = {"section-enter": {"x": offset, "y": 0.5}}
    corners = [{"x": x, "y": y} for x, y in corners]
    return {"id": name[0], "name": name, "type": kind, "relative_offset_coordinates": offsets, "coordinates": corners}


def ottrk(folder, version="1.3", **flow):
    """A box 40 pixels wide, whose middle passes x = 500 at 5 s; it turns down the picture at x = 700."""
    shift, start = (0, 0) if version == "1.0" else (20, 10), pd.Timestamp("2026-03-04")
    detections = [
        {"class": "car", "x": 500 + 10 * min(x, 20) - shift[0], "y": 300 + 10 * max(x - 20, 0) - shift[1], "w": 40}
        | {"h": 20, "track-id": 7, "confidence": 0.9, "frame": frame}
        | {
            "occurrence": str(
                start + pd.Timedelta(milliseconds=frame * 100) if version == "1.0" else start.timestamp() + frame / 10
            )
        }
        for frame, x in zip(FRAME, X, strict=True)
    ]
    content = {"metadata": {"otdet_version": version}, "data": {"detections": detections}}
    (folder / "cam.ottrk").write_bytes(bz2.compress(json.dumps(content).encode()))
    reading = read(folder, {"junction.otflow": json.dumps(flow)})
    return reading, [round(time - start.timestamp(), 3) for time in passages(reading, "time")]


@pytest.mark.parametrize("version", ["1.0", "1.3"])
def test_ottrk_with_a_bent_section_and_its_offset(tmp_path, version):
    bent = section("West", (400, 200), (500, 280), (500, 350), offset=1)
    reading, times = ottrk(tmp_path, version, sections=[bent, section("Box", (0, 0), (9, 0), (9, 9), kind="area")])
    assert (times, passages(reading, "lane")) == (approx([4.8]), ["West"])
    assert reports(reading, "section-not-used", name="Box")


def test_a_flow_gives_the_stop_line_and_the_exit(tmp_path):
    sections = [section("South", (650, 450), (750, 450)), section("West", (500, 250), (500, 350))]
    reading, times = ottrk(tmp_path, sections=sections, flows=[{"start": "W", "end": "S"}, {"start": "S", "end": "W"}])
    assert (times, passages(reading, "lane", "movement")) == ([5], [("West", "right")])
    assert reports(read(tmp_path, {"junction.otflow": "{"}), "sections-file-damaged")
    assert reports(read(tmp_path, {"cam.ottrk": '{"data": {"detections": [{"x": 1}]}}'}), "track-file-incomplete")
