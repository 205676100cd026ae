"""A site fits one screen, and says only what is of use."""

import pandas as pd
import pytest

import stopline
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from surveys import FULL, calibrated, queues, sources, write


@pytest.mark.parametrize(
    "log", [simulate_approach(FULL, 4, seed=1).drop(columns="queued"), simulate_crossing(Crossing(cycle=100), 60, 2)]
)
def test_a_site_fits_one_screen_with_at_most_three_things_to_do(cli, tmp_path, monkeypatch, log):
    calibrated(tmp_path, {"north.csv": log})
    short, whole = (cli("params", "--out", "out", *more) for more in ([], ["--all"]))
    assert (
        len([line for line in short.stderr.splitlines() if "--all" not in line]) <= 3 < len(whole.stderr.splitlines())
    )
    assert short.stdout.count("Critical gap") == short.stdout.count("Follow-up gap") <= 1
    assert "by crossing" not in short.stdout
    monkeypatch.setenv("COLUMNS", "80")
    assert len(cli("calibrate", "--out", "out").output.strip().splitlines()) <= 26  # two are about the command


def test_nothing_is_said_of_what_the_survey_never_set_out_to_measure(cli, tmp_path):
    write(tmp_path / "raw", {"north.csv": simulate_approach(Approach(), 30, seed=1)})
    said = cli("run", "raw").output.lower()
    assert [word for word in ("motorcycle", "turner", "critical", "heavy") if word in said] == []
    assert "no motorcycle is coded" in cli("params", "--all").stderr


@pytest.mark.parametrize(
    ("firsts", "why"), [([3, 12, 4, 4, 13, 5], "rules nothing out"), ([6, 6.1, 5, 5.1, 4, 4.1], "impossible")]
)
def test_an_estimate_that_is_not_determined_is_neither_shown_nor_used(cli, tmp_path, firsts, why):
    """The first cars are timed behind 1, 1, 2, 2, 3 and 3 motorcycles: wildly, or sooner the more there are."""
    greens = [queues([[2] * 7], first=first, queued="yes") for first in firsts]
    greens = [log.assign(time=log["time"] + 100 * n) for n, log in enumerate(greens)]
    times = [100 * n + 0.5 * (1 + place) for n in range(6) for place in range(1 + n // 2)]
    log = pd.concat([*greens, pd.DataFrame({"time": times, "class": "motorcycle", "position": "box"})])
    assert "box_delay" in set(calibrated(tmp_path, {"north.csv": log}).parameters["name"])
    assert "Not determined: Delay, box motorcycle" in cli("params", "--out", "out").stdout
    assert "not determined" in stopline.report(out="out").read_text("utf-8")
    (found,) = stopline.capacity("motorcycle-box", site="north", out="out")
    assert sources(found)["box_delay"] == (0.27, "published default")
    assert any("box_delay is not determined" in text and why in text for text in found.warnings)
