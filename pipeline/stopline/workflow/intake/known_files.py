"""The files that count so far in a check or an ingest, and their rows, for comparison with the next file."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stopline.common.records import FileRows, Reading, Source
from stopline.common.version import reader_fingerprint
from stopline.ingest.admission import Contents, Decision, Others, decide
from stopline.ingest.discovery.changes import setups_of
from stopline.ingest.discovery.sheets import Sheet


@dataclass
class KnownFiles:
    files: dict[str, Source]  # by name
    present: set[Path]  # every path of this check or ingest
    load: Callable[[Sequence[Source], Collection[str] | None], list[FileRows]] | None = None  # from the store
    outdated: set[str] = field(default_factory=set)  # stored files that are yet to be read again
    _read: dict[str, FileRows] = field(default_factory=dict)
    _contents: dict[tuple[str, frozenset[str]], Contents] = field(default_factory=dict)

    def judge(self, new: Source, reading: Reading, old: Source | None = None) -> Decision:
        """Decide on a usable file. If it is admitted, it takes the place of `old` and of any file that it replaces."""
        files = [each for each in self.files.values() if each is not old]
        others = Others(files, self._contents_of, self._has_left, self.present, self.outdated)
        contents = Contents(reading.compared_rows)
        decision = decide(new, contents, others, is_correction=old is not None)
        if decision.outcome == "admitted":
            for leaving in filter(None, (old, decision.other)):
                self.files.pop(leaving.file, None)
                self._contents = {key: kept for key, kept in self._contents.items() if key[0] != leaving.file}
            self.files[new.file], self._read[new.file] = new, contents.rows
            self._contents[new.file, frozenset(new.setups)] = contents
        return decision

    def forget_rows(self) -> None:
        """Free their memory, once every file is in the store and can be loaded from there."""
        self._read, self._contents = {}, {}

    def _has_left(self, file: Source) -> bool:
        return file.path not in self.present and not file.path.exists()

    def _contents_of(self, files: Sequence[Source], sites: Collection[str] | None) -> list[Contents]:
        keys = [(file.file, frozenset(file.setups.keys() & sites if sites else file.setups)) for file in files]
        lacking = [key for key in keys if key not in self._contents]
        self._contents |= {key: Contents(self._read[key[0]].at(key[1])) for key in lacking if key[0] in self._read}
        if stored := [key for key in lacking if key[0] not in self._read]:
            assert self.load
            loaded = self.load([self.files[name] for name, _ in stored], sites)
            self._contents |= zip(stored, map(Contents, loaded), strict=True)
        return [self._contents[key] for key in keys]


def as_source(sheet: Sheet, reading: Reading) -> Source:
    """A file that has been read, as the store would describe it. It has no number yet."""
    known = (sheet.sha256, sheet.rules_text, reading.rows, reading.skipped_rows, setups_of(sheet, reading.sites))
    return Source(0, sheet.name, sheet.path, sheet.path, *known, reader_fingerprint())
