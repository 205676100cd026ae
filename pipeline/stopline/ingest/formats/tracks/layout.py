"""Tracks: many rows for each road user, which lines cut into the rows of a passage log."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.files.grid import letter
from stopline.ingest.formats.common.other_tables import NotPassages
from stopline.ingest.formats.common.shared_messages import columns_remedy
from stopline.ingest.formats.common.signal_states import as_table
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.tracks import cut_warnings
from stopline.ingest.formats.tracks.cutting import Cut, find_passages, with_movements_and_waits
from stopline.ingest.formats.tracks.duplicate_tracks import without_trailers
from stopline.ingest.formats.tracks.gates import find_gates
from stopline.ingest.formats.tracks.lights import signal_rows
from stopline.ingest.formats.tracks.missed import find_missed
from stopline.ingest.formats.tracks.ordering import order_paths
from stopline.ingest.formats.tracks.picture import picture_of
from stopline.ingest.formats.tracks.positions import AlreadyReported, read_positions
from stopline.ingest.formats.tracks.track_columns import Source, find_source
from stopline.ingest.table import Table
from stopline_schemas.sites import SiteFacts
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import FOUR_WHEELERS

_NO_CLASSES = Message.warning(
    "tracks-without-class",
    "gives its tracks no class, so any motorcycles or pedestrians count as four-wheelers.",
    remedy=columns_remedy(
        phrase(
            'In survey.toml, name the column of classes under [sheets.columns], or set class = "vehicle" under '
            "[sheets.defaults]."
        ),
        phrase("Choose the column of classes, or one class for every row, under {field}."),
    ),
)
_SAME_QUEUE_MS = 15_000


def tables(tab: Tab, header: int) -> list[Table] | None:
    if (source := find_source(tab, header)) is None:
        return None
    try:
        return _cut(source)
    except AlreadyReported:
        return []


def _cut(source: Source) -> list[Table]:
    tab, rule, findings = source.tab, source.tab.rule, source.tab.findings
    assert tab.sheet
    positions, gates = read_positions(source), find_gates(tab)
    paths = order_paths(source, positions, gates)
    point = rule.point or source.format.point
    cut, missed = find_passages(paths, gates, point) if gates else None, None
    try:
        if cut is None or not any(gate.line.kind == "stop" for gate in gates):
            raise _no_lines(tab.sheet.path.name, len(paths.tracks))
        for message in cut_warnings.faulty_lines(cut):
            findings.add(message, tab.grid.tab)
        if cut.passages.empty:
            return []
        if cut_warnings.each_has_its_own_clock(cut):
            name_it = columns_remedy(
                phrase("Name the recording's own time or frame under [sheets.columns] in survey.toml."),
                phrase("Choose the recording's own time or frame under {field}."),
            )
            raise DataError(
                Message.error(
                    "clock-for-each-track",
                    'holds tracks with no usable time: "{name}" starts again for each track, so they all cross at '
                    "once.",
                    name=source.name_of("time"),
                    remedy=name_it,
                )
            )
        cut = with_movements_and_waits(
            without_trailers(cut), point, rule.y_axis or source.format.y_axis, tab.sheet.survey.sites
        )
        missed = find_missed(cut)
        for message in cut_warnings.lines_counting_nobody(cut):
            findings.add(message, tab.grid.tab)
    finally:
        if findings.draws:
            findings.pictures.append(picture_of(source, paths, cut, missed))

    assumed = not (rule.point or source.format.marks or paths.box)
    findings.add(cut_warnings.point_timed(cut, point, assumed), tab.grid.tab)
    if not ("class" in rule.columns or "class" in rule.defaults or (paths.tracks["word"] != "vehicle").any()):
        findings.add(_NO_CLASSES, tab.grid.tab)
    for message, at in cut_warnings.track_warnings(cut, missed, tab.sheet.survey.sites):
        findings.add(message, tab.grid.tab, None if at is None else int(paths.row[at]))
    log = pd.concat([_log(cut, source), _break_marks(cut, missed, tab.sheet.survey.sites)])
    if log["recording"].nunique() == 1:
        log = log.drop(columns="recording")
    found = []
    if (signals := signal_rows(source, positions, cut)) is not None and "signal" in source.columns:
        log = pd.concat([log, signals])
    elif signals is not None and tab.companion:
        if "recording" in log:
            raise DataError(
                Message.error(
                    "one-signal-log-for-several",
                    "has several recordings and one signal log. Choose one recording with only in survey.toml.",
                )
            )
        found.append(as_table(signals, tab.companion.name))
    letters = {"class": letter(source.columns["class"])} if "class" in source.columns else {}
    table = as_table(log.sort_values("time", kind="stable"), tab.grid.tab, letters)
    return [replace(table, blank_is_through=False), *found]


def _no_lines(file: str, count: int) -> NotPassages:
    entry = f'[[sheets]]\nfiles = "{file}"\n[[sheets.lines]]\nlane = "1"\nstart = [X, Y]\nend = [X, Y]'
    add_lines = phrase(
        "`stopline check` draws the tracks on their axes. Read the ends of a line across each lane from that picture, "
        "and add this to survey.toml:\n{entry}",
        entry=entry,
    )
    return NotPassages(
        Message.error(
            "no-lines",
            "holds tracks ({count:,} in all), but no lines to cut them into passages.",
            count=count,
            remedy=remedy(add_lines, page=phrase("{field}: one across each lane."), key="lines"),
        )
    )


def _log(cut: Cut, source: Source) -> pd.DataFrame:
    """The passages as rows of a log. A passage's row is the last one of its track before the line."""
    passages, rule = cut.passages, source.tab.rule
    vehicles = passages["road_user"] != "pedestrian"
    # Where nobody is seen to stand, the tracks may not reach back to the queue. It is then left to be inferred.
    marks_queues = rule.columns.get("queued") != "" and passages["queued"].any()
    return passages[["time", "site", "recording", "lane", "arrival_time"]].assign(
        row=cut.paths.row[passages["point"]],
        rear_time=np.maximum(passages["rear"], passages["time"]),
        movement=_movements(cut, rule.defaults.get("movement", "through")),
        queued=passages["queued"].map({True: "yes", False: "no"}).where(vehicles & marks_queues),
        **{"class": cut.paths.tracks["word"].to_numpy()[passages["track"]]},
    )


