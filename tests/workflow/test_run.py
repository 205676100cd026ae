"""The main job, run again as the sheets change."""

import subprocess
import sys

import pytest

import stopline
from surveys import full_greens, queues, write

LOG = queues([[2] * 8] * 3)


@pytest.mark.parametrize("commands", [["run raw"], ["ingest raw", "report"]])
def test_after_the_last_sheet_is_deleted_no_old_number_is_left_and_the_remedy_is_true(cli, tmp_path, commands):
    page = stopline.run(write(tmp_path / "raw", {"north.csv": full_greens()})).report
    assert ">800<" in page.read_text("utf-8")
    (tmp_path / "raw/north.csv").unlink()
    assert [cli(*words.split()).exit_code for words in commands][-1] == 1
    assert (">800<" in page.read_text("utf-8"), "holds no sheets" in page.read_text("utf-8")) == (False, True)
    assert "holds no sheets. Add some" in cli("params").stderr
    assert "have all been withdrawn" in cli("params", "--site", "north").stderr


def test_a_run_with_nothing_changed_loads_no_numerical_library(tmp_path):
    stopline.run(write(tmp_path / "raw", {"north.csv": LOG}), out=tmp_path / "out")
    command = [sys.executable, "-X", "importtime", "-m", "stopline", "run", "raw", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    slow = {"pandas", "matplotlib", "scipy", "pyarrow", "pandera", "statsmodels", "babel", "matplotlib_fontja"}
    assert ("1800" in done.stdout, imported & slow) == (True, set())


def test_run_and_the_report_lead_with_the_capacity(cli, tmp_path):
    write(tmp_path / "raw", {"plain.csv": full_greens()})
    said = cli("run", "raw", "--out", "out").stdout
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert 0 < said.index("Capacity") < said.index(" 800 ") < said.index("Saturation flow")
    assert 0 < page.index(">800<") < page.index('id="parameters"')
