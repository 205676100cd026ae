"""The HTML report and the figures."""

import base64
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stopline
from stopline.simulate import Crossing, simulate_approach, simulate_crossing
from surveys import FULL, calibrated, queues, row, write

JAPANESE, THAI = "馬場先門", "แยกปทุมวัน"
AWKWARD = '../../<img src=x onerror="alert(1)">$\\frac$`{{7*7}}'
FIGURES = {"headway_by_position", "headway_by_motorcycles", "box_discharge", "tail_times", "saturated_time"}
COUNTED = {"counted_and_predicted", "counted_and_predicted lane 1", "counted_and_predicted lane 2"}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    odd = queues([[2, 2, 2, 2.1, 1.9, 2]] * 3, queued="yes", lane="<i>1").assign(site=AWKWARD)
    odd.loc[3, "class"] = "<script>alert(2)</script>"
    files = {
        "full.csv": simulate_approach(FULL, 30, seed=1).assign(site=JAPANESE),
        "turn.csv": simulate_crossing(Crossing(), 150, seed=2).assign(site=THAI),
        "odd & odder.csv": odd,
        "broken.csv": "time,kind",
    }
    return stopline.run(write(folder / "raw", files), out=folder / "out", skip_bad_rows=True)


def test_it_opens_with_the_capacity_and_escapes_a_users_text(ran):
    page = ran.report.read_text("utf-8")
    assert re.findall(r'<h2 id="(.+?)"', page) == [
        "capacity",
        "parameters",
        "evidence",
        "papers",
        "left-out",
        "methods",
    ]
    assert f">{row(ran.calibrated.parameters, 'saturation_flow', site=JAPANESE)['value']:.0f}<" in page
    assert "broken.csv has errors and was not stored" in page
    assert "&lt;script&gt;alert(2)" in page
    assert not re.search("<script|<img src=x|<i>", page)
    images = re.findall(r'src="data:image/svg\+xml;base64,(.+?)"', page)
    assert len(images) == 14
    assert all(ElementTree.fromstring(base64.b64decode(image)).tag.endswith("svg") for image in images)


def test_chromium_shows_it_with_no_errors_and_no_requests(ran):
    browser_path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser_path is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    events, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        page = browser.new_page()
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda detail: events.append(detail))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(ran.report.as_uri())
        names = page.locator("h3 bdi").all_inner_texts()
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        overflows = page.evaluate("document.documentElement.scrollWidth > innerWidth")
        browser.close()
    assert (events, overflows) == ([], False)
    assert [url for url in requests if not url.startswith("data:")] == [ran.report.as_uri()]
    assert set(names) == {JAPANESE, THAI, AWKWARD}
    assert len(widths) == 14 and all(widths)


def test_a_sites_name_cannot_steer_where_a_figure_is_written(ran, cli):
    out = ran.report.parent
    before = set(out.parent.parent.rglob("*.svg"))
    assert cli("report", "--site", AWKWARD, "--to", "odd.html", "--figures", "svg", "--out", out).exit_code == 0
    assert [path.parent for path in set(out.parent.parent.rglob("*.svg")) - before if "alert" in path.name] == [
        out / "figures"
    ] * 2


def test_the_figures_draw_the_estimates(ran):
    out, parameters = ran.report.parent, ran.calibrated.parameters
    figures = stopline.figures(JAPANESE, out=out) | stopline.figures(THAI, out=out)
    own = {name for name in figures if not name.startswith(("yoshii", "yatake", "aoyama"))}
    assert own == {*FIGURES, "gap_curves", "follow_up_gaps", "volumes", *COUNTED}
    timed = [figures[name].axes[0] for name in (*FIGURES, "gap_curves", "follow_up_gaps")]
    assert all("(s)" in each.get_xlabel() + each.get_ylabel() for each in timed)
    points, line = figures["box_discharge"].axes[0].lines
    slope, intercept = (row(parameters, name, site=JAPANESE) for name in ("box_delay", "box_startup"))
    assert (len(points.get_xdata()), *np.polyfit(*line.get_data(), 1)) == approx(
        (slope["n"], slope["value"], intercept["value"])
    )
    accepted, rejected, _, crossing = figures["gap_curves"].axes[0].lines
    meet = accepted.get_xdata()[np.argmax(accepted.get_ydata() >= rejected.get_ydata())]
    assert crossing.get_xdata()[0] == approx(meet, abs=0.15)


def test_sections_without_data_are_absent(tmp_path):
    calibrated(tmp_path, {"north.csv": "gap,entered\n5,1\n5.2,1\n8,2\n8.3,2\n11,3"})
    assert re.findall(r'<h2 id="(.+?)"', stopline.report(out=tmp_path / "out").read_text("utf-8")) == [
        "capacity",
        "parameters",
        "methods",
    ]


def test_many_sites_get_a_summary_and_detail_on_request(tmp_path, cli):
    calibrated(tmp_path, {"all.csv": pd.concat(queues([[2] * 8] * 2).assign(site=f"s{n}") for n in range(200))})
    page = stopline.report(out="out").read_text("utf-8")
    assert ("<img" in page, page.count(">1800<")) == (False, 200)
    assert stopline.report("s7", out="out").read_text("utf-8").count("<img") == 1
    assert len(cli("params", "--out", "out").stdout.splitlines()) == 202


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("capacity layouts --motorcycle-share 0.3", "persons/lane/h green"),
        ("capacity mixed --motorcycle-share 0:0.4:0.1 --saturation-headway 1.8,2", "saturation headway 1.8"),
        ("capacity turn", "1978 values"),
        ("sensitivity lane --vary heavy_share=0,0.1,0.2 --vary lane_width=2.5,3,3.5", "Contribution (%"),
        ("bicycle --cars 100,200 --pedestrians 300 --replications 2", "Time to ride 100 m (s)"),
    ],
)
def test_plot(cli, tmp_path, words, label):
    assert cli(*words.split(), "--plot", "figure.svg").exit_code == 0
    assert label in (tmp_path / "figure.svg").read_text("utf-8")


def test_a_figure_is_png_or_svg(cli, tmp_path):
    assert cli("capacity", "lane", "--plot", "figure.png").exit_code == 0
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert cli("capacity", "lane", "--plot", "figure.csv").exit_code == 2
