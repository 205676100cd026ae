"""The release's number, and fingerprints of the code that makes each kind of result.

A stored result records the fingerprint that made it, so a changed reader or method is noticed without anyone raising
a number. Comments, docstrings and blank lines compute nothing, and are left out of it.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

import stopline_schemas

__version__ = "0.4.0"
# Each pattern matches a string, which is kept whatever it holds, or else something to drop. Parsing the source would
# take longer than a run in which nothing has changed.
_DOCSTRING = r'(:)\n\s*""".*?"""'  # after the colon that ends a `def` or a `class`
_STRING = r"""(""["].*?""["]|'''.*?'''|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*')"""
_NOT_CODE = {
    ".py": re.compile(rf"{_DOCSTRING}|{_STRING}|#[^\n]*", re.DOTALL),
    ".sql": re.compile(r"('[^']*')|--[^\n]*"),
}


def reader_fingerprint() -> str:
    """Of the code that turns a file into rows."""
    return _fingerprint("ingest", "common")


def methods_fingerprint() -> str:
    """Of the code that turns rows into estimates."""
    return _fingerprint("derive", "estimate", "common")


def report_fingerprint() -> str:
    """Of the code that turns estimates into capacities and figures."""
    return _fingerprint("capacity", "estimate", "languages", "report", "store", "workflow", "common")


def _fingerprint(*stages: str) -> str:
    folders = (*(Path(__file__).parent.parent / stage for stage in stages), Path(stopline_schemas.__file__).parent)
    return hashlib.sha256(b"".join(map(_digest, folders))).hexdigest()[:12]


@cache
def _digest(folder: Path) -> bytes:
    paths = sorted([*folder.rglob("*.py"), *folder.rglob("*.sql")], key=Path.as_posix)
    return hashlib.sha256("\n".join(code_of(path.read_text("utf-8"), path.suffix) for path in paths).encode()).digest()


def code_of(source: str, ending: str) -> str:
    """A Python or SQL file without its comments, docstrings and blank lines."""
    code = "".join(filter(None, _NOT_CODE[ending].split(f":\n{source}")))  # the colon is for a module's docstring
    return "\n".join(filter(None, map(str.rstrip, code.split("\n"))))
