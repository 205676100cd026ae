"""The papers' tables and figures, against hand calculation, statsmodels and the papers' own numbers."""

from html import unescape

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import stopline
from stopline.estimate.papers.yoshii import abreast_test
from surveys import ODD, calibrated, cells

PAIRS = {"CC": 2.0, "CT": 3.0, "TC": 2.2, "TT": 2.9}  # tail times
FACTS = """
    [sites.turn]
    turning_radius = 18
    turning_angle = 90
    [sites.old]
    survey_year = 1979
"""


def turn_lane(start=0.0, slower=1.0):
    """Six queues of 14 with 4 heavies. A car takes 0.8 s to pass and a heavy 1.5 s; the queues differ by 2%."""
    rows = []
    for number in range(6):
        rear, order = start + 100 * number + 1, "CCCCCTTCCTCCTC"
        rows.append({"time": rear - 1, "class": "green"})
        for leader, own in zip("C" + order, order, strict=False):
            rear += PAIRS[leader + own] * slower * (1.01 if number % 2 else 0.99)
            name, occupancy = ("car", 0.8) if own == "C" else ("heavy", 1.5)
            rows.append(
                {"time": rear - occupancy, "rear_time": rear, "class": name, "movement": "right", "queued": "y"}
            )
    log = pd.DataFrame(rows).round(3)
    dated = {name: pd.to_datetime(log[name], unit="s").dt.round("ms") for name in ("time", "rear_time")}
    return log.assign(**dated) if start else log


def with_motorcycles():
    """Twelve cycles of 150 s, and each saturated headway and each box as they were typed."""
    rng, rows, headways, boxes = np.random.default_rng(1), [], [], []
    for number in range(12):
        green, in_box = 150.0 * number, (1 + number % 2) * (1 if number < 6 else 2)
        time = green + round(3 + 0.3 * in_box + rng.normal(0, 0.2), 2)
        boxes.append((in_box, time - green))
        rows += [(green, "green", None), *((green + 0.5 + 0.4 * n, "motorcycle", "box") for n in range(in_box))]
        rows += [(time + 2 * n, "car", None) for n in range(3)]
        time += 4
        for within, between in ((0, 0), (1, 0), (0, 1), (2, 0), (0, 0), (1, 1)):
            headways.append((number, between, within, round(2 + 0.6 * within + rng.normal(0, 0.15), 2)))
            positions = ["within_lane"] * within + ["between_lanes"] * between
            rows += [(time + 0.5 * n, "motorcycle", position) for n, position in enumerate(positions, 1)]
            time += headways[-1][-1]
            rows.append((time, "car", None))
    log = pd.DataFrame(rows, columns=["time", "class", "position"]).round(2)
    log["queued"] = np.where(log["class"] == "green", "", "yes")
    return log, pd.DataFrame(headways, columns=["cycle", "between", "within", "headway"]), np.array(boxes)


def crosswalk():
    """Each turner rejects a lag of 1 s and one gap, and takes the next. Those at the far kerb need 2 s more."""
    rows = []
    for number, (rejected, accepted) in enumerate([(2, 3.5), (3, 4), (3.5, 5), (4, 6), (4.5, 7)] * 2):
        start, (kerb, more) = 60 * number, ("near", 0) if number < 5 else ("far", 2)
        times = np.cumsum([start + 1, rejected + more, accepted + more])
        rows += [{"time": time, "class": "pedestrian", "kerb": kerb} for time in times]
        rows.append({"time": times[1] + 1, "class": "car", "movement": "left", "arrival_time": start})
    return pd.DataFrame(rows).sort_values("time")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, years = (
        tmp_path_factory.mktemp("papers"),
        (pd.Timestamp(f"{y}-05-24 09:00").timestamp() for y in (2008, 2018)),
    )
    road = pd.DataFrame({"time": np.arange(0, 1201, 6), "class": np.resize(["car", "pedestrian", "pedestrian"], 201)})
    files = {
        "mixed.csv": with_motorcycles()[0].assign(site=ODD),
        "then.csv": turn_lane(next(years)).assign(site="turn"),
        "now.csv": turn_lane(next(years), slower=1.1).assign(site="turn"),
        "old.csv": turn_lane().drop(columns="rear_time"),
        "crosswalk.csv": crosswalk(),
        "road.csv": road,
        "survey.toml": FACTS,
    }
    calibrated(folder, files, screening=0)
    return folder / "out"


@pytest.fixture(scope="module")
def tables(out):
    return stopline.paper_tables(out=out)


def test_volumes_by_class(tables):
    (row,) = tables["yoshii_table_1"].query("site == @ODD").to_dict("records")
    assert (row["cars"], row["heavies"], row["motorcycles"]) == approx((2 * 12 * 9, 0, 2 * (12 * 6 + 27)))  # in 0.5 h
    assert row["motorcycle_share"] == approx(99 / 207)


