"""SUMO's loops and signal states."""

import gzip

import stopline
from readings import read, reports, seconds
from surveys import calibrated, cells, problems


def test_sumo_links_are_asked_for_where_they_differ(tmp_path):
    passes = [("a", 12, "enter"), ("a", 12.5, "stay"), ("a", 12.8, "leave"), ("b", 23, "enter")]
    loops = "".join(f'<instantOut id="{i}" time="{t}" state="{s}" vehID="{i}1" type="car"/>\n' for i, t, s in passes)
    states = "".join(f'<tlsState time="{t}" id="C" programID="p" state="{s}"/>\n' for t, s in [(10, "Gr"), (20, "Gg")])
    files = {
        "north.xml": f"<instantE1>\n{loops}</instantE1>",
        "tls.xml": f"<tlsStates>{states}</tlsStates>",
        "net.xml": "<net/>",
    }
    assert problems(tmp_path / "raw", files)[0].code == "signal-links-needed"
    calibrated(tmp_path, files | {"survey.toml": "[[sheets]]\nlinks = { a = 0, b = 1 }"})
    headways = stopline.observations(out=tmp_path / "out").headways
    assert cells(headways, "lane", "headway", "occupancy", "row") == [("a", 2, 0.8, 2), ("b", 3, None, 5)]


def simulation(folder, *events):
    """Each event is a time, state, vehicle and type; green is at 20 s. Both files are packed, as SUMO can."""
    loops = "".join('<instantOut id="a" time="{}" state="{}" vehID="{}" type="{}"/>\n'.format(*e) for e in events)
    states = '<tlsStates><tlsState time="20" id="C" programID="0" state="G"/></tlsStates>'
    for name, content in (("north", f"<instantE1>\n{loops}</instantE1>"), ("tls", states)):
        (folder / f"{name}.xml.gz").write_bytes(gzip.compress(content.encode()))
    return read(folder)


def test_its_own_types(tmp_path):
    kinds = ["bus@v9", "DEFAULT_VEHTYPE@a@b", "DEFAULT_TAXITYPE", "veh_passenger", "moto_motorcycle"]
    reading = simulation(tmp_path, *((23 + 2 * n, "enter", n, kind) for n, kind in enumerate(kinds)))
    assert cells(reading.passages, "class") == ["heavy", "car", "car", "car", "motorcycle", "green"]


def test_events_that_do_not_pair(tmp_path):
    events = [(21, "leave", "x"), (23, "enter", "y"), (25, "enter", "x"), (25.6, "leave", "x"), (26, "leave", "x")]
    reading = simulation(tmp_path, *((*each, "car") for each in events))
    assert cells(reading.passages, "time", "rear_time")[:2] == [(23_000, None), (25_000, 25_600)]
    assert reading.usable and reports(reading, "leave-without-enter")


def test_a_loop_under_the_first_car(tmp_path):
    times = {"x": (7, 23.7), "y": (26, 26.6), "z": (28, 28.6)}
    events = [
        (time, state, name, "car")
        for name in times
        for time, state in zip(times[name], ("enter", "leave"), strict=True)
    ]
    assert seconds(simulation(tmp_path, *events)) == [23.1, 26, 28, 20]
