"""Formats, foreign files, and real processes that are killed, run out of disk, or hold the file."""

import gzip
import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

import stopline
from stopline.simulate import Approach, simulate_approach
from stopline.store import connection
from stopline.workflow import calibrate as calibrating
from surveys import calibrated, numbers, queues, row, write

FIXTURES = Path(__file__).parent / "formats"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def out(tmp_path):
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3, queued="yes")})
    return tmp_path / "out"


@pytest.fixture
def released(tmp_path):
    (tmp_path / "stopline.duckdb").write_bytes(gzip.decompress((FIXTURES / "format-1.duckdb.gz").read_bytes()))
    return tmp_path


def views(out):
    with duckdb.connect(out / "stopline.duckdb", read_only=True) as db:
        query = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
        return {name: db.sql(f"FROM {name} ORDER BY ALL").df() for (name,) in db.sql(query).fetchall()}


def test_a_store_of_format_1_opens_whole(released):
    """Its sheets were made by hand: see formats/README.md."""
    assert row(stopline.params("north", out=released), "saturation_flow")["value"] == pytest.approx(3600 / 2.1)
    assert stopline.history(out=released)["pinned"].tolist() == [True, False, False]
    assert set(stopline.reproduce(1, out=released)["status"]) == {"same"}
    every = views(released)
    for name, (rows, *columns) in json.loads((FIXTURES / "format-1.json").read_text()).items():
        found = every[name]
        assert (len(found), [column for column in found.columns if column in columns]) == (rows, columns)
    assert stopline.calibrate(settings={"seed": 2}, out=released).estimated == ("north", "turn")


@pytest.mark.parametrize("works", [True, False])
def test_a_migration_is_all_or_nothing(released, monkeypatch, works):
    before = views(released)
    step = (
        write(released, {"2.sql": "DELETE FROM stored.pins WHERE false; CREATE TABLE stored.more (x INTEGER);"})
        / "2.sql"
    )
    if not works:
        step.write_text("DELETE FROM stored.estimates; SELECT * FROM stored.absent;")
    monkeypatch.setattr(connection, "MIGRATIONS", [*connection.MIGRATIONS, step])
    if works:
        stopline.params(out=released)
    else:
        with pytest.raises(stopline.StoreError):
            stopline.params(out=released)
    assert all(table.equals(before[name]) for name, table in views(released).items())
    with duckdb.connect(released / "stopline.duckdb", read_only=True) as db:
        assert db.sql("SELECT version FROM stored.format").fetchall() == [(len(connection.MIGRATIONS) - (not works),)]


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
    monkeypatch.setattr(connection, "WAIT_SECONDS", 30 if seconds < 1 else 0.3)
    with python(HOLD, out / "stopline.duckdb", seconds) as holder:
        holder.stdout.readline()
        result = cli("params", "--out", out)
        holder.kill()
    assert (result.exit_code, "open in another program" in result.stderr) == ((0, False) if seconds < 1 else (1, True))


def test_our_own_connections_are_closed(out):
    stopline.observations(out=out)
    with python(HOLD, out / "stopline.duckdb", 0) as holder:
        assert holder.wait() == 0


# Imports once, then forks a process for each line it is sent, so that a kill lands in the work and not in start-up.
WORKER = """
import os, resource, signal, sys, time
import stopline, stopline.workflow.ingest
import stopline.derive.tables, stopline.estimate.sites, stopline.workflow.calibrate
for line in sys.stdin:
    raw, out, seconds, room = line.strip().split("|")
    if (child := os.fork()) == 0:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(room), int(room)))
        try:
            stopline.ingest(raw, out=out)
            stopline.calibrate(out=out)
        except stopline.StoreError as error:
            os._exit(2 if "disk is full" in str(error) else 3)
        os._exit(0)
    if float(seconds):
        time.sleep(float(seconds))
        os.kill(child, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@posix
@pytest.mark.parametrize("fault", ["killed", "out of disk"])
def test_a_fault_leaves_the_old_calibration_or_the_new(out, fault):
    raw = write(out.parent / "raw", {"north.csv": simulate_approach(Approach(), 300, seed=1)})
    command = [sys.executable, "-W", "ignore", "-c", WORKER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:

        def attempt(name, seconds=0, room=-1):
            shutil.copytree(out, out.with_name(name))
            print(raw, out.with_name(name), seconds, room, sep="|", file=worker.stdin, flush=True)
            return int(worker.stdout.readline())

        start = time.monotonic()
        assert attempt("whole") == 0
        took, size = time.monotonic() - start, (out / "stopline.duckdb").stat().st_size
        old, new = (numbers(stopline.params(out=folder)) for folder in (out, out.with_name("whole")))
        trials = [{"seconds": took * n / 9} for n in range(1, 9)]
        trials = (
            trials
            if fault == "killed"
            else [{"room": room} for room in (1000, 100_000, size // 2, size, size + 300_000)]
        )
        endings = [attempt(f"try {n}", **trial) for n, trial in enumerate(trials)]
    assert set(endings) - {0} == ({-9} if fault == "killed" else {2})
    for folder in (out.with_name(f"try {n}") for n in range(len(trials))):
        found = numbers(stopline.params(out=folder))
        assert found in (old, new)
        assert len(stopline.observations(out=folder).cycles) == (3 if found == old else 600)
        assert stopline.ingest(raw, out=folder).ok
        assert numbers(stopline.calibrate(out=folder).parameters) == new


def test_batches_and_workers_change_nothing(tmp_path, monkeypatch):
    files = {f"{n}.csv": simulate_approach(Approach(heavy_share=0.2), 10, seed=n) for n in range(4)}
    expected = calibrated(tmp_path, files).parameters
    monkeypatch.setattr(calibrating, "BATCH_ROWS", 1)
    assert numbers(stopline.calibrate(settings={"seed": 2}, workers=2, out=tmp_path / "out").parameters) == numbers(
        expected
    )


def test_two_runs_at_once_do_not_store_a_file_twice(out):
    raw = write(out.parent / "raw", {"south.csv": queues([[2.2] * 8] * 3)})

    def meanwhile(task, done, total):
        if done == 0:
            stopline.ingest(raw, out=out)

    with pytest.raises(stopline.StoreError, match="Another run"):
        stopline.ingest(raw, out=out, progress=meanwhile)
    assert row(stopline.calibrate(out=out).parameters, "saturation_flow", site="south")["n"] == 18
