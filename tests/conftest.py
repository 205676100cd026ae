import gc
from pathlib import Path

import pytest
from click.testing import CliRunner
from filelock import FileLock

import stopline
from memory_stores import ON_DISK, MemoryStores
from stopline.cli import main

ROOT = Path(__file__).parent.parent
STORES = MemoryStores()
STORES.install()


def pytest_collection_finish():
    """The libraries and the collected tests last all through, so the garbage collector need not go through them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    STORES.on_disk = item.nodeid.startswith(ON_DISK)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item):
    folder = item.funcargs.get("tmp_path")
    yield
    if folder:
        STORES.forget(folder)


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which the project does not hold."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the field data and export samples in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def example(tmp_path_factory, worker_id):
    """A folder with the example survey, already run. Every process shares it, so copy it to change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "example"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "data/processed/report.html").exists():
            was_on_disk, STORES.on_disk = STORES.on_disk, True
            stopline.run(stopline.init(folder), out=folder / "data/processed")
            STORES.on_disk = was_on_disk
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in an empty folder. An exception that would show a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
