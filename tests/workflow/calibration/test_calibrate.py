"""What a calibration depends on, and what it does not."""

import shutil

import pytest

import stopline
from stopline.simulate import Approach, simulate_approach
from stopline.workflow.calibration import calibrate as calibrating
from surveys import calibrated, numbers, queues


def test_calibrate_needs_only_the_store(tmp_path):
    files = {
        f"{site}.csv": queues([[2.5, 2.2, *[h] * 6]] * 3, queued="yes") for h, site in ((2, "north"), (2.4, "south"))
    }
    before = numbers(calibrated(tmp_path, files).parameters)
    shutil.rmtree(tmp_path / "raw")
    stopline.calibrate(settings={"first_saturated_position": 6}, out=tmp_path / "out")
    assert numbers(stopline.calibrate(out=tmp_path / "out").parameters) == before


def test_the_rows_to_quote_do_not_repeat(out):
    """They are chosen as the docstring says."""
    rows = stopline.params(out=out)
    quoted = rows[rows["preferred"] & rows["lane"].isna() & rows["vehicle_type"].isna()]
    assert {"volume", "priority_flow"} <= set(quoted["name"])
    assert not quoted.duplicated(["site", "movement", "stream", "name"]).any()
    assert "a null `vehicle_type`" in stopline.calibrate.__doc__


def test_batches_and_workers_change_nothing(tmp_path, monkeypatch):
    files = {f"{n}.csv": simulate_approach(Approach(heavy_share=0.2), 10, seed=n) for n in range(4)}
    expected = calibrated(tmp_path, files).parameters
    monkeypatch.setattr(calibrating, "BATCH_ROWS", 1)
    assert numbers(stopline.calibrate(settings={"seed": 2}, workers=2, out=tmp_path / "out").parameters) == numbers(
        expected
    )


@pytest.mark.parametrize("settings", [{"first_position": 5}, {"first_saturated_position": 0}, {"precision": "nan"}])
def test_a_bad_setting_is_refused_by_name(tmp_path, settings):
    with pytest.raises(stopline.UsageError, match=next(iter(settings))):
        stopline.calibrate(settings=settings, out=tmp_path)
