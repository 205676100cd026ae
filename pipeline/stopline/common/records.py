"""Frozen records that pass between the stages."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

from stopline.common.messages import Message, Severity, as_message, joined, message, messages_json, phrase

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    import pyarrow as pa

    from stopline.common.counts import Counts
    from stopline.common.pictures import TrackPicture

DEFAULT_RAW = Path("data/raw")
DEFAULT_OUT = Path("data/processed")
ANNOTATION_TAB = "Stopline problems"  # in the copy that `check --annotate` writes; the reader passes it over


@dataclass(frozen=True)
class Problem:
    """Something wrong or doubtful in a file. An error keeps the file out of the store; a warning does not."""

    file: str
    message: Message  # the cause, then the remedy
    tab: str | None = None
    row: int | None = None
    cell: str | None = None  # as a spreadsheet names it
    column: str | None = None
    value: str | None = None
    severity: Literal["error", "warning"] = cast(Any, None)  # its message's, unless it is given
    code: str = field(init=False)  # its message's, which keeps its meaning in later releases

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", as_message(self.message).code)
        if self.severity is None:
            is_warning = isinstance(self.message, Message) and self.message.severity < Severity.ERROR
            object.__setattr__(self, "severity", "warning" if is_warning else "error")

    def __str__(self) -> str:
        return str(self.in_full)

    @property
    def in_full(self) -> Message:
        """Its place, and then its fault."""
        place: list[str] = [self.file]
        if self.tab is not None:
            place.append(phrase('tab "{tab}"', tab=self.tab))
        if self.row is not None:
            row = phrase("row {row}", row=self.row)
            place.append(phrase("{row} ({cell})", row=row, cell=self.cell) if self.cell else row)
        return self.fault.within("{place}: {message}", place=joined(place))

    @property
    def fault(self) -> Message:
        """The column, the value seen and the message, without the place."""
        seen = " ".join((self.value or "").split())
        shown = f'"{seen if len(seen) <= 60 else seen[:57] + "..."}"' if seen else ""
        said = joined([phrase(self.column or ""), shown, self.message], " ")
        severity = Severity.ERROR if self.severity == "error" else Severity.WARNING
        return message(self.code, severity, said, site_name=as_message(self.message).site)


@dataclass(frozen=True)
class Reading:
    """What one file holds. Times are whole milliseconds, and each row keeps its `tab` and `row`."""

    passages: pd.DataFrame
    gaps: pd.DataFrame
    skipped: pd.DataFrame  # for each bad row, the stretches of a lane's time in which it may lie
    problems: tuple[Problem, ...]
    usable: bool
    unread_tabs: tuple[str, ...] = ()  # those with cells but no rows to read, and those ignored or hidden
    pictures: tuple[TrackPicture, ...] = ()  # of each tab that holds tracks, if they were asked for
    counts: Counts | None = None

    @cached_property
    def rows(self) -> int:
        """Rows taken from the file; those of a fixed signal plan do not count."""
        return (
            int((self.passages["row"].to_numpy() > 0).sum())
            + len(self.gaps)
            + (len(self.counts.rows) if self.counts else 0)
        )

    @property
    def skipped_rows(self) -> int:
        return len(self.skipped.drop_duplicates(["tab", "row"])) if len(self.skipped) else 0

    @cached_property
    def sites(self) -> list[str]:
        tables = [self.passages, self.gaps, *([self.counts.rows] if self.counts else [])]
        return sorted({site for table in tables if len(table) for site in table["site"].dropna().unique()})

    @property
    def compared_rows(self) -> FileRows:
        return FileRows(self.passages, self.gaps, self.counts.rows if self.counts else None)


@dataclass(frozen=True)
class FileRows:
    """A file's rows, as read or as stored, for comparison with another file's."""

    passages: pd.DataFrame
    gaps: pd.DataFrame
    counts: pd.DataFrame | None

    def at(self, sites: Collection[str]) -> FileRows:
        passages, gaps = (rows[rows["site"].isin(sites)] for rows in (self.passages, self.gaps))
        return FileRows(passages, gaps, self.counts)


@dataclass(frozen=True)
class StoredRows:
    """Some sites' rows as the store keeps them. A `part` is a file's tab, site, recording and lane."""

    parts: pd.DataFrame
    passages: pa.Table
    gaps: pa.Table
    skipped: pa.Table


@dataclass(frozen=True)
class Estimate:
    """One parameter by one method, with a 95% interval."""

    name: str
    method: str
    value: float
    unit: str
    std_error: float
    ci_low: float
    ci_high: float
    df: float  # of the t distribution behind the interval
    n: int
    clusters: int
    cluster: str  # what its errors are clustered by
    influence: np.ndarray | None  # each cluster's part in the error, by its number; their squares sum to the variance
    preferred: bool = True
    warnings: tuple[Message, ...] = ()
    vehicle_type: str | None = None  # where one fit gives a value for each type


class Group(NamedTuple):
    """Whose estimate it is. `lane` is None where it is pooled over the lanes of a movement."""

    site: str
    lane: str | None
    movement: str | None
    stream: str | None
    vehicle_type: str | None = None


KEYS = Group._fields[1:]  # what tells a site's estimates of one parameter apart


class Note(NamedTuple):
    """`missing` says why a parameter has no row; `notice` what was assumed; `finding` what a test showed."""

    kind: Literal["missing", "notice", "finding"]
    text: Message
    unsurveyed: bool = False  # it is about something that the survey never set out to measure


@dataclass(frozen=True)
class SiteEstimates:
    estimates: list[tuple[Group, Estimate]]
    correlation: np.ndarray  # between the errors of the preferred estimates, in their order
    notes: list[Note]


@dataclass(frozen=True)
class Parameter:
    """One calibrated value. `lane` is None where it is pooled over the lanes of a movement."""

    lane: str | None
    movement: str | None
    stream: str | None
    vehicle_type: str | None
    name: str
    method: str
    value: float
    unit: str
    std_error: float
    ci_low: float
    ci_high: float
    df: float  # of the t distribution behind the interval
    n: int
    warnings: tuple[Message, ...]


@dataclass(frozen=True)
class SiteCalibration:
    """What a model may take from a site: its pinned calibration, or else its latest."""

    site: str
    calibration: int
    pinned: bool
    parameters: tuple[Parameter, ...]  # the preferred method of each
    correlation: np.ndarray  # between the errors of `parameters`, in their order
    facts: Mapping[str, Any]  # the site's table in survey.toml
    counts: Mapping[str, int]  # road users seen, by class
    hours: float  # first row to last, summed over recordings
    warnings: tuple[Message, ...] = ()  # about the calibration as a whole, such as sheets stored since
    # The derived tables "cycles", "counts" and "priority_gaps"; none if the calibration is from before they had counts.
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    uncoded: tuple[Mapping[str, Any], ...] = ()  # the stretches that were left out as not coded


@dataclass(frozen=True)
class Input:
    """A model's input and where it came from."""

    name: str
    value: float | str | None
    source: str  # "given", "calibration N", "site fact", "published default" or "default"
    note: str = ""  # how it was worked out, where it was

    @property
    def assumed(self) -> bool:
        """True if the survey could not give it, so that a guess with a wide range stands in for it."""
        return isinstance(self.note, Message) and self.note.severity == Severity.ASSUMPTION


