"""Start an intersection's file from a turning count."""

import datetime as dt
from pathlib import Path

from stopline.common.errors import DataError, UsageError
from stopline.common.records import DEFAULT_OUT
from stopline.common.writing import write_file
from stopline.store import connection, site_lists, volumes
from stopline.workflow.models.volumes import counted_hour
from stopline.workflow.results import PathName


def intersection(
    file: PathName = "intersection.toml",
    *,
    site: str | None = None,
    hour: str = "busiest",
    date: str | dt.date | None = None,
    out: PathName = DEFAULT_OUT,
) -> Path:
    """Write the file that `capacity("intersection", file)` takes, with its demands from a stored count.

    `site` is the counted junction, and may be left out if there is only one. `hour` is "busiest", "morning", "evening"
    or a start such as "07:30". The file's lanes and phases are placeholders. An existing file is never replaced.
    """
    from stopline.capacity.models.intersection_start import starting_file

    path, out = Path(file), Path(out)
    if path.exists():
        raise UsageError(f"{path} exists, and may hold your lanes and phases. Give another name, or delete it.")
    with connection.reading(out) as db:
        known = volumes.counted_sites(db)
        surveyed = site_lists.surveyed_sites(db)
    if site is None and not known:
        raise DataError("The store holds no turning count. Add one to the survey's folder, and run `stopline run`.")
    if site is None and len(known) > 1:
        raise UsageError(
            f"The store has several counts. Give --site: {', '.join(known[:12])}{', ...' * bool(known[12:])}"
        )
    counted = counted_hour(site or known[0], hour, date, out=out)
    text = starting_file(counted, hour, date is not None, counted.driving_side, surveyed)
    write_file(path, text.encode(), replace=False)
    return path
