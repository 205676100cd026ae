"""Codes, blanks, and the mappings in survey.toml."""

import pandas as pd
import pytest

from readings import codes, read, seconds
from surveys import cells, derived


def test_blanks_as_r_writes_them(tmp_path):
    found = derived(tmp_path, "time,class,lane,rear_time,exclude\n0,green,NA,NA,NA\n3,car,1,NA,FALSE\n5,car,1,NA,×")
    assert cells(found.headways, "headway", "exclude") == [(3, None), (2, "×")]


@pytest.mark.parametrize(
    ("column", "words", "wanted"),
    [
        ("queued", ["1", "-1"], ["yes", "no"]),
        ("queued", ["+", "-"], ["yes", "no"]),
        ("class", ["B", "b"], ["heavy", "bicycle"]),
        ("lane", ["1-2", "12"], ["a", "b"]),
    ],
)
def test_mapped_words_that_fold_alike_stay_apart(tmp_path, column, words, wanted):
    log = pd.DataFrame({"time": [1, 3], "class": "car", column: words})
    pairs = "\n".join(f'"{word}" = "{code}"' for word, code in zip(words, wanted, strict=True))
    reading = read(tmp_path, {"a.csv": log, "survey.toml": f"[[sheets]]\n[sheets.values.{column}]\n{pairs}"})
    assert cells(reading.passages, column) == wanted


def test_a_mapped_dash_is_not_a_blank(tmp_path):
    files = {"a.csv": "time,class,queued\n1,car,-\n3,car,", "survey.toml": '[[sheets]]\nvalues.queued."-" = "no"'}
    assert cells(read(tmp_path, files).passages, "queued") == ["no", None]


@pytest.mark.parametrize("word", ["-1", "-1.0", "−1"])
def test_minus_one_is_not_yes(tmp_path, word):
    assert "minus-one-ambiguous" in codes(read(tmp_path, {"a.csv": f"time,class,queued\n1,car,{word}"}))


def test_only_tells_minus_one_from_one(tmp_path):
    files = {"a.csv": "time,class,way\n1,car,1\n3,car,-1", "survey.toml": "[[sheets]]\nonly = { way = 1 }"}
    assert seconds(read(tmp_path, files)) == [1]


def test_n_under_exclude_excludes_nothing(tmp_path):
    reading = read(tmp_path, {"a.csv": "time,class,exclude\n1,car,N\n3,car,0.0\n5,car,Y"})
    assert cells(reading.passages, "exclude") == [None, None, "Y"]
