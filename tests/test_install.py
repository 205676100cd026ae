"""Installed outside the checkout, `init` and then `run` work."""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from stopline.simulate.example import example_files

ROOT = Path(__file__).parent.parent


def call(*words, **options):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_then_run(tmp_path, source):
    """The dependencies are borrowed from this environment, but its link to the checkout is not."""
    project = tmp_path / "project"
    for folder in ("pipeline", "schemas"):
        shutil.copytree(ROOT / folder, project / folder, ignore=shutil.ignore_patterns("*.egg-info", "__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", project)  # builds the wheel from the source archive
        wanted = next((project / "dist").glob("*.whl"))
    elif shutil.which("git"):
        author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (("init",), ("add", "."), (*author, "commit", "-m", "Test")):
            call("git", *words, cwd=project)
        wanted = f"git+{project.as_uri()}"
    else:
        pytest.skip("git is not installed")
    target = tmp_path / "installed"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
        wanted,
    )

    pages = project / "pipeline/stopline/workbench"
    assert all((target / "stopline/workbench" / path.relative_to(pages)).exists() for path in pages.glob("[st]*/**/*"))

    (tmp_path / "work").mkdir()
    paths = os.pathsep.join([str(target), *site.getsitepackages()])
    command = (
        [sys.executable, "-S", target / "bin/stopline"] if os.name != "nt" else [sys.executable, "-S", "-m", "stopline"]
    )
    options = {"cwd": tmp_path / "work", "env": os.environ | {"PYTHONPATH": paths}}
    call(*command, "init", **options)
    assert len({row["site"] for row in json.loads(call(*command, "run", "--json", **options))}) == 6


def test_the_committed_example_is_the_simulators(cli, tmp_path):
    assert cli("init").exit_code == 0
    for name in example_files():
        made, committed = (folder / "data/raw" / name for folder in (tmp_path, ROOT))
        assert made.read_text() == committed.read_text()


def test_init_does_not_mix_with_real_sheets(cli, tmp_path):
    (tmp_path / "data/raw").mkdir(parents=True)
    pd.DataFrame({"time": [1]}).to_csv(tmp_path / "data/raw/mine.csv")
    assert cli("init").exit_code == 2
    assert [path.name for path in (tmp_path / "data/raw").iterdir()] == ["mine.csv"]


def test_the_declared_requirements_fit_the_pins_and_the_readme():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text("utf-8").lower(), re.MULTILINE))
    wanted = {each.name.lower(): each.specifier for each in map(Requirement, project["dependencies"])}
    assert [name for name, versions in wanted.items() if pins[name] not in versions] == []
    assert "3.2.0" not in wanted["xlsxwriter"]
    assert list(SpecifierSet(project["requires-python"]).filter(["3.10", "3.11", "3.13", "3.14"])) == ["3.11", "3.13"]
    assert not re.search('(?<!")%USERPROFILE%', (ROOT / "README.md").read_text("utf-8"))  # a name may have a space
