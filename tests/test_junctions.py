"""Junctions that others simulated in SUMO, against the capacities that standing queues reached there."""

import json

import pytest
from pytest import approx

import stopline

SIGNAL, TURN = (0.05, 0.08), (0.10, 0.15)  # as surveyed, and in a what-if


@pytest.mark.parametrize(
    ("name", "limits"),
    [("long-green", SIGNAL), ("motorcycles", SIGNAL), ("opposed-turn", TURN), ("turn-at-signal", TURN)],
)
def test_the_capacity_from_the_sheet_alone(shared, tmp_path, name, limits):
    folder = shared / "junctions" / name
    assert stopline.ingest(folder, out=tmp_path).ok
    stopline.calibrate(out=tmp_path, settings={"resamples": 50})
    for truth in json.loads((folder / "truth.json").read_text()):
        what_if = {option.replace("-", "_"): value for option, value in truth["options"].items()}
        (found,) = stopline.capacity("site", site=name, out=tmp_path, **what_if)
        assert found.result("capacity").value == approx(truth["capacity"], rel=limits[bool(what_if)]), what_if
