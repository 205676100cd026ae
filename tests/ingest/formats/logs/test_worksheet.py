"""The classic field worksheet, with columns beside each cycle's times."""

import pytest

from readings import read
from surveys import cells

BODY = "1,3.1,,,2.9,x,\n2,5.6,1,,6.4,0,\n3,7.8,,L,8.9,,x\n"


@pytest.mark.parametrize(
    "header", ["Veh. in queue,Cycle 1,,,Cycle 2,,\n,Time,HV,T,Time,HV,T\n", "Position,Cycle 1,HV,T,Cycle 2,HV,T\n"]
)
def test_heavy_vehicles_and_turners(tmp_path, header):
    assert cells(read(tmp_path, {"a.csv": header + BODY}).passages, "class", "movement", "exclude") == [
        ("car", "through", None),
        ("heavy", "through", None),
        ("car", "left", None),
        ("heavy", "through", None),
        ("car", "through", None),
        ("car", "through", "it turns"),
    ]
