"""Delay, level of service and Webster's cycle, calculated by hand."""

import numpy as np
from pytest import approx

from stopline.capacity import (
    incremental_delay,
    level_of_service,
    uniform_delay,
    webster_cycle,
)


def test_delay_and_websters_cycle():
    capacity = 1900 * 29.3 / 60
    assert uniform_delay(60, 29.3, 855 / capacity) == approx(14.280, abs=0.001)
    assert incremental_delay(855 / capacity, capacity, 0.25) == approx(15.751, abs=0.001)
    assert "".join(level_of_service(np.array([10, 10.1, 20, 35, 55, 80, 80.1]))) == "ABBCDEF"
    assert level_of_service(30, 1.01) == "F"
    assert webster_cycle(16, 0.5) == 58
