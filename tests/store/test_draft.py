"""A change replaces the store whole or not at all, whatever is killed, is full, or runs at the same time."""

import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pytest

import stopline
from stopline.simulate import Approach, simulate_approach
from stopline.store import connection, lock, opening
from surveys import calibrated, numbers, queues, write

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, limits and links")
SOUTH = {"south.csv": queues([[2.2] * 8] * 3)}


@pytest.fixture(scope="module")
def first_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    calibrated(folder, {"north.csv": queues([[2] * 8] * 3, queued="yes")})
    stopline.pin(1, out=folder / "out")
    return folder


@pytest.fixture
def out(first_store, tmp_path):
    return shutil.copytree(first_store, tmp_path, dirs_exist_ok=True) / "out"


def names(folder):
    return {path.name for path in folder.iterdir()} - {".stopline.lock", ".memo", "report.html"}


def sites(out):
    return stopline.history(out=out)["site"].tolist()


def in_python(code, *words):
    command = [sys.executable, "-c", f"import duckdb, os, sys; {code}", *map(str, words)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


@posix
@pytest.mark.parametrize("fault", ["killed", "out of disk"])
def test_a_fault_leaves_the_old_calibration_or_the_new(out, fault):
    from store_faults import AIMS, FINISHED, KILLED, NO_ROOM, trials

    raw = write(out.parent / "raw", {"north.csv": simulate_approach(Approach(), 100, seed=1)})
    size = (out / "stopline.duckdb").stat().st_size
    faults = [{"aim": aim, "change": change} for aim in AIMS for change in (1, 2)]
    if fault == "out of disk":
        faults = [{"room": room} for room in (1000, size // 2, *range(size, 2 * size, size // 5))]
    whole, *folders = (shutil.copytree(out, out.with_name(f"try {n}")) for n in range(len(faults) + 1))
    with trials(raw) as attempt:
        assert attempt(whole) == FINISHED
        endings = [attempt(folder, **each) for folder, each in zip(folders, faults, strict=True)]
    assert set(endings) - {FINISHED} == {KILLED if fault == "killed" else NO_ROOM}
    old, new = (numbers(stopline.params(out=folder)) for folder in (out, whole))
    for folder, ending in zip(folders, endings, strict=True):
        alone = folder / "backup"  # of that one file
        alone.mkdir()
        shutil.copy(folder / "stopline.duckdb", alone)
        assert numbers(stopline.params(out=alone)) in ([new] if ending == FINISHED else [old, new])
        assert stopline.history(out=alone)["pinned"].tolist()[0]
        assert stopline.ingest(raw, out=folder).ok
        assert numbers(stopline.calibrate(out=folder).parameters) == new
        assert names(folder) == {"stopline.duckdb", "backup"}


def test_the_store_itself_is_never_opened_for_writing(out, monkeypatch):
    opened, connect = [], duckdb.connect

    def spy(path=":memory:", read_only=False, **options):
        opened.append((path, read_only))
        return connect(path, read_only=read_only, **options)

    monkeypatch.setattr(duckdb, "connect", spy)
    calibrated(out.parent, SOUTH)
    stopline.unpin("north", out=out)
    assert {read_only for path, read_only in opened if path == out / "stopline.duckdb"} == {True}


def test_an_interrupted_run_keeps_the_transactions_that_it_finished(out):
    with pytest.raises(KeyboardInterrupt), connection.changing(out):
        stopline.unpin("north", out=out)
        with connection.writing(out) as db:
            db.execute("DELETE FROM stored.calibrations")
            raise KeyboardInterrupt
    assert stopline.history(out=out)["pinned"].tolist() == [False]


def test_two_runs_at_once_calibrate_each_site_once(out):
    raw, waited = write(out.parent / "raw", SOUTH), threading.Event()
    stopline.ingest(raw, out=out)
    second = threading.Thread(target=lambda: stopline.calibrate(out=out, progress=lambda *_: waited.set()))

    def meanwhile(task, done, total):
        if done == 0:
            second.start()
            assert waited.wait(30)

    stopline.calibrate(out=out, progress=meanwhile)
    second.join()
    assert sites(out) == ["north", "south"]


def test_a_run_that_never_ends_is_named(out, monkeypatch):
    monkeypatch.setattr(lock, "WAIT_SECONDS", 0)
    hold = "import filelock; held = filelock.FileLock(sys.argv[1]); held.acquire(); print(flush=True); input()"
    with in_python(hold, out / ".stopline.lock") as other:
        other.stdout.readline()
        with pytest.raises(stopline.StoreError, match="Another run"):
            stopline.unpin("north", out=out)
        assert sites(out) == ["north"]  # reading does not wait
        other.communicate("\n")


@posix
def test_a_program_that_reads_keeps_the_state_that_it_opened(out):
    code = "db = duckdb.connect(sys.argv[1], True); print(flush=True); input(); "
    code += "print(*db.execute('SELECT count(*) FROM calibrations').fetchone())"
    with in_python(code, out / "stopline.duckdb") as reader:
        reader.stdout.readline()
        calibrated(out.parent, SOUTH)
        assert (reader.communicate("\n")[0], sites(out)) == ("1\n", ["north", "south"])


def test_the_callers_own_connection_is_named_and_never_gives_an_old_state(out, monkeypatch):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 0)
    with duckdb.connect(out / "stopline.duckdb", read_only=True), pytest.raises(stopline.StoreError, match="open in"):
        stopline.unpin("north", out=out)


def test_what_another_program_wrote_meanwhile_is_not_overwritten(out):
    with pytest.raises(stopline.StoreError, match="changed by another program"), connection.changing(out):
        stopline.unpin("north", out=out)
        in_python("duckdb.connect(sys.argv[1]).sql('CREATE TABLE mine AS SELECT 7')", out / "stopline.duckdb").wait()
    with connection.reading(out) as db:
        assert db.sql("FROM mine").fetchall() == [(7,)]


def test_a_program_that_opens_the_store_for_writing_meanwhile_is_named(out, monkeypatch):
    monkeypatch.setattr(opening, "WAIT_SECONDS", 0)
    with pytest.raises(stopline.StoreError, match="open in another program"), connection.changing(out):
        stopline.unpin("north", out=out)
        writer = in_python("db = duckdb.connect(sys.argv[1]); print(flush=True); input()", out / "stopline.duckdb")
        writer.stdout.readline()
    writer.communicate("\n")
    assert stopline.history(out=out)["pinned"].tolist() == [True]


def test_saving_the_copy_between_transactions_changes_nothing(out, monkeypatch):
    monkeypatch.setattr(connection, "_MOST_HELD_BYTES", -1)
    calibrated(out.parent, SOUTH)
    assert (sites(out), names(out)) == (["north", "south"], {"stopline.duckdb"})


def test_changes_left_in_a_log_go_into_the_one_file(out):
    crash = "db = duckdb.connect(sys.argv[1]); db.sql('DELETE FROM stored.pins'); os._exit(0)"
    in_python(crash, out / "stopline.duckdb").wait()
    assert names(out) == {"stopline.duckdb", "stopline.duckdb.wal"}
    assert stopline.calibrate(out=out).estimated == ()
    assert (names(out), stopline.history(out=out)["pinned"].tolist()) == ({"stopline.duckdb"}, [False])


@pytest.mark.parametrize("refusals", [3, 1000])
def test_windows_refuses_to_replace_a_file_that_is_open(out, cli, monkeypatch, refusals):
    replace, left = Path.replace, iter(range(refusals))

    def as_windows(path, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    monkeypatch.setattr(opening, "WAIT_SECONDS", 30 if refusals == 3 else 0.1)
    result, refused = cli("unpin", "--site", "north", "--out", out), refusals > 3
    assert (result.exit_code, "open in another program" in result.stderr) == (int(refused), refused)
    assert (names(out), stopline.history(out=out)["pinned"].tolist()) == ({"stopline.duckdb"}, [refused])


@posix
def test_a_link_to_the_store_and_its_permissions_are_kept(out):
    real = (out / "stopline.duckdb").rename(out.with_name("elsewhere.duckdb"))
    (out / "stopline.duckdb").symlink_to(real)
    real.chmod(0o660)
    calibrated(out.parent, SOUTH)
    assert ((out / "stopline.duckdb").is_symlink(), stat.S_IMODE(real.stat().st_mode)) == (True, 0o660)
    assert sites(out) == ["north", "south"]
