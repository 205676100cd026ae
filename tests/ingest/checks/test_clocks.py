"""A whole column in the wrong unit, or with its seconds lost."""

import pytest

from readings import clock, cycles, read, said


@pytest.mark.parametrize("scale", [25, 1000])
def test_frames_or_milliseconds_under_a_bare_header(tmp_path, scale):
    (problem,) = read(tmp_path, {"a.csv": cycles().assign(time=(cycles()["time"] * scale).round())}).problems
    assert (problem.severity, "milliseconds or frames" in problem.message) == ("error", True)


def test_lost_seconds_are_the_only_complaint(tmp_path):
    (problem,) = read(tmp_path, {"a.csv": clock(cycles(8), "%Y-%m-%d %H:%M")}).problems
    assert "seconds were lost" in problem.message


def test_a_clock_without_its_colons(tmp_path):
    assert "without its colons" in said(read(tmp_path, {"a.csv": clock(cycles(start=27_000), "%H%M%S.%f")}))
