"""Changed code is noticed without anyone raising a number."""

import shutil
from pathlib import Path

import pytest

import stopline
from stopline.common import version
from stopline.ingest import reader
from surveys import calibrated, queues, row


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Calibrates, and gives a function that edits one file of a copy of the package, which is then fingerprinted."""
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3)})
    copy = shutil.copytree(Path(stopline.__file__).parent, tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(version, "__file__", str(copy / "common/version.py"))

    def change(name):
        (copy / name).write_text((copy / name).read_text("utf-8") + "\n# changed\n", "utf-8")
        version._fingerprint.cache_clear()

    yield change
    version._fingerprint.cache_clear()


@pytest.mark.parametrize(("name", "due"), [("estimate/saturation.py", ("north",)), ("cli/survey.py", ())])
def test_a_changed_method_estimates_the_sites_again(tmp_path, edit, name, due):
    edit(name)
    assert stopline.calibrate(out=tmp_path / "out").estimated == due
    if due:
        assert stopline.diff(out=tmp_path / "out").causes == ("The code of Stopline's methods was changed.",)


def test_a_changed_reader_that_finds_the_same_rows_stores_nothing(tmp_path, edit):
    edit("ingest/reader.py")
    assert stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files[0].status == "unchanged"
    assert stopline.calibrate(out=tmp_path / "out").estimated == ()


def test_a_changed_reader_that_finds_other_rows_replaces_them(tmp_path, edit, monkeypatch):
    def mended(*arguments, read=reader.read_sheets):
        for sheet, reading in read(*arguments):
            reading.passages["time"] = reading.passages["time"] * 1.1
            yield sheet, reading

    edit("ingest/reader.py")
    monkeypatch.setattr(reader, "read_sheets", mended)
    assert stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files[0].status == "replaced"
    assert row(stopline.calibrate(out=tmp_path / "out").parameters, "saturation_headway")["value"] == pytest.approx(2.2)
