"""Compare two codings of one recording."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, counted, joined, messages_json, phrase, remedy
from stopline.common.records import KEYS, Estimate, Group, Reading
from stopline.common.wording import undetermined
from stopline.estimate.coders.cautions import cautions
from stopline.estimate.coders.differences import class_kappa, list_differences
from stopline.estimate.coders.offset import find_offset
from stopline.estimate.coders.pairing import USUAL_SCATTER, Events, events_of, pair, same_lanes, scatter_of
from stopline.workflow.intake.unstored import estimate_sheet, named_sheet, read_sheet
from stopline.workflow.results import PathName
from stopline_schemas.parameters import PARAMETERS

_WIDEST = 30.0
_MOST_PROBLEMS = 10
_TEXT = ("site", "class", "lane", "movement", "position", "queued", "abreast", "line", "tab")
_FIGURES = ("method", "ci_low", "ci_high", "n", "determined")
_OFFSET = remedy("--offset", page=phrase("in the field for the offset"))
_SIDES = ("first", "second")
_PARAMETER_COLUMNS = ["site", *KEYS[1:], "name", "unit", *_SIDES, "difference"]
_PARAMETER_COLUMNS += [f"{side}_{figure}" for side in _SIDES for figure in _FIGURES]


@dataclass(frozen=True)
class Agreement:
    """The result of `agree`. The counts are of rows, signal rows included, and times are seconds."""

    matched: int
    only_first: int
    only_second: int
    offset: float  # the second's clock less the first's
    time_sd: float | None  # of the pairs' differences in time
    class_kappa: float | None  # Cohen's, over the paired road users; None if all have one class
    differences: pd.DataFrame
    parameters: pd.DataFrame
    warnings: tuple[Message, ...]

    @property
    def messages(self) -> list[dict[str, str]]:
        """The warnings, each with its `code`, `severity` and `text`."""
        return messages_json(self.warnings)


@dataclass(frozen=True)
class _Coding:
    name: str
    rows: pd.DataFrame
    events: Events
    estimates: list[tuple[Group, Estimate]]  # pooled over lanes, and by the preferred method
    warnings: list[Message]


def agree(first: PathName, second: PathName, *, within: float = 1.0, offset: float | None = None) -> Agreement:
    """Pair the rows of two sheets that code one recording, and say how far they agree. Nothing is stored.

    The offset between their clocks is found from the rows, unless `offset` gives it. Rows then pair if they are
    `within` so many seconds. Raises `DataError` if a sheet cannot be read, or if no offset makes the two fit.

    Returns an `Agreement`. Each of its `differences` has a `kind` (`only_first`, `only_second`, `time`, or the column
    that differs), a `time` on the first's clock, what the `first` and `second` wrote, and each one's tab, row and time.
    Its `parameters` are the pooled, preferred estimates from the `first` and the `second` coding, as a run gives them.
    """
    if not 0 < within <= _WIDEST:
        raise UsageError(
            Message.error(
                "pairing-time-out-of-range",
                "The time within which rows pair must be above 0, and at most {widest:g} seconds.",
                widest=_WIDEST,
            )
        )
    if offset is not None and not math.isfinite(offset):
        raise UsageError(Message.error("offset-not-a-number", "The offset must be a number of seconds."))
    one, other = _coding(Path(first)), _coding(Path(second))
    warnings = [*one.warnings, *other.warnings]
    if Path(first).samefile(second):
        warnings.append(Message.warning("same-file-twice", "The first and the second are the same file."))
    if offset is None:
        offset = _offset(one, other, warnings)
    else:
        warnings += _against_the_rows(offset, one, other, within)
    sides = (one.events, other.events)
    lanes = same_lanes(*sides, offset, max(within, 1.0))
    scatter = scatter_of(pair(*sides, offset, within, lanes, USUAL_SCATTER))
    pairs = pair(*sides, offset, within, lanes, scatter)
    matched = len(pairs.first)
    return Agreement(
        matched,
        len(one.rows) - matched,
        len(other.rows) - matched,
        offset,
        round(float(pairs.error.std(ddof=1)), 4) if matched > 1 else None,
        class_kappa(one.rows, other.rows, pairs),
        list_differences(one.rows, other.rows, pairs, offset),
        pd.DataFrame(_side_by_side(one.estimates, other.estimates), columns=_PARAMETER_COLUMNS),
        (*warnings, *cautions(*sides, pairs, offset, within, lanes)),
    )


def _offset(one: _Coding, other: _Coding, warnings: list[Message]) -> float:
    seconds, verdict = find_offset(one.events, other.events)
    if verdict == "none":
        raise DataError(
            Message.error(
                "not-one-recording",
                "{first} and {second} do not seem to be one recording: no offset between their clocks pairs their rows "
                "better than chance. Check the files, and {options}. If you know the offset, give it yourself "
                "({offset}).",
                options=remedy(
                    phrase("their time_format and fps in survey.toml"), page=phrase("their time format and frame rate")
                ),
                first=one.name,
                second=other.name,
                offset=_OFFSET,
            )
        )
    if verdict == "doubtful":
        warnings.append(
            Message.warning(
                "offset-in-doubt",
                "The offset is in doubt: the rows are too few, or another offset fits nearly as well. These may not be "
                "one recording. Check one vehicle in the video; if the offset is wrong, give it yourself ({offset}).",
                offset=_OFFSET,
            )
        )
    return seconds


def _against_the_rows(given: float, one: _Coding, other: _Coding, within: float) -> list[Message]:
    """Under one signal, most rows of any two queues pair by chance, so a wrong offset may look right."""
    seconds, verdict = find_offset(one.events, other.events)
    if verdict == "none":
        return [
            Message.warning(
                "rows-pair-by-chance",
                "The rows pair no better than chance, so these may not be one recording. Check the video.",
            )
        ]
    if verdict == "sure" and abs(seconds - given) > within / 2:
        return [
            Message.warning(
                "other-offset-fits-better",
                "The rows fit best at an offset of {seconds:.2f} s. Check the one that you gave, and its sign.",
                seconds=seconds,
            )
        ]
    return []


def _coding(path: Path) -> _Coding:
    """A missed signal or a double press keeps a sheet out of the store, but it is just what two coders look for."""
    sheet = named_sheet(path)
    whole = sound = read_sheet(sheet)
    errors = [problem.in_full for problem in whole.problems if problem.severity == "error"]
    warnings = []
    if not whole.usable:
        sound = read_sheet(sheet, skip_bad_rows=True)
        cells = whole.passages
        if not sound.usable or (cells["class"].isna() | (cells["time"].isna() & cells["bad"])).any():
            raise DataError(_unreadable(errors))
        warnings.append(
            Message.warning(
                "coding-has-errors",
                "{sheet} has {errors}, whose rows its parameters leave out. {first}",
                sheet=sheet.name,
                errors=counted(len(errors), "error"),
                first=errors[0],
            )
        )
    rows = _rows(sheet.name, whole)
    sites = estimate_sheet(sheet, sound).values()
    pooled = [
        (group, each) for site in sites for group, each in site.estimates if group.lane is None and each.preferred
    ]
    return _Coding(sheet.name, rows, events_of(rows), pooled, warnings)


def _unreadable(errors: list[Message]) -> Message:
    """List the first few errors, each on its own line."""
    lines: list[str] = [*errors[:_MOST_PROBLEMS]]
    if (more := len(errors) - _MOST_PROBLEMS) > 0:
        where = remedy("`stopline check`", page=phrase("the sheet's problems"))
        lines.append(phrase("And {more:,} more: see {where}.", more=more, where=where))
    return Message.error("coding-unreadable", joined(lines, "\n"))


def _rows(name: str, reading: Reading) -> pd.DataFrame:
    """In order of `at`, in seconds. `own_time` is without any clock_offset, as the sheet and its video have it."""
    rows = reading.passages[reading.passages["row"] > 0]  # a fixed plan's signals were not coded
    if rows.empty:
        raise DataError(
            Message.error(
                "no-passages-to-pair",
                "{sheet} has no passages with times, so it cannot be paired. A table of gaps or counts has none.",
                sheet=name,
            )
        )
    if len(recordings := rows["recording"].unique()) > 1:
        raise DataError(
            Message.error(
                "several-recordings-to-pair",
                '{sheet} holds {number} recordings, such as "{first}" and "{second}".',
                sheet=name,
                number=len(recordings),
                first=recordings[0],
                second=recordings[1],
                remedy=remedy(
                    phrase("Save one as a file of its own, or set the other tabs to ignore in survey.toml."),
                    page=phrase("Save one as a file of its own, or leave out the other tabs in {field}."),
                    key="ignore",
                ),
            )
        )
    at = rows["time"].fillna(rows["arrival_time"])
    own_time = (at - rows["clock_offset"].astype(float).fillna(0)) / 1000
    rows = rows[[*_TEXT, "time", "row"]].astype(dict.fromkeys(_TEXT, "str")).assign(at=at / 1000, own_time=own_time)
    if rows["site"].nunique() > 1:
        rows["lane"] = (rows["site"] + " " + rows["lane"]).fillna(rows["site"])
    return rows.sort_values("at", kind="stable", ignore_index=True)


def _side_by_side(*sides: list[tuple[Group, Estimate]]) -> Iterator[dict[str, Any]]:
    """A sheet's site is its file's name by default, so two lone sites are taken to be one."""
    lone = all(len({group.site for group, _ in side}) <= 1 for side in sides)
    site = next((group.site for side in sides for group, _ in side), "")
    found: dict[tuple[Group, str], dict[str, Estimate]] = defaultdict(dict)
    for label, side in zip(_SIDES, sides, strict=True):
        for group, each in side:
            found[group._replace(site=site) if lone else group, each.name][label] = each
    order = list(PARAMETERS)
    for (group, name), estimates in sorted(found.items(), key=lambda item: order.index(item[0][1])):
        units = dict.fromkeys(each.unit for each in estimates.values())
        row: dict[str, Any] = group._asdict() | {"name": name, "unit": " / ".join(units)}
        for label in _SIDES:
            figures = vars(estimates[label]) if label in estimates else {}
            figures = figures | {"determined": bool(figures) and not undetermined(figures)}
            row |= {label: figures.get("value")} | {f"{label}_{key}": figures.get(key) for key in _FIGURES}
        yield row | {"difference": row["second"] - row["first"] if len(estimates) == 2 else None}