@dataclass(frozen=True)
class Result:
    """A model's output, with a 95% interval where there is uncertainty to carry."""

    name: str
    value: float | str | None
    unit: str
    ci_low: float | None = None
    ci_high: float | None = None


@dataclass(frozen=True)
class Scenario:
    """One set of inputs and what a model makes of them."""

    inputs: tuple[Input, ...]
    results: tuple[Result, ...]
    warnings: tuple[Message, ...] = ()

    @property
    def messages(self) -> list[dict[str, str]]:
        """The warnings, each with its `code`, `severity` and `text`."""
        return messages_json(self.warnings)

    def as_json(self) -> dict[str, Any]:
        found = {"inputs": [*map(vars, self.inputs)], "results": [*map(vars, self.results)]}
        return found | {"warnings": self.warnings, "messages": self.messages}

    def result(self, name: str) -> Result:
        """The result called `name`."""
        return {result.name: result for result in self.results}[name]


@dataclass(frozen=True)
class Answer:
    """A site's own capacity as surveyed, for the terminal and the report; or what it lacks."""

    calibration: int
    results: Mapping[str, Result]  # empty if it has none
    inputs: Mapping[str, Input]
    warnings: Sequence[Message]
    lack: str = ""  # a Message, if it has no capacity
    lane_free: bool = False

    @property
    def lanes(self) -> list[str]:
        return [name.removesuffix(".method") for name in self.results if name.endswith(".method")]


def swept_inputs(scenarios: Sequence[Scenario], given_only: bool = True) -> list[str]:
    """The inputs that differ between scenarios; by default not those that only follow another."""
    values = [{each.name: each.value for each in scenario.inputs} for scenario in scenarios]
    return [
        each.name
        for each in scenarios[0].inputs
        if len({own.get(each.name) for own in values}) > 1
        and not (given_only and (each.note or each.source != "given"))
    ]


@dataclass(frozen=True)
class Linear:
    """response = intercept + the sum of slope x (factor - centre)."""

    intercept: float
    slopes: dict[str, float]
    centres: dict[str, float]
    r_squared: float
    std_error: float | None  # None where the runs leave no degree of freedom

    def predict(self, factors: Any) -> Any:
        """From a mapping or frame with each factor's values."""
        return self.intercept + sum(slope * (factors[name] - self.centres[name]) for name, slope in self.slopes.items())


@dataclass(frozen=True)
class Sensitivity:
    """A designed experiment: its runs, and how much of the response's variance each factor explains."""

    design: str
    response: str
    unit: str
    runs: pd.DataFrame  # a column for each factor, and the response
    level_means: pd.DataFrame  # factor, level, mean
    anova: pd.DataFrame  # factor, sum_of_squares, df, f, p, contribution (a fraction), pooled
    error: dict[str, float]  # sum_of_squares and df before pooling; contribution after it; total_sum_of_squares
    linear: Linear | None
    full_factorial: dict[str, Any] | None = None  # the approximation's true error, and the largest interactions
    inputs: tuple[Input, ...] = ()  # those that were held fixed
    warnings: tuple[Message, ...] = ()

    @property
    def messages(self) -> list[dict[str, str]]:
        """The warnings, each with its `code`, `severity` and `text`."""
        return messages_json(self.warnings)


@dataclass(frozen=True)
class Source:
    """One version of one file in the store."""

    source: int
    file: str
    path: Path
    path_from_store: Path  # where it would be if it had moved together with the store
    sha256: str
    rules: str
    rows: int
    skipped_rows: int
    setups: dict[str, tuple[str, str]]  # each site's settings and facts
    reader: str | None  # the fingerprint of the code that read it
