"""Run the survey again when its files change. It looks only while a page asks, so an idle server holds nothing."""

import logging
import threading
import time
from dataclasses import dataclass, field, replace

from flask import current_app

from stopline.common.errors import StoplineError, StoreError, error_text
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import Overview, Stamp, refresh, stamp, store_stamp

_PAUSE = 0.03  # s between looks; also how long files must stay the same before they are read
_RETRY = 2.0  # s before a store that was busy is tried again


@dataclass(frozen=True)
class State:
    overview: Overview = field(default_factory=Overview)  # from the last run that ended well
    runs: int = 0
    task: str = ""  # empty unless a run is under way
    done: float = 0
    total: float = 0
    error: str = ""  # why the last run stopped


class Watcher:
    def __init__(self, folder: SurveyFolder) -> None:
        self.folder = folder
        self.state = State()
        self._lock = threading.Lock()
        self._seen: Stamp | None = None
        self._had_store = False
        self._retry_at = float("inf")
        self._thread: threading.Thread | None = None
        self._stopping = False

    def look(self) -> State:
        """Start a run if one is due."""
        with self._lock:
            if not (self.state.task or self._stopping) and self._is_due():
                self.state = replace(self.state, task="Starting", done=0, total=0)
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()
            return self.state

    def stop(self) -> None:
        """End a run at its next step. Python aborts if it exits while a thread is inside DuckDB."""
        with self._lock:
            self._stopping = True
        if self._thread:
            self._thread.join()

    def settled(self, seconds: float) -> State:
        """The state once no run is due, or when the time is up."""
        deadline = time.monotonic() + seconds
        while (state := self.look()).task and time.monotonic() < deadline:
            time.sleep(_PAUSE)
        return state

    def version(self, state: State) -> str:
        """Changes when a page should be drawn again: after a run, or when a command has written to the store."""
        return f"{state.runs}-{hash(store_stamp(self.folder))}"

    def news(self, version: str) -> State:
        """Wait a little for a version other than this one, and less if there is progress to show."""
        began = time.monotonic()
        while True:
            before = time.monotonic()
            state = self.look()
            if before - began > (0.25 if state.task else 2) or not (state.task or self.version(state) == version):
                return state
            time.sleep(max(_PAUSE, 10 * (time.monotonic() - before)))  # a large folder is looked at less often

    def _is_due(self) -> bool:
        store_has_gone = self._had_store and not store_stamp(self.folder)
        return store_has_gone or time.monotonic() > self._retry_at or stamp(self.folder) != self._seen

    def _run(self) -> None:
        overview, error, self._retry_at = self.state.overview, "", float("inf")
        try:
            while (now := stamp(self.folder)) != self._seen:  # a file may be half saved
                self._seen = now
                time.sleep(_PAUSE)
            overview = refresh(self.folder, self._progress)
        except Exception as fault:
            error = error_text(fault) or type(fault).__name__
            if isinstance(fault, StoreError):
                self._retry_at = time.monotonic() + _RETRY
            elif not isinstance(fault, StoplineError | OSError):
                logging.getLogger(__name__).exception("The run failed")
        self._had_store = bool(store_stamp(self.folder))
        self.state = State(overview, self.state.runs + 1, error=error)

    def _progress(self, task: str, done: float, total: float) -> None:
        if self._stopping:
            raise StoplineError("Stopline was stopped.")
        self.state = replace(self.state, task=task, done=done, total=total)


def watcher() -> Watcher:
    return current_app.extensions["watcher"]
