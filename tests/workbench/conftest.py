"""The workbench on a survey in a temporary folder: by a test client, in a thread, or as the command."""

import shutil
import subprocess
import sys
import threading

import pytest

from stopline.workbench.app import create_app
from stopline.workbench.server import listening
from stopline.workflow.editing.folder import SurveyFolder

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "survey").mkdir()
    return SurveyFolder.at(tmp_path / "survey")


@pytest.fixture
def client(folder):
    """Flask's test client, with the cookie. It opens no socket."""
    client = create_app(folder, "secret", 80).test_client()
    client.set_cookie("stopline-80", "secret")
    return client


@pytest.fixture
def address(folder):
    """Of a real server in this process, with its token."""
    with listening(folder.root) as (server, address):
        threading.Thread(target=server.serve, daemon=True).start()
        yield address


@pytest.fixture
def start(folder):
    """Each call runs `stopline open`, and gives the process and its address."""
    started = []

    def start(*options):
        words = [sys.executable, "-m", "stopline", "open", folder.root, "--no-browser", *map(str, options)]
        started.append(subprocess.Popen(words, stdout=subprocess.PIPE, text=True))
        return started[-1], started[-1].stdout.readline().strip()

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright runs, nothing else in the process can start an event loop."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A tab at 1366 x 768. A script's error, a breach of the page's policy or a request elsewhere fails the test."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:", "blob:")) or faults.append(r.url))
    yield page
    page.close()
    assert faults == []
