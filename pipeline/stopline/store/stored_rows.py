"""Look up one stored row, and the files that count, for a page that shows them."""

from pathlib import Path
from typing import Any

from stopline.common.messages import Message
from stopline.store.connection import Connection, dicts
from stopline.store.messages import with_messages

_GAP_ROWS = "stored.gap_rows JOIN stored.parts USING (part) JOIN stored.sources USING (source)"


def passage_in_its_file(db: Connection, passage: int) -> tuple[dict[str, Any], list[dict[str, Any]]] | None:
    """A passage or a gap table's row, with its file's `path` and `sha256`; and all the parts of that file."""
    wanted = f"WHERE passage = {int(passage)}"
    found = dicts(db, f"SELECT * FROM passages {wanted}") or dicts(db, f"SELECT * FROM {_GAP_ROWS} {wanted}")
    if not found:
        return None
    source = f"WHERE source = {found[0]['source']}"
    (file,) = dicts(db, f"SELECT path, sha256 FROM stored.sources {source}")
    return found[0] | file, dicts(db, f"SELECT * FROM stored.parts {source}")


def current_files(db: Connection) -> dict[str, tuple[Path, list[Message]]]:
    """Each file's path and warnings, by its name."""
    rows = dicts(db, "SELECT file, path, warnings, messages FROM stored.sources WHERE withdrawn IS NULL")
    return {row["file"]: (Path(row["path"]), with_messages(row)["warnings"]) for row in rows}
