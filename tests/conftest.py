import gc
from pathlib import Path

import pytest
from click.testing import CliRunner

from stopline.cli import main

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """The libraries and the collected tests last all through, so the garbage collector need not go through them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which the project does not hold."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the field data and export samples in ../shared are absent")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in an empty folder. An exception that would show a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
