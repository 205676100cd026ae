"""What is said of the clock, of a setting and of a box."""

import pytest

import stopline
from stopline.simulate import Approach, Coding, Stream, simulate_approach, simulate_coding, simulate_stream
from surveys import by_code, calibrated, problems, queues, row

OFFSET = "signal-clock-offset"


def test_an_offset_clock_is_named_with_its_direction(tmp_path):
    log, said = (
        simulate_stream(Stream(), 20),
        {0: None, 1: None, -1: None, -4: "reads high", 5: "reads low", 12: "reads low"},
    )
    files = {
        f"{name}.csv": simulate_coding(log, Coding(signal_offset=off)).assign(
            site=name, time=lambda r, off=off: r["time"] + 100 * off + 500
        )
        for name, off in zip("abcdef", said, strict=True)
    }
    parameters = calibrated(tmp_path, files).parameters
    for site, words in zip("abcdef", said.values(), strict=True):
        texts = [text for text in row(parameters, "startup_lost_time", site=site)["warnings"] if text.code == OFFSET]
        assert [words in text.values["cause"] for text in texts] == [True] * bool(words), site
    assert OFFSET in by_code(stopline.capacity("site", site="d", out=tmp_path / "out")[0].warnings)


def test_a_flow_that_depends_on_queue_gap_gives_the_flow_at_each(tmp_path):
    """By hand: five headways of 2 s; then with one of 4.5 s; then with one of 5.5 s too."""
    log = queues([[2.6, 2.2, 2, 2, 2, 2, 2, 4.5, 5.5]] * 4)
    flows = ", ".join(f"{3600 * n / seconds:.0f}" for n, seconds in ((5, 10), (6, 14.5)))
    found = row(calibrated(tmp_path, {"north.csv": log}).parameters, "saturation_flow")
    (first, *_) = found["warnings"]
    assert (first.code, first.values["gaps"]) == ("depends-on-queue-gap", "4, 5 and 6")
    assert first.values["flows"] == f"{flows} and {3600 * 7 / 20:.0f}"


def test_a_queue_with_a_clear_end_does_not_depend_on_it(tmp_path):
    found = row(calibrated(tmp_path, {"north.csv": queues([[2.6, 2.2, 2, 2, 2, 9]] * 4)}).parameters, "saturation_flow")
    assert "depends-on-queue-gap" not in by_code(found["warnings"])


def test_two_vehicles_in_one_whole_second_are_no_error(tmp_path):
    log = queues([[3, 2, 2, 0, 3, 2, 2]] + [[3, 2, 2, 1, 3, 2, 2]] * 4)
    assert [each.severity for each in problems(tmp_path, {"north.csv": log})] == ["warning"]


@pytest.mark.parametrize(
    ("without", "toml", "method"),
    [
        ([], "", "regression"),
        (["position"], "sites.north.box_lanes = [1]", "regression"),
        (["position"], "", "ahead_of_queue"),
    ],
)
def test_motorcycles_at_the_front_make_no_box_unless_one_is_coded_or_declared(tmp_path, cli, without, toml, method):
    log = simulate_approach(Approach(lanes=1, box_motorcycles=4), 30).drop(columns=without)
    found = row(calibrated(tmp_path, {"north.csv": log, "survey.toml": toml}).parameters, "box_delay")
    assert (found["method"], found["ci_low"] < 0.27 < found["ci_high"]) == (method, True)
    assert ("box-inferred" in by_code(found["warnings"])) == (method == "ahead_of_queue")
    assert ("box motorcycle" in cli("params", "--all", "--out", tmp_path / "out").stdout) == (method == "regression")
