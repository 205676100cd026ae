"""The signal's changes in a column of their own."""

import pytest

from readings import cycles, read

LOG = cycles()
CARS = LOG["class"] == "car"
APART = LOG.assign(signal=LOG["class"].mask(CARS), **{"class": LOG["class"].where(CARS)})


@pytest.mark.parametrize(
    "log",
    [APART, APART.rename(columns={"class": "車種", "signal": "信号"}), APART.assign(signal=APART["signal"].ffill())],
)
def test_it_gives_the_rows_with_no_class_their_colour(tmp_path, log):
    reading = read(tmp_path, {"a.csv": log})
    assert (reading.passages["class"].tolist(), reading.problems) == (LOG["class"].tolist(), ())


def test_a_change_on_a_vehicles_row_is_warned_of(tmp_path):
    log = APART.assign(signal=APART["signal"].mask(APART.index == 5, "yellow"))
    assert [(p.cell, p.severity) for p in read(tmp_path, {"a.csv": log}).problems] == [("C7", "warning")]


def test_a_vehicle_that_lacks_its_class_is_no_green(tmp_path):
    log = LOG[CARS].assign(signal="green")
    log.loc[5, "class"] = ""
    assert not read(tmp_path, {"a.csv": log}).usable