@pytest.mark.parametrize("equation", [10, 11])
def test_the_headway_regressions_match_statsmodels(tables, equation):
    typed = with_motorcycles()[1]
    counts, clear = typed[["between", "within"]], typed.query("between + within == 0")["headway"].mean()
    model = (
        sm.OLS(typed["headway"], sm.add_constant(counts))
        if equation == 10
        else sm.OLS(typed["headway"] - clear, counts)
    )
    fit, found = model.fit(), tables["yoshii_table_2"].query("equation == @equation")
    for column, expected in (("coefficient", fit.params), ("ols_std_error", fit.bse), ("ols_p", fit.pvalues)):
        assert list(found[column]) == approx(list(expected))
    assert list(found["r_squared"]) == approx([fit.rsquared] * len(found))
    if equation == 10:
        clustered = model.fit(cov_type="cluster", cov_kwds={"groups": typed["cycle"]}, use_t=True)
        assert list(found["std_error"]) == approx(list(clustered.bse))
        assert list(found["p"]) == approx(list(clustered.pvalues))


def test_the_box_regression_matches_statsmodels(tables):
    in_box, first_passage = with_motorcycles()[2].T
    fit, found = sm.OLS(first_passage, sm.add_constant(in_box)).fit(), tables["yoshii_figure_15"]
    assert [*found["coefficient"], *found["ols_p"], found["r_squared"][0]] == approx(
        [*fit.params, *fit.pvalues, fit.rsquared]
    )


def test_the_group_means_and_their_test(tables):
    typed = with_motorcycles()[1]
    none, single, abreast = (own for _, own in typed.groupby("within")["headway"])
    assert list(tables["yoshii_table_3"]["mean_headway"]) == approx([none.mean(), single.mean(), abreast.mean()])
    assert list(tables["yoshii_table_3"]["n"]) == [36, 24, 12]
    added, found = [single - none.mean(), abreast - none.mean(), (abreast - none.mean()) / 2], tables["yoshii_table_4"]
    assert list(found["added_headway"]) == approx([each.mean() for each in added])
    assert list(found["variance"]) == approx([each.var() for each in added])
    expected = sm.stats.ttest_ind(added[0], added[2], alternative="larger")
    assert cells(found, "t", "one_sided_p", "df")[2] == approx(expected)


@pytest.mark.parametrize(
    ("single", "each", "printed"),
    [
        ((0.57, 0.071, 8), (0.64, 0.089, 11), (-0.51, 17, 1.74)),
        ((0.63, 0.47, 52), (0.48, 0.17, 10), (0.64, 60, 1.67)),
        ((0.43, 0.35, 90), (0.33, 0.09, 16), (0.68, 104, 1.66)),
    ],
)
def test_yoshiis_table_4_from_its_own_summaries(single, each, printed):
    found = abreast_test(*(dict(zip(("added_headway", "variance", "n"), own, strict=True)) for own in (single, each)))
    assert (found["t"], found["df"]) == approx(printed[:2], abs=0.03)  # its summaries are rounded
    assert found["critical_t"] == approx(printed[2], abs=0.005)


def test_k_by_period(tables):
    found = tables["yoshii_figure_17"]
    assert cells(found, "period", "n") == [("0:00–0:15", 45), ("0:15–0:30", 54)]
    assert list(found["box_reach_share"]) == approx([9 / 45, 18 / 54])


def test_years_come_from_the_dates_or_the_fact(tables):
    assert cells(tables["yatake_table_1"], "site", "year", "turning_radius", "turning_angle") == [
        ("old", 1979, None, None),
        ("turn", 2008, 18, 90),
        ("turn", 2018, 18, 90),
    ]
    assert cells(tables["yatake_table_3"], "cycles", "n", "heavy_followers") == [(6, 66, 24)] * 3
    assert list(tables["yatake_table_2"]["four_wheelers"]) == approx([14 * 36] * 3)
    assert list(tables["yatake_figure_3"]["saturation_flow"]) == approx([1800, 1800, 3600 / 2.2], rel=1e-3)


def test_tail_times_and_pce_by_equation_1(tables):
    pairs = tables["yatake_figure_1"].query("year == 2008")
    assert dict(cells(pairs, "pair", "tail_time")) == approx(PAIRS, abs=1e-3)
    assert list(pairs["spacing"]) == approx([1.2, 1.5, 1.4, 1.4], abs=1e-3)
    assert tables["yatake_figure_1"].query("site == 'old'")["spacing"].isna().all()
    # (3.0 + 2.2 - 2.0) / 2.0 = 1.6, and (3.2 - 2.9) / 2.0 = 0.15
    assert list(tables["yatake_figure_2"]["pce_heavy"]) == approx([1.6 - 0.15 * 4 / 14] * 3, abs=1e-3)
    line = tables["yatake_equation_1"]
    assert len(line) == 33
    assert list(line["pce_heavy"]) == approx(list(1.6 - 0.15 * line["heavy_share"]), abs=1e-3)


