"""The release's number, and fingerprints of the code that makes each kind of result.

A stored result records the fingerprint that made it, so a changed reader or method is noticed without anyone raising
a number.
"""

import hashlib
from functools import cache
from pathlib import Path

import stopline_schemas

__version__ = "0.3.0"


def reader_fingerprint() -> str:
    """Of the code that turns a file into rows."""
    return _fingerprint("ingest", "common")


def methods_fingerprint() -> str:
    """Of the code that turns rows into estimates."""
    return _fingerprint("derive", "estimate", "common")


def report_fingerprint() -> str:
    """Of the code that turns estimates into capacities and figures."""
    return _fingerprint("capacity", "estimate", "report", "store", "workflow", "common")


@cache
def _fingerprint(*stages: str) -> str:
    digest = hashlib.sha256()
    for folder in (*(Path(__file__).parent.parent / stage for stage in stages), Path(stopline_schemas.__file__).parent):
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.sql")], key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # Git may change line endings on Windows
    return digest.hexdigest()[:12]
