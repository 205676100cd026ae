"""A unit in a header."""

import pytest

from readings import read, seconds


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Begin Time - msec", "90000"),
        ("Begin Time - ss.msec", "90.000"),
        ("timeMs", "90000"),
        ("Time in milliseconds", "90000"),
        ("t [µs]", "90000000"),
        ("stamp_ns", "90000000000"),
        ("time_min", "1.5"),
        ("Time (hours)", "0.025"),
        ("Time (days)", "0.00104166667"),
    ],
)
def test_ninety_seconds(tmp_path, header, cell):
    files = {"a.csv": f"{header},class\n{cell},car", "survey.toml": f'[[sheets]]\ncolumns.time = "{header}"'}
    assert seconds(read(tmp_path, files)) == [90]
