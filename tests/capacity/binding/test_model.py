"""Where each input comes from, pins, and refusals."""

import pytest
from pytest import approx

import stopline
from surveys import calibrated, sheet, sources, warned


def test_given_beats_calibrated_beats_fact_beats_default(out):
    found = sources(stopline.capacity("motorcycle-box", site="north", saturation_headway=1.9, out=out)[0])
    assert found["saturation_headway"] == (1.9, "given")
    assert found["within_lane_delay"][1].startswith("calibration")
    assert (found["green_ratio"], found["box_delay"]) == ((0.5, "site fact"), (0.27, "published default"))


def test_a_pinned_calibration_is_used_until_it_is_unpinned(cli, tmp_path):
    def headway():
        return sources(stopline.capacity("mixed", site="north", out="out")[0])["saturation_headway"]

    calibrated(tmp_path, {"north.csv": sheet(2.2)})
    assert cli("pin", 1, "--out", "out").exit_code == 0
    calibrated(tmp_path, {"north.csv": sheet(2.0)})
    assert headway() == (approx(2.2), "calibration 1")
    assert cli("unpin", "--site", "north", "--out", "out").exit_code == 0
    assert headway() == (approx(2.0), "calibration 2")


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("mixed --motorcycle-share 30", 2, "--motorcycle-share 30 is impossible: it must be a fraction from 0 to 1"),
        ("mixed --motorcycle-share nan", 2, "--motorcycle-share"),
        ("mixed --motorcycle-share 0:1:0", 2, "FIRST:LAST:STEP"),
        ("mixed", 2, "--motorcycle-share has no default"),
        ("turn --cycle 60 --green 70", 2, "--green must be from 1 s to the cycle, 60 s"),
        ("turn --site north --cycle 40", 2, "the cycle, 40 s. green is 50 (site fact)."),
        ("turn --pedestrians -1", 2, "--pedestrians"),
        (
            "motorcycle-lane --motorcycle-share 0.3 --road-width 6",
            2,
            "--road-width is too narrow: it must be at least 7.5",
        ),
        ("motorcycle-box --motorcycle-share 0.3 --lanes 2.5", 2, "whole number"),
        ("lane --left-share 0.7 --right-share 0.7", 2, "add up to 1"),
        ("two-lane-road --right-share 1", 2, "--right-share"),
        ("two-lane-road --road-width 9", 2, "from 5 to 8.5"),
        ("mixed --site nort", 1, 'Did you mean "north"'),
        ("mixed --site empty --motorcycle-share 0.2", 1, "no calibrated parameter"),
        ("mixed --site north --lane 7", 1, 'lane "7"'),
    ],
)
def test_the_wording_of_a_refusal(out, cli, words, code, said):
    result = cli("capacity", *words.split(), "--out", out)
    assert (result.exit_code, said in result.stderr) == (code, True), result.stderr


@pytest.mark.parametrize(
    ("model", "inputs", "code", "values"),
    [
        ("layouts", {"site": "box"}, "motorcycle-lane-at-widest", {"width": 2}),
        ("mixed", {"motorcycle_share": "60%"}, "share-beyond-layouts-a-b", {}),
        (
            "two-lane-road",
            {"road_width": 8},
            "outside-source-range",
            {"input": "road_width", "value": 8, "low": 6, "high": 7},
        ),
        ("turn", {"site": "north"}, "nothing-calibrated", {"site": "north"}),
    ],
)
def test_a_warning_has_its_code_and_is_printed(out, cli, model, inputs, code, values):
    assert warned(stopline.capacity(model, out=out, **inputs)[0])[code] == values
    result = cli(
        "capacity", model, *(f"--{name.replace('_', '-')}={value}" for name, value in inputs.items()), "--out", out
    )
    assert (result.exit_code, "Warning:" in result.stderr) == (0, True)


def test_what_rounding_leaves_of_zero_is_not_impossible():
    (found,) = stopline.capacity("motorcycle-box", motorcycle_share=0.3, box_delay=-4e-16)
    assert sources(found)["box_delay"][0] == 0
