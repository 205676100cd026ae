"""Wherever JSON has `warnings`, it has the same as `messages`, with their codes."""

import json

import pytest

from stopline.simulate import simulate_approach
from surveys import FULL, calibrated


def holders_of_warnings(data):
    if isinstance(data, dict) and "warnings" in data:
        yield data
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from holders_of_warnings(part)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Four cycles with no `queued`, so that everything has a warning."""
    folder = tmp_path_factory.mktemp("json")
    for seed in (1, 2):
        calibrated(folder, {"north.csv": simulate_approach(FULL, 4, seed).drop(columns="queued")})
    return folder


@pytest.mark.parametrize(
    "words",
    [
        "params --out {0}/out",
        "calibrate --out {0}/out",
        "explain saturation_flow --out {0}/out",
        "compare 1 2 --out {0}/out",
        "capacity site --site north --out {0}/out",
        "sensitivity lane --site north --vary heavy_share=0,0.1,0.2 --vary lane_width=2.5,3,3.5 --out {0}/out",
        "agree {0}/raw/north.csv {0}/raw/north.csv",
        "bicycle --cars 3000 --pedestrians 300 --replications 1 --distance 500",
    ],
    ids=lambda words: words.split()[0],
)
def test_every_warning_has_its_code(cli, survey, words):
    holders = list(holders_of_warnings(json.loads(cli(*[w.format(survey) for w in words.split()], "--json").stdout)))
    assert any(holder["warnings"] for holder in holders)
    for holder in holders:
        assert [message["text"] for message in holder["messages"]] == holder["warnings"]
        assert "plain-text" not in {message["code"] for message in holder["messages"]}
