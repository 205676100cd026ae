"""An intersection's demand from a count. Expected values are by hand, from `COUNT`."""

import re
from pathlib import Path

import pytest

import stopline
from count_sheets import hm, save
from surveys import calibrated, full_greens, results, sources, warned, write


def tab(morning, evening):
    head = [["Date: 2026-03-24"], ["Time", "NBL", "NBT", "NBU", "SBT", "EBR"]]
    rows = [(420 + 15 * at, [count * (1 + (at == 0)) for count in morning]) for at in range(4)]
    return head + [[hm(start), *counts] for start, counts in (*rows, *((1020 + 15 * at, evening) for at in range(4)))]


# The morning's first quarter is doubled, so its hour is five of these and its factor 5/8.
COUNT = {"Cars": tab([8, 70, 2, 50, 20], [1, 40, 0, 60, 10]), "Heavy": tab([0, 20, 0, 0, 0], [0] * 5)}
PLAN = """
count = "x"
driving_side = "right"
{top}
phases = [{{ name = "main", green = 40 }}]
[[approaches]]
name = "Main"
counted_as = "NB"
opposing = "SB"
lane_groups = [{groups}]
[[approaches]]
name = "SB"
lane_groups = [{{ name = "all", phase = "main", site = "north" }}]
"""
WHOLE = '{ name = "all", phase = "main" }'


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("counted")
    save(folder / "raw", COUNT, "x")
    calibrated(folder, {"north.csv": full_greens()})
    return folder / "out"


def scenario(out, folder, top="", groups=WHOLE, **inputs):
    write(folder, {"plan.toml": PLAN.format(top=top, groups=groups)})
    return stopline.capacity("intersection", folder / "plan.toml", out=out, **inputs)[0]


def test_demand_and_shares_are_the_peak_hours_and_the_flow_is_the_sites(out, tmp_path):
    found = scenario(out, tmp_path)
    inputs = sources(found)
    assert [inputs[f"Main.all.{name}"] for name in ("demand", "left_share", "heavy_share")] == [
        (500, "count"),
        (0.1, "count"),  # with the U-turns
        (0.2, "count"),
    ]
    assert inputs["Main.all.opposing_flow"][0] == 250
    assert results(found)["SB.all.saturation_flow"] == pytest.approx(1800, rel=0.01)
    assert warned(found)["counted-traffic-not-taken"]["traffic"].startswith("EB right (100 veh/h)")


@pytest.mark.parametrize(
    ("top", "inputs", "demand"),
    [
        ('hour = "evening"', {}, (164, "count")),
        ("hour = 17:00:00", {}, (164, "count")),
        ('hour = "evening"', {"hour": "7:00", "date": "2026-03-24"}, (500, "count")),
        ("use_peak_hour_factor = true", {}, (800, "count")),
        ("", {"Main.all.demand": 9}, (9, "given")),
    ],
)
def test_another_hour_or_demand(out, tmp_path, top, inputs, demand):
    assert sources(scenario(out, tmp_path, top, **inputs))["Main.all.demand"] == demand


def test_a_movement_shared_between_groups(out, tmp_path):
    groups = """
        { name = "a", phase = "main", movements = { left = 1, u_turn = 1, through = 0.2 } },
        { name = "b", phase = "main", movements = { through = 0.8 } }"""
    inputs = sources(scenario(out, tmp_path, groups=groups))
    assert [inputs[name][0] for name in ("Main.a.demand", "Main.b.demand")] == pytest.approx([140, 360])


@pytest.mark.parametrize(
    ("top", "groups", "words"),
    [
        ('hour = "07:15"', WHOLE, "no whole hour from 07:15. Some begin at 07:00, 17:00"),
        ("date = 2026-03-25", WHOLE, "It has: 2026-03-24"),
        ("", f'{WHOLE}, {{ name = "left", phase = "main", movements = "left" }}', "would count twice"),
        ("", '{ name = "all", phase = "main", movements = ["thru"] }', 'no movement "thru"'),
    ],
)
def test_what_the_count_lacks_is_named(out, tmp_path, top, groups, words):
    with pytest.raises(stopline.DataError, match=words):
        scenario(out, tmp_path, top, groups)


def test_the_starting_file_takes_every_vehicle_and_is_not_overwritten(out, cli):
    assert cli("intersection", "--hour", "evening", "--out", out).exit_code == 0
    (found,) = stopline.capacity("intersection", "intersection.toml", out=out)
    demands = {name: value for name, (value, _) in sources(found).items() if name.endswith(".demand")}
    assert demands == {"SB.all.demand": 240, "NB.all.demand": 164, "EB.all.demand": 40}
    assert cli("intersection", "--out", out).exit_code == 2


def test_a_lane_free_site_stands_for_the_whole_approach(tmp_path):
    save(tmp_path / "raw", COUNT, "x")
    calibrated(tmp_path, {"north.csv": full_greens(), "survey.toml": "[sites.north]\nlane_free = true"})
    with pytest.raises(stopline.DataError, match="Give it 1 lane"):
        scenario(tmp_path / "out", tmp_path, groups='{ name = "all", phase = "main", lanes = 2, site = "north" }')


def test_the_manuals_examples(tmp_path):
    page = (Path(__file__).parents[3] / "docs/counts.md").read_text("utf-8")
    sheet, survey, plan = re.findall(r"```(?:csv|toml)\n(.*?)```", page, re.DOTALL)
    described = "".join(f"{hm(start)},1,2,3\n" for start in range(975, 1035, 15))
    files = {"main-and-mill.csv": sheet, "mill-road.csv": described, "survey.toml": survey}
    assert stopline.ingest(write(tmp_path / "raw", files), out=tmp_path).ok
    (found,) = stopline.capacity("intersection", write(tmp_path, {"plan.toml": plan}) / "plan.toml", out=tmp_path)
    assert sources(found)["Main Street.left.demand"] == (20 + 22 + 19 + 25, "count")
