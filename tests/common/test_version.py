"""Changed code is noticed without anyone raising a number."""

import ast
import io
import shutil
import tokenize
from pathlib import Path

import pytest

import stopline
from stopline.common import version
from stopline.workflow.intake import storing
from surveys import calibrated, queues, row

_HAVE_DOCSTRINGS = (ast.Module, ast.ClassDef, ast.FunctionDef)


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Calibrates, and gives a function that edits one file of a copy of the package, which is then fingerprinted."""
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3)})
    copy = shutil.copytree(Path(stopline.__file__).parent, tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(version, "__file__", str(copy / "common/version.py"))

    def change(name, added="CHANGED = True"):
        (copy / name).write_text(f"{(copy / name).read_text('utf-8')}\n{added}\n", "utf-8")
        version._digest.cache_clear()

    yield change
    version._digest.cache_clear()


@pytest.mark.parametrize(("name", "due"), [("estimate/saturation.py", ("north",)), ("cli/survey.py", ())])
def test_a_changed_method_estimates_the_sites_again(tmp_path, edit, name, due):
    edit(name)
    assert stopline.calibrate(out=tmp_path / "out").estimated == due
    if due:
        assert stopline.diff(out=tmp_path / "out").causes == ("The code of Stopline's methods was changed.",)


def test_a_comment_makes_nothing_stale(tmp_path, edit):
    edit("estimate/saturation.py", "# Only a comment.")
    edit("derive/sql/gaps.sql", "-- It's only a comment.")
    assert stopline.calibrate(out=tmp_path / "out").estimated == ()


def test_every_token_is_fingerprinted_but_comments_and_docstrings():
    """Python's own parser is the reference."""
    for path in Path(stopline.__file__).parent.glob("[de]*/*.py"):
        source = path.read_text("utf-8")
        documented = (node for node in ast.walk(ast.parse(source)) if isinstance(node, _HAVE_DOCSTRINGS))
        docstrings = {node.body[0].lineno for node in documented if ast.get_docstring(node)}
        tokens = tokenize.generate_tokens(io.StringIO(source).readline)
        code = "".join(
            each.string for each in tokens if each.type != tokenize.COMMENT and each.start[0] not in docstrings
        )
        assert "".join(version.code_of(source, ".py").split()) == ":" + "".join(code.split()), path


def test_a_changed_reader_that_finds_the_same_rows_stores_nothing(tmp_path, edit):
    edit("ingest/reader.py")
    assert stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files[0].status == "unchanged"
    assert stopline.calibrate(out=tmp_path / "out").estimated == ()


def test_a_changed_reader_that_finds_other_rows_replaces_them(tmp_path, edit, monkeypatch):
    def mended(*arguments, read=storing.read_sheets, **options):
        for sheet, reading in read(*arguments, **options):
            reading.passages["time"] = reading.passages["time"] * 1.1
            yield sheet, reading

    edit("ingest/reader.py")
    monkeypatch.setattr(storing, "read_sheets", mended)
    assert stopline.ingest(tmp_path / "raw", out=tmp_path / "out").files[0].status == "replaced"
    assert row(stopline.calibrate(out=tmp_path / "out").parameters, "saturation_headway")["value"] == pytest.approx(2.2)
