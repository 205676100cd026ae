"""The manual's commands and examples run, and it misses nothing."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import duckdb
import nbformat
import pytest
from nbclient import NotebookClient

import stopline
from stopline.capacity.models import MODELS
from stopline.cli import COMMANDS
from surveys import row, write

ROOT = Path(__file__).parent.parent
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]


def page(name):
    return (ROOT / name).read_text("utf-8")


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("name", [name for name in PAGES if "```console" in page(name)])
def test_every_command_runs_and_prints_what_its_page_shows(cli, example, tmp_path, monkeypatch, name):
    """Each page starts from the example, already run."""
    monkeypatch.chdir(shutil.copytree(example, tmp_path / Path(name).stem))
    for line, *shown in (each.splitlines() for each in f"\n{''.join(blocks(name, 'console'))}".split("\n$ ")[1:]):
        result = cli(*shlex.split(line, comments=True)[1:])
        assert (result.exit_code, bool(result.stdout)) == (0, True), (line, result.stderr)
        assert "--csv" in line or max(map(len, result.stdout.splitlines())) <= 80, line
        assert [each for each in shown if each not in result.stdout.splitlines()] == [], line
    for block in re.findall(r"```python\n(.*?)```", page(name), re.DOTALL):
        exec(block, {})


def test_the_figures_and_views_that_the_manual_quotes_are_the_examples(cli, example, monkeypatch):
    monkeypatch.chdir(example)
    assert all(each in cli("run").stdout for each in blocks("README.md", "text")[0].splitlines())
    delay = row(stopline.params("simulated-mixed"), "within_lane_delay")
    said = "adds {value:.2f} s to a headway ({ci_low:.2f} to {ci_high:.2f})".format(**delay)
    assert said in page("docs/for-statisticians.md")
    with duckdb.connect("data/processed/stopline.duckdb", read_only=True) as db:
        assert len(db.sql(blocks("docs/store.md", "sql")[0]).fetchall()) == 6
        views = db.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'").fetchall()
    assert [view for (view,) in views if f"`{view}`" not in page("docs/store.md")] == []


def test_no_page_shows_a_command_that_is_not_run():
    """`open` serves until it is stopped, so the workbench's own tests run it."""
    for name in PAGES:
        others = re.findall(r"```(?!console)\w+\n(.*?)```", page(name), re.DOTALL)
        assert re.findall(r"^\W*stopline (?!open).*", "".join(others), re.MULTILINE) == [], name


def test_the_library_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("docs/library.md", "python"):
        exec(block, names)
    assert len(names["table"]) == 2


def test_the_example_sheets_and_survey_toml_are_valid(tmp_path):
    files = {f"{number}.csv": text for number, text in enumerate(blocks("docs/coding.md", "csv"))}
    intake = stopline.check(write(tmp_path, files | {"survey.toml": "".join(blocks("docs/coding.md", "toml"))}))
    assert [(file.status, file.rows) for file in intake.files] == [("valid", 6)] * 3


def test_the_manual_misses_no_command_model_or_public_name(cli):
    for words in (*COMMANDS, *(f"capacity {model}" for model in MODELS)):
        assert f"$ stopline {words}" in page("docs/commands.md")
        assert cli(*words.split(), "--help").exit_code == 0
    assert [name for name in stopline.__all__ if f"`{name}`" not in page("docs/library.md")] == []
    assert all(callable(getattr(stopline, name)) for name in stopline.__all__)


def test_the_data_dictionary_is_up_to_date():
    assert page("docs/data-dictionary.md") == runpy.run_path(ROOT / "docs/generate.py")["page"]()


def test_links_lead_somewhere():
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", path.read_text("utf-8")):
            assert (path.parent / target).exists(), (path, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (path.parent / target).read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run_on_the_public_library(path, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells)
    assert set(re.findall(r"(?:from|import) (stopline\S*)", code)) <= {"stopline", "stopline.simulate"}
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[-1].outputs[-1].output_type == "execute_result"
