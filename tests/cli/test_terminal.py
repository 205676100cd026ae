"""What only a real process shows."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest

from surveys import calibrated, queues, write

LOG = queues([[2] * 8] * 3)


@pytest.mark.parametrize(("words", "unused"), [("--help", {"duckdb", "numpy"}), ("params --out out", {"pandas"})])
def test_quick_commands_import_only_what_they_use(tmp_path, words, unused):
    calibrated(tmp_path, {"north.csv": LOG})
    command = [sys.executable, "-X", "importtime", "-m", "stopline", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ("click" in imported, imported & unused) == (True, set())


def test_a_name_that_the_console_cannot_show_does_not_crash_it(tmp_path):
    calibrated(tmp_path, {"north.csv": LOG.assign(site="แยก\x1b[2J")})
    command = [sys.executable, "-m", "stopline", "params", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, b"1800" in done.stdout, b"\x1b" in done.stdout) == (0, True, False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")
def test_progress_shows_on_a_terminal(tmp_path):
    write(tmp_path / "raw", {"north.csv": LOG})
    ours, theirs = os.openpty()
    command, shown = [sys.executable, "-m", "stopline", "ingest", "raw"], b""
    environment = {"TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, cwd=tmp_path, stderr=theirs, stdout=subprocess.PIPE, env=environment) as process:
        os.close(theirs)
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert b"Reading" not in process.stdout.read()
    os.close(ours)
    assert b"Reading" in shown