def test_the_curves_cross_without_lags_and_by_kerb(tables):
    """At the near kerb, 1.5 of 5 accepted gaps are below 4 s and 1.5 of 5 rejected are above it."""
    found = tables["aoyama_figure_7"]
    assert cells(found, "kerb", "accepted", "rejected") == [("all", 10, 10), ("near", 5, 5), ("far", 5, 5)]
    assert list(found["critical_gap"][1:]) == approx([4, 6])
    point = tables["aoyama_figure_7_curves"].query("kerb == 'near' and gap == 4")
    assert cells(point, "accepted_below", "rejected_above")[0] == approx((0.3, 0.3))
    assert cells(tables["aoyama_figure_2"], "kerb", "pedestrians", "share") == [("near", 15, 0.5), ("far", 15, 0.5)]
    assert list(found["warnings"].notna()) == [True, False, False]  # they speak of all ten drivers


def test_a_radius_with_no_turn_to_label_is_not_dropped_in_silence(tables, tmp_path):
    assert tables["yatake_table_1"]["note"].isna().all()
    calibrated(
        tmp_path, {"turn.csv": turn_lane().drop(columns="movement"), "survey.toml": FACTS.partition("[sites.old]")[0]}
    )
    (note,) = stopline.paper_tables(out=tmp_path / "out")["yatake_table_1"]["note"]
    assert "no turn is coded" in note


def test_a_site_has_only_what_its_data_support(out):
    assert list(stopline.paper_tables("road", out=out)) == ["yoshii_table_1"]
    assert set(stopline.figures(["old"], out=out)) == {"yatake_figure_1", "yatake_figure_2", "yatake_equation_1"}
    assert {"gap_curves", "aoyama_figure_7", "aoyama_figure_7_by_kerb"} <= set(stopline.figures("crosswalk", out=out))
    with pytest.raises(stopline.DataError, match='Did you mean "road"'):
        stopline.paper_tables("rood", out=out)
    with pytest.raises(stopline.UsageError, match="names of sites"):
        stopline.paper_tables(3, out=out)


def test_sites_and_years_stand_side_by_side(out):
    flows = stopline.figures(["old", "turn"], out=out)["yatake_figure_3"].axes[0]
    assert [each.get_text() for each in flows.get_yticklabels()] == [
        "old, 1979\nRight turn",
        "turn, 2008\nRight turn, R 18 m, 90°",
        "turn, 2018\nRight turn, R 18 m, 90°",
    ]
    assert list(flows.lines[0].get_xdata()) == approx([1800, 1800, 3600 / 2.2], rel=1e-3)


def test_the_report_has_the_tables_and_on_request_the_figures(out, cli):
    plain = stopline.report([ODD, "road"], out=out).read_text("utf-8")
    assert cli("report", "--papers", "--site", ODD, "--site", "road", "--out", out).exit_code == 0
    whole = (out / "report.html").read_text("utf-8")
    assert "Yoshii, Table 2" in plain
    assert ODD in unescape(plain.partition('id="papers"')[2])
    assert ODD not in whole
    for figure in ("Yoshii, Fig. 17", "Takagishi, Fig. 3", "Takagishi, Fig. 4"):
        assert f'alt="{figure}' in whole
        assert f'alt="{figure}' not in plain


def test_the_workbook_has_the_tables(out, tmp_path):
    (path,) = stopline.export(tmp_path, format="xlsx", site="crosswalk", out=out)
    assert list(pd.read_excel(path, "aoyama_figure_7", engine="calamine")["critical_gap"][1:]) == approx([4, 6])


def test_the_bicycles_figures_3_and_4():
    studies = stopline.bicycle(200, [100, 300], replications=4)
    found = stopline.paper_tables(studies)
    counts = found["takagishi_figure_3"].query("pedestrian_flow == 300")
    assert counts["count"] @ counts["share"] == approx(5 * 0.35, rel=0.15)  # Table 1 has 0.35 in 100 m
    drawn = stopline.plot(studies, figure=3).axes[0].lines[2]
    assert drawn.get_xdata() @ drawn.get_ydata() == approx(5 * 0.35, rel=0.15)
    longer = dict(stopline.plot(studies, figure=4).axes[0].lines[1].get_xydata())
    assert (longer[10], longer[20]) == approx((0.390, 0.152), abs=0.07)  # Table 4
    assert stopline.paper_tables(studies[1])["takagishi_table_1"]["followed_duration"][0] == approx(11.0, rel=0.15)
    with pytest.raises(stopline.DataError, match="never followed"):
        stopline.plot(stopline.bicycle(0, 100, replications=1), figure=4)
    with pytest.raises(stopline.UsageError, match="bicycle"):
        stopline.plot(stopline.capacity("turn", pedestrians=[0, 5]), figure=3)
