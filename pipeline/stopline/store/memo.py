"""Keep what is slow to make from a calibration, such as its figures, beside the store. It is safe to delete."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from stopline.common.version import report_fingerprint


def remembered(out: Path, kind: str, site: str, made_from: object, make: Callable[[], Any]) -> Any:
    """What `make` returns, as JSON gives it back. It is made again when `made_from` or our code changes."""
    path = out / ".memo" / f"{kind}-{_digest(site)}.json"
    key = _digest([made_from, report_fingerprint()])
    with suppress(OSError, ValueError, LookupError, TypeError):  # absent, cut short, or made from something else
        return json.loads(path.read_text("utf-8"))[key]
    text = json.dumps({key: make()})
    with suppress(OSError):  # a folder that cannot be written to only makes the next time slower
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
    return json.loads(text)[key]


def _digest(thing: object) -> str:
    return hashlib.sha256(json.dumps(thing, default=str).encode()).hexdigest()[:24]
