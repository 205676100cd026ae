"""The sites have exact headways, so the right values are known by hand."""

import json
from xml.etree.ElementTree import parse

import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.simulate import Approach, simulate_approach
from stopline.simulate.sumo import programs
from stopline.simulate.sumo.programs import Sumo, find_sumo, run
from stopline.workflow.outputs.sumo import export
from surveys import calibrated, queues, row, write

needs_sumo = pytest.mark.skipif(not find_sumo(), reason="SUMO is absent: pip install '.[sumo]'")
AWKWARD = '渋谷 <A&B> "east" --> 1'


def site(headway, lost_time, cycles=6):
    """The third car passes at lost_time + 3 h."""
    noise = [0.02, -0.02] * (cycles // 2)
    return queues([[headway] * 2 + [headway + each] * 6 for each in noise], first=headway + lost_time, queued="yes")


def with_yellows(log, displayed_green):
    yellows = pd.DataFrame({"time": log["time"][log["class"] == "green"] + displayed_green, "class": "yellow"})
    return pd.concat([log, yellows]).sort_values("time")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    truth = Approach(lanes=1, heavy_share=0.25, saturation_headway=2.1, startup_lost_time=2.5)
    one_heavy_a_cycle = site(2.0, 1.5).assign(**{"class": lambda log: log["class"].mask(log.index % 10 == 9, "heavy")})
    files = {
        "mixed.csv": simulate_approach(truth, 40).assign(site=AWKWARD),
        "quick.csv": site(1.3, -0.8),
        "no-pce.csv": one_heavy_a_cycle,
        "two-turns.csv": pd.concat(
            [site(2.4, 2).assign(lane="1", movement="left"), site(1.9, 2).assign(lane="2", movement="through")]
        ),
        "brisk.csv": site(1.55, 1),
        "slow-turn.csv": with_yellows(site(2.2, 2).assign(movement="right"), 21),
        "vague.csv": queues([[2, 2, 1, 1, 1], [2, 2, 3.5, 3.5, 3.5]], queued="yes"),
        "no-signal.csv": site(2, 2).query("`class` == 'car'"),
        "market.csv": site(2, 2),
        "survey.toml": "[sites.market]\nlane_free = true",
    }
    calibrated(folder, files)
    return folder / "out"


@pytest.fixture
def no_sumo(monkeypatch):
    monkeypatch.setattr(export, "find_sumo", lambda: None)


def exported(cli, out, *options):
    result = cli("export", "types", "--format", "sumo", "--out", out, "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def by_name(site):
    return {each["name"]: each for each in site["parameters"]}


@needs_sumo
def test_the_round_trip_on_another_network(cli, out, tmp_path):
    """A crossroads with two lanes, other timings and 45 km/h, where more drive up to the queue than can pass."""
    (made,) = exported(cli, out, "--site", AWKWARD)["sites"]
    surveyed = stopline.params(AWKWARD, out=out)
    assert all(each["reached"] for each in made["parameters"])
    assert by_name(made)["saturation_flow"]["measured"] == approx(row(surveyed, "saturation_flow")["value"])

    ends = {"w": (-350, 0), "e": (250, 0), "s": (0, -100), "n": (0, 100)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ends.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="2" speed="12.5"/>' for a, b in ("wc", "ce", "sc", "cn")
    )
    loops = "".join(
        f'<instantInductionLoop id="{lane}" lane="wc_{lane}" pos="-0.5" file="loops.xml"/>' for lane in (0, 1)
    )
    files = {
        "nodes": f'<nodes><node id="c" x="0" y="0" type="traffic_light"/>{nodes}</nodes>',
        "edges": f"<edges>{edges}</edges>",
        "routes": f"""<routes><flow id="f" type="{made["type"]}" from="wc" to="ce" end="1400" vehsPerHour="1800"
            departLane="free" departSpeed="max"/></routes>""",
        "loops": f'<additional>{loops}<timedEvent type="SaveTLSSwitchStates" source="c" dest="tls.xml"/></additional>',
    }
    sumo, offline = find_sumo(), "--xml-validation=never"
    for step in (1, 0.1):
        folder = write(tmp_path / str(step), files | {"survey.toml": '[[sheets]]\nlinks = { "0" = 4, "1" = 5 }'})
        run(sumo.netconvert, folder, offline, "-n", "nodes", "-e", "edges", "-o", "net", "--tls.green.time=38")
        inputs = ("-n", "net", "-r", "routes", "-a", "../types/vtypes.add.xml,loops")
        run(sumo.sumo, folder, offline, *inputs, f"--step-length={step}", "--end=1400", "--error-log=warnings")
        assert (folder / "warnings").read_text() == ""
        assert stopline.ingest(folder / "loops.xml", out=folder / "out").ok
        simulated = stopline.calibrate(out=folder / "out").parameters
        for name, within in {
            "saturation_flow": {"rel": 0.03},
            "startup_lost_time": {"abs": 0.5},
            "pce_heavy": {"abs": 0.1},
            "heavy_share": {"abs": 0.05},
        }.items():
            assert row(simulated, name)["value"] == approx(row(surveyed, name)["value"], **within), (name, step)


@needs_sumo
@pytest.mark.parametrize("step", [1, 0.25])
def test_with_the_longer_green_a_queue_passes_as_many_as_at_the_site(cli, out, tmp_path, step):
    """With h = 1.9, l1 = 2 and the HCM's end gain of 2 s, a green of G passes G / 1.9 cars."""
    (made,) = exported(cli, out, "--site", "two-turns", "--step-length", step)["sites"]
    more, greens = round(made["more_green"][0]["value"] / step) * step, range(14, 32)
    phases = "".join(
        f'<phase state="{state}" duration="{duration}"/>'
        for green in greens
        for state, duration in (("r", 45), ("G", green + more), ("y", 3))
    )
    files = {
        "nodes": '<nodes><node id="a" x="-300" y="0"/><node id="j" x="0" y="0" type="traffic_light"/>'
        '<node id="b" x="200" y="0"/></nodes>',
        "edges": '<edges><edge id="in" from="a" to="j"/><edge id="out" from="j" to="b"/></edges>',
        "routes": '<routes><flow id="f" type="two-turns" from="in" to="out" period="2" departSpeed="max"/></routes>',
        "plan": f'<additional><tlLogic id="j" programID="p" type="static">{phases}</tlLogic>'
        '<instantInductionLoop id="l" lane="in_0" pos="-0.1" file="loop.xml"/></additional>',
    }
    folder, sumo, offline = write(tmp_path / "run", files), find_sumo(), "--xml-validation=never"
    run(sumo.netconvert, folder, offline, "-n", "nodes", "-e", "edges", "-o", "net")
    inputs = ("-n", "net", "-r", "routes", "-a", "../types/vtypes.add.xml,plan")
    run(sumo.sumo, folder, offline, *inputs, f"--step-length={step}", f"--end={sum(48 + more + g for g in greens)}")
    passed = len(parse(folder / "loop.xml").findall("instantOut[@state='enter']"))
    assert passed == approx(sum(greens) / 1.9, rel=0.03)


@needs_sumo
def test_a_step_at_which_the_flow_is_missed_is_named(cli, out):
    """For very quick drivers, the types that suit a step of 0.5 s are slow at SUMO's default."""
    (warning,) = exported(cli, out, "--site", "brisk")["warnings"]
    assert "brisk: At a step of 1 s, the saturation flow is out by -" in warning


@needs_sumo
def test_a_shorter_step_reaches_a_shorter_headway_but_no_step_a_start_before_green(cli, out):
    found = exported(cli, out, "--site", "quick", "--step-length", 0.5)
    parameters = by_name(found["sites"][0])
    assert parameters["saturation_headway"]["simulated"] == approx(1.3, rel=0.01)
    assert (parameters["saturation_headway"]["reached"], parameters["startup_lost_time"]["reached"]) == (True, False)
    assert found["messages"][0]["code"] == "target-not-reached" and "lost time: -0.80 s" in found["warnings"][0]


def test_without_sumo_the_types_are_untuned_and_say_so(cli, out, no_sumo, tmp_path):
    result = cli("export", "types", "--format", "sumo", "--out", out)
    text = (tmp_path / "types/vtypes.add.xml").read_text("utf-8")
    for said in (result.stderr, " ".join(text.split())):
        assert "untuned" in said and "stopline[sumo]" in said and "pip install eclipse-sumo" in said
        assert "1.30 s cannot be reached" in said and "collide at a step of 1 s" in said
    assert "Saturation headway 1.90 s: measured" in text
    types = {each.get("id"): each for each in parse(tmp_path / "types/vtypes.add.xml").iter("vType")}
    assert min(float(each.get("tau")) for each in types.values()) == 1
    assert float(types["no-pce.heavy"].get("probability")) == approx(1 / 9, abs=1e-4)
    with pytest.warns(UserWarning) as warned:
        assert stopline.export(tmp_path, format="sumo", out=out) == [tmp_path / "vtypes.add.xml"]
    assert "untuned" in str(warned[0].message)


def test_a_sumo_that_fails_still_leaves_untuned_types(cli, out, monkeypatch, tmp_path):
    monkeypatch.setattr(export, "find_sumo", lambda: Sumo(str(tmp_path / "gone"), str(tmp_path / "gone")))
    found = exported(cli, out, "--site", "no-pce")
    assert not found["tuned"] and "gone did not run" in found["warnings"][1]
    assert by_name(found["sites"][0])["saturation_flow"]["simulated"] is None


def test_a_sumo_too_old_for_the_types_does_not_tune_them(cli, out, monkeypatch):
    monkeypatch.setattr(export, "find_sumo", lambda: Sumo("sumo", "netconvert"))
    monkeypatch.setattr(programs, "run", lambda *_: "Eclipse SUMO sumo Version 1.9.2")
    found = exported(cli, out, "--site", "no-pce")
    assert not found["tuned"] and "version 1.9.2, and the types need 1.23" in found["warnings"][1]


def test_what_was_not_measured_or_is_not_reproduced_is_named(cli, out, no_sumo):
    sites = {each["site"]: each for each in exported(cli, out)["sites"]}
    pce = by_name(sites["no-pce"])["pce_heavy"]
    assert (pce["target"], pce["measured"]) == (1.7, None)
    assert "end gain, 2.0 s (assumed)" in sites["no-pce"]["notes"][0]
    assert "PCE: 1.70 is assumed" in sites["no-pce"]["notes"][1]
    assert "end gain, 0.8 s, is" in sites["slow-turn"]["notes"][0]  # its ninth car passes at 2 + 9 x 2.2 s
    assert "--speed-limit" in sites["slow-turn"]["notes"][1]
    assert "--speed-limit" not in str(exported(cli, out, "--site", "slow-turn", "--speed-limit", 25))
    assert by_name(sites["two-turns"])["saturation_headway"]["measured"] == approx(1.9)
    assert "The headway of its left movement, 2.40 s, is not reproduced." in sites["two-turns"]["notes"]


@pytest.mark.parametrize(
    ("name", "why"), [("market", "lane-free"), ("no-signal", "no saturation flow"), ("vague", "not determined")]
)
def test_a_site_that_cannot_be_exported_is_refused_alone_and_named_among_others(cli, out, no_sumo, tmp_path, name, why):
    result = cli("export", "types", "--format", "sumo", "--out", out, "--site", name)
    assert (result.exit_code, why in result.stderr, (tmp_path / "types").exists()) == (1, True, False)
    assert why in exported(cli, out)["left_out"][name]


@pytest.mark.parametrize(
    "options", ["--format sumo --step-length 2", "--format sumo --speed-limit 13.9", "--speed-limit 50"]
)
def test_impossible_options_are_refused(cli, out, options):
    assert cli("export", "--out", out, *options.split()).exit_code == 2
