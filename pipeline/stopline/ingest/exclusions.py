"""Give the rows that are listed beside a sheet their reason, as if its `exclude` column held it."""

from pathlib import Path

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import clock_text
from stopline.common.errors import DataError, error_text
from stopline.common.messages import Message, Phrase, joined, phrase
from stopline.common.toml_files import read_toml
from stopline.ingest.table import Findings
from stopline.ingest.validation.signals import STANDING_MS
from stopline.ingest.values.frames import fill
from stopline_schemas.exclusions import KNOWN_BY, Exclusion, Exclusions, exclusions_of


def exclude_rows(sheet: Path, passages: pd.DataFrame, gaps: pd.DataFrame, findings: Findings) -> None:
    """Each exclusion takes one row. One that cannot tell which is reported, and takes none."""
    path = exclusions_of(sheet)
    try:
        exclusions = read_toml(path, Exclusions).rows if path.exists() else ()
    except (DataError, OSError) as error:
        findings.add(
            Message.error(
                "exclusions-unreadable",
                "has exclusions that cannot be read. Mend or delete {file}: {fault}",
                file=path.name,
                fault=error_text(error),
            )
        )
        return
    taken: dict[bool, dict[int, str]] = {False: {}, True: {}}
    for exclusion in exclusions:
        of_gap = "gap" in exclusion.cells
        rows = _fitting(gaps if of_gap else passages, exclusion)
        rows = _closest(rows.drop(index=list(taken[of_gap]), errors="ignore"), exclusion)
        if len(rows.filter(KNOWN_BY).drop_duplicates()) == 1:
            taken[of_gap][(rows["row"] == exclusion.was_row).idxmax()] = exclusion.reason
        elif len(rows) or not findings.has_errors:
            fault = phrase("now matches several rows") if len(rows) else phrase("no longer matches any row")
            findings.add(
                Message.warning(
                    "exclusion-unmatched",
                    "has an exclusion that {fault}, so it leaves nothing out: {exclusion}. Exclude the row again if it "
                    "is still there, and remove this one from {file}.",
                    fault=fault,
                    exclusion=_described(exclusion),
                    file=path.name,
                )
            )
    for rows, reasons in ((passages, taken[False]), (gaps, taken[True])):
        for reason in dict.fromkeys(reasons.values()):
            excluded = [index for index, text in reasons.items() if text == reason]
            rows["exclude"] = fill(rows["exclude"].array, reason, rows.index.isin(excluded))


def _fitting(rows: pd.DataFrame, exclusion: Exclusion) -> pd.DataFrame:
    """The rows that hold all of its cells."""
    for name, value in sorted(exclusion.cells.items(), key=lambda cell: isinstance(cell[1], str)):
        if name not in rows or rows.empty:
            return rows.iloc[:0]
        if isinstance(value, str):
            rows = rows[holds(rows[name], value)]
        elif KNOWN_BY[name] != "time":
            rows = rows[np.isclose(rows[name], value, rtol=0, atol=0.0005)]
        else:
            offsets = rows["clock_offset"].array
            same = np.abs(rows[name] - offsets.categories.astype(float).to_numpy()[offsets.codes] - value * 1000) < 0.5
            if name == "time" and "rear_time" in exclusion.cells:
                same |= rows["rear_time"] - rows["time"] > STANDING_MS  # the store has it as it moved off
            rows = rows[same]
    return rows


def _closest(rows: pd.DataFrame, exclusion: Exclusion) -> pd.DataFrame:
    """Those that hold the least besides, for its blank cells are not listed."""
    besides = rows.filter(KNOWN_BY).drop(columns=list(exclusion.cells), errors="ignore").notna().sum(axis=1)
    return rows[besides == besides.min()]


def _described(exclusion: Exclusion) -> Phrase:
    cells = exclusion.cells
    if (time := cells.get("time", cells.get("arrival_time"))) is None:
        what = phrase("a gap of {seconds} s", seconds=cells["gap"])
    else:
        what = phrase("{kind} at {time}", kind=phrase(str(cells.get("class"))), time=clock_text(float(time) * 1000))
    lane = phrase("lane {lane}", lane=cells["lane"]) if "lane" in cells else ""
    tab = phrase("tab {tab}", tab=cells["tab"]) if "tab" in cells else ""
    return phrase('{row}, for "{reason}"', row=joined([what, lane, tab]), reason=exclusion.reason)
