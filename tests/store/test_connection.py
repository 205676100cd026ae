"""Foreign and damaged files, and real processes that hold the store."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import duckdb
import pytest

import stopline
from stopline.store import opening
from surveys import calibrated, queues, row, write

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def out(tmp_path):
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3, queued="yes")})
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("kind", "said"),
    [("newer", "newer Stopline"), ("foreign", "not a Stopline store"), ("sqlite", "not a Stopline store"),
     ("empty", "damaged"), ("cut short", "damaged"), ("scribbled", "damaged"), ("a bad block", "damaged")],
)  # fmt: skip
def test_a_file_that_is_not_ours_to_write_is_refused_untouched(out, cli, kind, said):
    path = out / "stopline.duckdb"
    data = path.read_bytes()
    if kind in ("foreign", "sqlite"):
        path.unlink()
        with closing((duckdb if kind == "foreign" else sqlite3).connect(path)) as db:
            db.execute("CREATE TABLE mine (x INTEGER)")
    elif kind == "newer":
        with duckdb.connect(path) as db:
            db.execute("UPDATE stored.format SET version = 99")
    elif kind == "a bad block":
        with duckdb.connect(path, read_only=True) as db:
            block, size = db.execute(
                "SELECT max(block_id), (SELECT block_size FROM pragma_database_size()) "
                "FROM pragma_storage_info('stored.estimates')"
            ).fetchone()
        at = 3 * 4096 + block * size + 100
        path.write_bytes(data[:at] + b"scribble" + data[at + 8 :])
    else:
        path.write_bytes(
            {"empty": b"", "cut short": data[:20_000], "scribbled": data[:12_288] + b"x" * (len(data) - 12_288)}[kind]
        )
    before = path.read_bytes()
    write(out.parent / "raw", {"south.csv": queues([[2.2] * 8] * 3)})
    for words in (["params"], ["run", out.parent / "raw"]):
        result = cli(*words, "--out", out)
        assert (result.exit_code, said in result.stderr) == (1, True), result.stderr
    assert path.read_bytes() == before


def python(code, *words):
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


HOLD = "import duckdb, sys, time; db = duckdb.connect(sys.argv[1]); print(flush=True); time.sleep(float(sys.argv[2]))"


@pytest.mark.parametrize("seconds", [0.5, 60])
def test_a_store_open_in_another_program_is_waited_for_briefly(out, cli, monkeypatch, seconds):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 30 if seconds < 1 else 0.3)
    with python(HOLD, out / "stopline.duckdb", seconds) as holder:
        holder.stdout.readline()
        result = cli("params", "--out", out)
        holder.kill()
    assert (result.exit_code, "open in another program" in result.stderr) == ((0, False) if seconds < 1 else (1, True))


def test_our_own_connections_are_closed(out):
    stopline.observations(out=out)
    with python(HOLD, out / "stopline.duckdb", 0) as holder:
        assert holder.wait() == 0


def test_two_runs_at_once_do_not_store_a_file_twice(out):
    raw = write(out.parent / "raw", {"south.csv": queues([[2.2] * 8] * 3)})

    def meanwhile(task, done, total):
        if done == 0:
            stopline.ingest(raw, out=out)

    with pytest.raises(stopline.StoreError, match="Another run"):
        stopline.ingest(raw, out=out, progress=meanwhile)
    assert row(stopline.calibrate(out=out).parameters, "saturation_flow", site="south")["n"] == 18


@posix
def test_a_lock_that_the_caller_holds_is_not_dropped(out, monkeypatch):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 0)
    with duckdb.connect(out / "stopline.duckdb", read_only=True):
        assert len(stopline.params(out=out))
        with python(HOLD, out / "stopline.duckdb", 0) as second_writer:
            assert "lock" in second_writer.communicate()[1]


@pytest.mark.parametrize("store", ["deleted", "restored", "another"])
def test_a_wal_left_by_another_store_is_named_and_never_replayed(out, cli, store):
    path, wal = out / "stopline.duckdb", out / "stopline.duckdb.wal"
    backup = path.read_bytes()
    stopline.pin(1, out=out)
    crash = (
        "import duckdb, os, sys; d = duckdb.connect(sys.argv[1]); d.sql('DELETE FROM stored.estimates'); os._exit(0)"
    )
    python(crash, path).communicate()
    path.unlink()
    if store == "another":
        calibrated(out / "other", {"south.csv": queues([[2] * 8] * 3)})
        backup = (out / "other/out/stopline.duckdb").read_bytes()
    if store != "deleted":
        path.write_bytes(backup)
    result = cli("run", out.parent / "raw", "--out", out)
    assert (result.exit_code, "delete the .wal file" in result.stderr, wal.exists()) == (1, True, True)
    wal.unlink()
    assert (
        row(stopline.run(out.parent / "raw", out=out).calibrated.parameters, "saturation_flow", site="north")["n"] == 18
    )


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(
            "Cannot open file: The process cannot access the file because it is being used by another process.\r\n\n"
            "File is already open in \nC:\\R\\rsession.exe (PID 12)"
        ),
        duckdb.IOException("Cannot open file: プロセスはファイルにアクセスできません。別のプロセスが使用中です。"),
        UnicodeDecodeError("utf-8", b"\x83", 0, 1, "invalid start byte"),
    ],
)
def test_windows_wording_for_a_locked_store(out, monkeypatch, error):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 0)
    monkeypatch.setattr(duckdb, "connect", Mock(side_effect=error))
    with pytest.raises(stopline.StoreError, match="open in another program") as raised:
        stopline.params(out=out)
    assert ("rsession.exe (PID 12)" in str(raised.value)) == ("PID" in str(error))
