"""Keep what is slow to make from a calibration, such as its figures, beside the store. It is safe to delete."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stopline.common.messages import dumps, loads
from stopline.common.version import report_fingerprint
from stopline.common.writing import write_file
from stopline.languages.catalogue import fingerprint
from stopline.languages.showing import reader


@dataclass(frozen=True)
class Memo:
    """A site has one of each kind, which holds until `made_from` or our code changes."""

    out: Path
    kind: str
    site: str
    made_from: object

    def recall(self) -> Any:
        """None if it is absent, cut short, or made from something else."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            return loads(self._path.read_text("utf-8"))[self._key]
        return None

    def keep(self, made: Any) -> Any:
        """Returns it as `recall` will."""
        text = dumps({self._key: made})
        with suppress(OSError):  # a folder that cannot be written to only makes the next time slower
            write_file(self._path, text.encode())
        return loads(text)[self._key]

    @property
    def _path(self) -> Path:
        return self.out / ".memo" / f"{self.kind}-{_digest(self.site)}.json"

    @property
    def _key(self) -> str:
        return _digest([self.made_from, report_fingerprint()])


def readers_memo(out: Path, kind: str, site: str, made_from: object) -> Memo:
    """For what is made in the reader's language, such as figures. Each language keeps its own."""
    language = reader().language
    return Memo(out, f"{kind}-{language}", site, [made_from, fingerprint(language)])


def _digest(thing: object) -> str:
    return hashlib.sha256(json.dumps(thing, default=str).encode()).hexdigest()[:24]