def _movements(cut: Cut, usual: str) -> pd.Series:
    """Each passage's movement. One that no line gives is the usual one, unless it was lost on its way to an exit."""
    passages = cut.passages
    movements, lost = passages["movement"].astype(object), cut_warnings.lost_before_an_exit(cut)
    seen = movements.groupby(passages["gate"]).agg(["first", "nunique"])
    movements = movements.mask(movements.isna() & passages["road_user"].isin(FOUR_WHEELERS), usual)
    movements.loc[lost.index] = lost["gate"].map(seen["first"][seen["nunique"] == 1]).to_numpy(object)
    return movements


def _break_marks(cut: Cut, missed: pd.DataFrame, sites: dict[str, SiteFacts]) -> pd.DataFrame:
    """Rows that are not traffic, but keep a headway or a gap from being measured across a vehicle with no good time."""
    rough = cut_warnings.long_gaps(cut).loc[lambda gaps: gaps["unseen"] > cut_warnings.ROUGH_MS]
    reason = translatable("a track has a gap at the line")
    rows = [rough.assign(time=rough["time"] + side, exclude=reason) for side in (-1, 1)]
    for (at, recording), lost in missed.groupby(["gate", "recording"]):
        gate = cut.gates[at]
        conflicts = sites.get(gate.site, SiteFacts()).conflicts
        if not any(gate.lane in (*each.lanes, *each.priority_lanes) for each in conflicts):
            lane = cut.passages[(cut.passages["gate"] == at) & (cut.passages["recording"] == recording)]
            queue = np.append(lane["time"][lane["queued"] | ~cut.passages["queued"].any()], np.inf)
            lost = lost[queue[np.searchsorted(queue, lost["time"])] - lost["time"] < _SAME_QUEUE_MS]
        rows.append(lost.assign(site=gate.site, lane=gate.lane, exclude=translatable("a track misses the line")))
    breaks = pd.concat(rows)
    marks = breaks[["time", "site", "recording", "lane", "exclude"]]
    return marks.assign(row=cut.paths.row[breaks["point"].to_numpy(int)], **{"class": "ignore"})
