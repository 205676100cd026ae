"""The way out of a damaged store."""

import shlex

import duckdb
import pytest

import stopline
from surveys import calibrated, queues, row

NORTH = {"north.csv": queues([[2] * 8] * 3, queued="yes")}


@pytest.mark.parametrize(("damage", "words"), [("first block", "run"), ("emptied", "params"), ("a view", "params")])
def test_the_message_gives_a_command_that_keeps_the_file_and_builds_a_new_store(tmp_path, cli, damage, words):
    folder = tmp_path / "Bob's survey"
    calibrated(folder, NORTH)
    path, out = folder / "out/stopline.duckdb", folder / "out"
    data = path.read_bytes()
    if damage == "a view":
        with duckdb.connect(path) as db:
            db.execute("DROP VIEW calibrations")
    else:
        path.write_bytes(b"" if damage == "emptied" else data[:12288] + b"12345678" + data[12296:])
    damaged = path.read_bytes()
    refusal = cli(words, *[folder / "raw"] * (words == "run"), "--out", out)
    program, *command = shlex.split(refusal.stderr.splitlines()[-1])
    assert (refusal.exit_code, program, cli(*command).exit_code) == (1, "stopline", 0)
    assert row(stopline.params(out=out), "saturation_flow")["value"] == pytest.approx(1800)
    assert [each.read_bytes() for each in out.glob("stopline-damaged-*")] == [damaged]


def test_an_earlier_damaged_store_is_not_overwritten_and_a_log_goes_with_its_store(tmp_path):
    calibrated(tmp_path, NORTH)
    for text in ("one", "two"):
        for name in ("stopline.duckdb", "stopline.duckdb.wal"):
            (tmp_path / "out" / name).write_text(text)
        stopline.set_aside(tmp_path / "raw", out=tmp_path / "out")
    assert [path.read_text() for path in sorted(tmp_path.glob("out/stopline*"))] == ["one", "one", "two", "two"]


@pytest.mark.parametrize("reason", ["it is whole", "no sheets"])
def test_a_store_stays_if_it_is_whole_or_there_is_nothing_to_build_from(tmp_path, cli, reason):
    calibrated(tmp_path, NORTH)
    if reason == "no sheets":
        (tmp_path / "raw/north.csv").unlink()
        (tmp_path / "out/stopline.duckdb").write_text("damaged")
    assert cli("rebuild", "raw", "--out", "out").exit_code == 1
    assert [path.name for path in tmp_path.glob("out/*.duckdb")] == ["stopline.duckdb"]
