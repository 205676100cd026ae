"""A site fits one screen, and says only what is of use."""

from dataclasses import replace

import pandas as pd
import pytest

import stopline
from stopline.simulate import Crossing, simulate_approach, simulate_crossing
from stopline.store import connection
from stopline_schemas.parameters import HEADLINES, PARAMETERS
from surveys import FULL, calibrated, queues, sources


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


def test_a_parameter_is_left_out_for_all_movements_or_none_and_they_are_counted(cli, tmp_path, monkeypatch):
    logs = [
        simulate_approach(replace(FULL, lanes=1, movement=movement), 25, seed).assign(lane=movement)
        for seed, movement in enumerate(("through", "left", "right"))
    ]
    rows = calibrated(tmp_path, {"north.csv": pd.concat(logs).drop_duplicates()}).parameters
    monkeypatch.setenv("COLUMNS", "80")
    result = cli("params", "--out", "out")
    main = rows[rows["preferred"] & rows["lane"].isna() & rows["vehicle_type"].isna() & rows["name"].isin(HEADLINES)]
    have = main["name"].value_counts()
    shown = {name: result.stdout.count(f"    {PARAMETERS[name].label}  ") for name in have.index}
    assert all(count in (0, have[name]) for name, count in shown.items())
    assert shown["saturation_flow"] == 3
    assert f"Left out to fit the screen: {[*shown.values()].count(0)} parameters" in result.stdout
    assert len(result.output.strip().splitlines()) <= 24


def test_the_account_of_the_rows_has_one_order_however_they_are_stored(cli, tmp_path):
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3)})
    with connection.writing(tmp_path / "out") as db:
        db.execute("CREATE TEMP TABLE was AS FROM stored.accounts; DELETE FROM stored.accounts")
        db.execute("INSERT INTO stored.accounts FROM was ORDER BY rows")
    assert "30 rows: 27 four-wheelers; 3 signal changes." in cli("params", "--out", "out").stdout
