"""history, diff and reproduce, and what the commands of the record print."""

import hashlib
import json

import pytest
from pytest import approx

import stopline
from surveys import row


def test_history_has_hashes_settings_seed_and_version(out):
    old, new = stopline.history("full", out=out).to_dict("records")
    digest = hashlib.sha256((out.parent / "raw/full.csv").read_bytes()).hexdigest()
    assert [(each["file"], each["sha256"]) for each in old["inputs"]] == [("full.csv", digest)]
    assert (old["seed"], old["version"], old["current"], new["current"]) == (1, stopline.__version__, False, True)
    assert [each["settings"]["first_saturated_position"] for each in (old, new)] == [4, 5]


def test_diff_gives_the_move_and_its_causes(out):
    found = stopline.diff(out=out)
    assert (found.site, found.old, found.new) == ("full", 2, 5)
    assert [cause.split(" (")[0] for cause in found.causes] == [
        "more.csv was added",
        "The setting first_saturated_position went from 4 to 5.",
    ]
    old, new = (row(stopline.params(calibration=n, out=out), "saturation_flow") for n in (2, 5))
    assert row(found.parameters, "saturation_flow")["std_errors"] == approx(
        (new["value"] - old["value"]) / old["std_error"]
    )


@pytest.mark.parametrize("calibration", [2, 4, 5])
def test_a_calibration_is_reproduced_from_the_store(out, calibration):
    assert set(stopline.reproduce(calibration, out=out)["status"]) == {"same"}


@pytest.mark.parametrize(
    "words",
    [
        ["history"],
        ["diff"],
        ["reproduce", 4],
        ["explain", "critical_gap"],
        ["compare", "full", "right"],
        ["params", "--all"],
    ],
)
def test_commands_print_json_and_fit_80_columns(out, cli, words):
    assert json.loads(cli(*words, "--out", out, "--json").stdout)
    assert 0 < max(map(len, cli(*words, "--out", out).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["params", "--site", "ful"], 1, 'Did you mean "full"'),
        (["params", "--calibration", 99], 1, "no calibration 99"),
        (["explain", "saturation_flow"], 2, "--site"),
        (["explain", "flow"], 2, "not a parameter"),
        (["explain", "saturation_flow", "--site", "full", "--lane", "9"], 1, 'lane "9"'),
        (["diff", 2, 3], 2, "different sites"),
        (["diff", "--site", "turn"], 1, "no earlier calibration"),
        (["compare", "full:lane=9", "full"], 1, 'no lane "9"'),
        (["compare", "full:from=7:30", "full"], 2, "h:mm:ss"),
        (["compare", "full:from=9:00:00", "full"], 1, "nothing"),
        (["pin"], 2, "Name a calibration"),
    ],
)
def test_mistakes_get_a_message(out, cli, words, code, said):
    result = cli(*words, "--out", out)
    assert (result.exit_code, said in result.stderr) == (code, True)
