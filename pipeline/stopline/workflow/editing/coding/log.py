"""A coding on disk. When `apply` returns, its change has been written and synced."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from stopline.common.writing import replace_end, write_file
from stopline.workflow.editing.coding.rows import PRESS, Change, Layout, read_lines

_TAIL_ROWS = 40  # a row that grows is written again in place if it is among these last, as it is when a key comes up


class CodingLog:
    """It holds the file's lines, so that a press costs the same however many there are.

    The file is closed between presses, and is read again whenever something else has changed it.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.encoding = path, encoding
        self._turn = threading.Lock()
        self._layout = Layout()
        self._lines: dict[str, str] = {}
        self._removed: dict[str, tuple[Layout, str]] = {}  # so that a row comes back whole, with the user's own columns
        self._lost: dict[str, None] = {}  # those of them that something else removed
        self._read_at = ""  # the stamp of the file that `_lines` came from
        self._as_held = False  # whether the file's bytes are those that `_text` gives

    def state(self, known: str = "") -> dict[str, Any]:
        """The file's `version`; and unless that is `known`, its `rows` and those that have been `lost` from it.

        A spreadsheet that was open while coding went on saves the file as it was then. That cannot be told from
        rows deleted on purpose, so the user must be asked.
        """
        with self._held():
            if known == self._version():
                return {"version": known}
            version, layout, lines = self._version(), self._layout, dict(self._lines)
            lost = {press: self._removed[press] for press in self._lost}
        rows = [{PRESS: press, **layout.values(line)} for press, line in lines.items() if line.strip(",; \t\r\n")]
        gone = [{PRESS: press, **former.values(line)} for press, (former, line) in lost.items()]
        return {"version": version, "rows": rows, "lost": gone}

    def presses(self) -> list[str]:
        """Of the rows from the second down."""
        with self._held():
            return list(self._lines)

    def apply(self, change: Change) -> dict[str, str]:
        """Returns the file's version `before` and its `version` now, by which a page knows of others' changes."""
        with self._held():
            before = self._version()
            self._read_at = ""  # if the write fails, the file is read again
            old = self._lines.get(change.press)
            try:
                self._put(change) if change.row else self._delete(change.press)
            except BaseException:
                if old is None:  # it never reached the file, so it is not lost from it
                    self._lines.pop(change.press, None)
                raise
            self._lost.pop(change.press, None)
            self._read_at = self._stamp()
            return {"before": before, "version": self._version()}

    def _put(self, change: Change) -> None:
        old, cells = self._lines.get(change.press), change.cells.model_dump(exclude_unset=True)
        line = old
        if line is None and change.press in self._removed:
            layout, line = self._removed[change.press]
            cells = cells if layout == self._layout else layout.values(line) | cells
            line = line if layout == self._layout else ""
        elif line is None:
            assert change.row
            line, cells = "", change.row.model_dump() | cells
        if missing := [
            name for name, value in cells.items() if value not in ("", None) and name not in self._layout.names
        ]:
            self._add_columns(missing)
        self._lines[change.press] = new = self._layout.with_values(line, cells | {PRESS: change.press})
        tail = self._tail(change.press)
        if self._as_held and tail and len(new.encode()) >= len((old or "").encode()):
            replace_end(self.path, ((old or "") + "".join(tail[1:])).encode(), "".join(tail).encode())
        else:
            self._write_all()

    def _delete(self, press: str) -> None:
        if press not in self._lines:
            return
        is_last, line = press == next(reversed(self._lines)), self._lines.pop(press)
        self._removed[press] = (self._layout, line)
        replace_end(self.path, line.encode(), b"") if is_last and self._as_held else self._write_all()

    def _add_columns(self, names: list[str]) -> None:
        self._layout = layout = replace(self._layout, header=(*self._layout.header, *names))
        self._lines = {press: layout.join(layout.split(line)) for press, line in self._lines.items()}
        self._as_held = False

    def _tail(self, press: str) -> list[str]:
        """The lines from this row to the last; none if it is far from the end."""
        lines = []
        for other, line in islice(reversed(self._lines.items()), _TAIL_ROWS):
            lines.append(line)
            if other == press:
                return lines[::-1]
        return []

    def _write_all(self) -> None:
        write_file(self.path, self._text())
        self._as_held = True

    def _text(self) -> bytes:
        """The byte-order mark makes Excel read it as UTF-8."""
        return (self._layout.join(list(self._layout.header)) + "".join(self._lines.values())).encode("utf-8-sig")

    def _version(self) -> str:
        return f"{self._read_at}-{len(self._lost)}"

    def _stamp(self) -> str:
        stat = self.path.stat()
        return f"{stat.st_ino}-{stat.st_size}-{stat.st_mtime_ns}"

    @contextmanager
    def _held(self) -> Iterator[None]:
        """Up to date, and nobody else's turn."""
        with self._turn, _locked(self.path.parent):
            while (stamp := self._stamp()) != self._read_at:
                layout, lines = read_lines(self.path, self.encoding)
                gone = {press: line for press, line in self._lines.items() if press not in lines and press in line}
                self._removed |= {press: (self._layout, line) for press, line in gone.items()}
                self._lost = {press: None for press in (*self._lost, *gone) if press not in lines}
                self._layout, self._lines, self._read_at = layout, lines, stamp
                self._as_held = self.path.read_bytes() == self._text()
            yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Against a second workbench on the same folder, where the system can lock one."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
