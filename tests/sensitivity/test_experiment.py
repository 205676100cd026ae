"""The designed experiment, against Abe's paper, statsmodels and functions with known effects."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from statsmodels.stats.anova import anova_lm

import stopline
from published import ABE_LEVELS, ABE_RUNS
from stopline.sensitivity.designs import COLUMNS, choose_design, design_levels
from stopline.sensitivity.experiment import experiment
from stopline.simulate import simulate_approach
from surveys import FULL, calibrated, row, write

SQUARES = [59.57, 0.32, 20.99, 2.08, 9.33, 10.58, 3.07, 3.77, 2.80]  # in hundreds an hour, from Table 3's capacities
PRINTED = pd.DataFrame(
    [
        [*(ABE_LEVELS[n][int(level) - 1] for n, level in zip(ABE_LEVELS, levels, strict=True)), q]
        for levels, q in ABE_RUNS
    ],
    columns=[*ABE_LEVELS, "capacity"],
)


@pytest.mark.parametrize("design", COLUMNS)
def test_every_pair_of_columns_is_orthogonal(design):
    array = design_levels(design, COLUMNS[design])
    assert array.shape == (int(design[1:]), COLUMNS[design])
    for one, other in combinations(array.T, 2):
        assert np.bincount(3 * one + other).tolist() == [len(array) // 9] * 9


def test_the_smallest_array_that_fits():
    assert [choose_design(None, factors) for factors in (1, 4, 5, 7, 8, 13)] == ["L9", "L9", "L18", "L18", "L27", "L27"]


def test_abes_experiment_through_our_own_model():
    found = stopline.sensitivity("two-lane-road", ABE_LEVELS, design="L36")
    assert found.runs.to_numpy() == approx(PRINTED.to_numpy(), abs=1)
    assert found.runs[list(ABE_LEVELS)].equals(PRINTED[list(ABE_LEVELS)].astype(float))
    # The printed capacities are rounded, and ours are not.
    assert (found.anova["sum_of_squares"] / 1e4).tolist() == approx(SQUARES, abs=0.06)
    assert found.anova["pooled"].tolist() == [False, True, *[False] * 7]
    assert (100 * found.anova["contribution"].dropna()).tolist() == approx(
        [50.8, 17.7, 1.4, 7.6, 8.7, 2.3, 2.9, 2.0], abs=0.06
    )
    slopes = [3150, -0.468, 28.1, -1240, -331.6, -687.2, 68.09, -677.9]  # eq. 4, with shares as fractions
    assert [found.linear.intercept, *found.linear.slopes.values()] == approx([1555, *slopes], rel=0.003)
    assert (round(found.linear.r_squared, 3), round(found.linear.std_error)) == (0.951, 46)
    assert found.full_factorial["runs"] == 19_683
    two = stopline.sensitivity(
        "two-lane-road", ABE_LEVELS, design="L36", linear=["green_ratio", "opposing_flow"]
    ).linear
    assert (round(two.r_squared, 3), round(two.std_error)) == (0.692, 104)


def test_a_users_own_table_and_statsmodels(cli, tmp_path):
    PRINTED.rename_axis("Run").to_csv(tmp_path / "runs.csv", sep=";", decimal=",")
    anova = pd.DataFrame(json.loads(cli("sensitivity", "table", "runs.csv", "--json").stdout)["anova"])
    assert (anova["sum_of_squares"] / 1e4).tolist() == approx(SQUARES, abs=0.005)
    error = stopline.analyse_runs(PRINTED, "capacity").error
    assert (error["sum_of_squares"] / 1e4, error["total_sum_of_squares"] / 1e4) == approx((3.84, 116.35), abs=0.005)
    kept = anova[~anova["pooled"]]
    theirs = anova_lm(smf.ols("capacity ~ " + " + ".join(f"C({name})" for name in kept["factor"]), PRINTED).fit())[:-1]
    assert kept[["f", "p"]].to_numpy() == approx(theirs[["F", "PR(>F)"]].to_numpy())


def test_the_true_error_and_the_hidden_interaction():
    levels = dict.fromkeys("abc", (-1, 0, 1))
    found = experiment(
        lambda x: 3 * x["a"] + x["a"] * x["b"] + 0 * x["c"], levels, "y", "full", linear=["a"]
    ).full_factorial
    # The variance is 9 x 2/3 from a, and 4/9 from a x b.
    assert found["interactions"] == [{"factors": ["a", "b"], "contribution": approx(4 / 9 / (6 + 4 / 9))}]
    assert (found["rms_error"], found["largest_error"]) == approx((2 / 3, 1))


def test_unequal_spacing_gives_the_least_squares_slope_and_says_so():
    found = experiment(lambda x: x["a"] ** 2 + x["b"], {"a": (0, 1, 4), "b": (1, 2, 3)}, "y")
    assert found.linear.slopes["a"] == approx(np.polyfit([0, 1, 4], [0, 1, 16], 1)[0])
    assert found.messages[0]["code"] == "levels-uneven"


def test_a_site_is_varied_over_its_own_intervals(cli, tmp_path):
    parameters = calibrated(tmp_path, {"north.csv": simulate_approach(FULL, 20, 1)}).parameters
    found = stopline.sensitivity("mixed", site="north", out="out")
    for name, levels in found.level_means.groupby("factor")["level"]:
        assert (levels.min(), levels.max()) == tuple(row(parameters, name)[["ci_low", "ci_high"]])
    printed = cli("sensitivity", "mixed", "--site", "north", "--motorcycle-share", 0.01, "--out", "out").stdout
    assert "Survey saturation_headway further" in printed


def test_an_intersection_can_be_experimented_on(cli, tmp_path):
    write(
        tmp_path,
        {
            "x.toml": 'phases = [{name = "a", green = 36}]\n'
            'approaches = [{name = "n", lane_groups = [{name = "t", phase = "a", demand = 500}]}]'
        },
    )
    found = stopline.sensitivity(
        "intersection", {"n.t.saturation_flow": (1600, 1800, 2000), "n.t.demand": (1, 2, 3)}, file="x.toml"
    )
    assert found.linear.slopes == {"n.t.saturation_flow": approx(0.9)}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("lane --vary cycel=60,80,100", 'Did you mean "cycle"'),
        ("lane --vary cycle=60,80", "three different levels"),
        ("lane --vary heavy_share=10,20,30", "from 0 to 1"),
        ("lane --vary cycle", "no calibrated interval"),
        ("lane", "nothing to vary"),
        ("turn --vary green=50,60,70 --vary cycle=60,80,100", "--green must be"),
        ("lane --design L9 " + " ".join(f"--vary f{n}=1,2,3" for n in range(5)), "L9 holds 4"),
        ("lane --design full " + " ".join(f"--vary f{n}=1,2,3" for n in range(30)), "the limit is"),
        ("lane --vary cycle=60,80,100", "the same in every run"),
    ],
)
def test_refusals(cli, words, said):
    result = cli("sensitivity", *words.split())
    assert (result.exit_code > 0, said in result.stderr) == (True, True), result.stderr


def test_a_table_that_is_not_orthogonal_is_refused():
    with pytest.raises(stopline.DataError, match="not orthogonal"):
        stopline.analyse_runs(PRINTED.assign(cycle=PRINTED["green_ratio"]), "capacity")
