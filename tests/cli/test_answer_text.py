"""A site's headline, in the terminal and the report."""

import pandas as pd
import pytest

from stopline.workflow.outputs import report
from surveys import full_greens, write


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(report, "_exhibits", lambda *_: ([], []))


def both(cli, tmp_path, log):
    write(tmp_path / "raw", {"north.csv": log})
    return cli("run", "raw", "--out", "out").stdout, (tmp_path / "out/report.html").read_text("utf-8")


def test_a_full_lane_beside_a_light_one_is_named(cli, tmp_path):
    """Lane 1 passes all that it can, and lane 2 only the first half of that."""
    log = full_greens(lanes=("1", "2"))
    said, page = both(cli, tmp_path, log[(log["lane"] != "2") | (log["time"] % 90 < 22)])
    assert ("Lane 1 is 100% full." in said, "Lane 1 is 100% full." in page) == (True, True)
    assert "Demand at least 1200 veh/h" in said


def test_like_lanes_of_cars_need_no_remark(cli, tmp_path):
    for text in both(cli, tmp_path, full_greens(lanes=("1", "2"))):
        assert ("Lane 1 is" in text, "two- and three-wheelers" in text) == (False, False)
        assert ": 40 s of green in 90 s" in text


def test_lanes_with_their_own_greens_give_the_range(cli, tmp_path):
    """The arrow's yellow comes at 20 s, in place of 40."""
    arrow = full_greens().assign(lane="2")
    arrow = arrow[(arrow["class"] != "car") | (arrow["time"] % 90 < 22)]
    arrow = arrow.assign(time=arrow["time"] - 20 * arrow["class"].isin(["yellow", "red"]))
    log = pd.concat([full_greens().assign(lane="1"), arrow]).sort_values("time", kind="stable")
    assert all("20 to 40 s of green in 90 s" in text for text in both(cli, tmp_path, log))


def test_a_site_with_motorcycles_says_what_is_counted(cli, tmp_path):
    riders = pd.DataFrame(
        {"time": range(12, 1080, 90), "class": "motorcycle", "lane": "1", "position": "between_lanes"}
    )
    said, page = both(cli, tmp_path, pd.concat([full_greens(), riders]).sort_values("time", kind="stable"))
    alone = cli("capacity", "site", "--site", "north", "--out", "out").stdout
    assert all("Capacity and demand leave out two- and three-wheelers" in text for text in (said, page, alone))
