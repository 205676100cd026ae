"""Replace a damaged store."""

from collections.abc import Iterable
from pathlib import Path

from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW
from stopline.ingest.discovery.sheets import find_sheets
from stopline.store import damage
from stopline.workflow.intake.file_results import nothing_found
from stopline.workflow.results import PathName, path_list


def set_aside(paths: PathName | Iterable[PathName] = DEFAULT_RAW, *, out: PathName = DEFAULT_OUT) -> Path | None:
    """Rename the damaged store in `out`, so that `run` builds a new one from the sheets in `paths`. Nothing is deleted.

    Returns the damaged file's new path, or None if there is no store. Raises `StoreError` if the store is not damaged,
    and `DataError` if there are no sheets to build from.
    """
    found = find_sheets(path_list(paths), Path(out))
    if not found.sheets:
        raise nothing_found(path_list(paths), found)
    return damage.set_aside(Path(out))
