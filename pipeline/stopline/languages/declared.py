"""The words that the schemas declare and a reader may see. To show one, wrap it in `phrase`."""

from collections.abc import Iterator

from stopline.common.messages import Severity
from stopline.common.quantities import QUANTITIES
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.counts import INTERVALS, PEAK_HOURS
from stopline_schemas.derived import DERIVED, REASONS
from stopline_schemas.papers import HEADINGS, PAPER_TABLES, WORDS
from stopline_schemas.parameters import AHEAD_LABELS, METHODS, PARAMETER_COLUMNS, PARAMETERS, WHY_PREFERRED
from stopline_schemas.results import LANE_METHODS, MAKE_UP, RESULTS
from stopline_schemas.sheets import SheetRule, SignalPlan
from stopline_schemas.sites import SiteFacts
from stopline_schemas.tracks import TRACKS
from stopline_schemas.vehicle_types import VEHICLE_TYPES

# What the tables of the store hold besides: the kinds and fates of rows, the kinds of notes, and the peak hours.
_STORED_WORDS = (
    *("four-wheelers", "pedestrians", "bicycles", "signal changes", "ignored rows", "upstream passages", "bad rows"),
    *("gap acceptance", "saturated", "saturated with a heavy or motorcycle", "skipped", "counted"),
    *("missing", "notice", "finding", "busiest", "morning", "evening", "Busiest", "Morning", "Evening", "log"),
)
# The workbook's tabs and headers that no schema declares.
_EXPORTED_WORDS = (
    *("parameters", "notes", "row_accounts", "calibration_inputs", "skipped_rows", "volumes", "peak_hours"),
    *("source", "file", "sha256", "rules", "tab", "row", "rows", "video_time", "kind", "fate", "reason"),
    *("text", "unsurveyed", "code", "severity"),
)


def declared_words() -> Iterator[str]:
    yield from (*_STORED_WORDS, *_EXPORTED_WORDS, *(severity.name.lower() for severity in Severity))
    for table in (
        PARAMETERS,
        PASSAGES,
        GAP_TABLE,
        INTERVALS,
        PEAK_HOURS,
        PARAMETER_COLUMNS,
        DERIVED,
        REASONS,
        VEHICLE_TYPES,
    ):
        yield from table
    for columns in DERIVED.values():
        yield from columns
        yield from (code for column in columns.values() for code in column.codes)
    for column in (*PASSAGES.values(), *GAP_TABLE.values(), *TRACKS.values()):
        yield from (column.meaning, *column.codes)
    for parameter in PARAMETERS.values():
        yield from filter(None, (parameter.label, parameter.unit, parameter.published))
    yield from AHEAD_LABELS.values()
    yield from PARAMETERS
    yield from map(str.capitalize, PASSAGES["movement"].codes)
    for result in (*RESULTS.values(), *MAKE_UP.values()):
        yield from filter(None, (result.label, result.unit))
    yield from LANE_METHODS
    yield from filter(None, (quantity.unit for quantity in QUANTITIES.values()))
    yield from (parameter.meaning for parameter in PARAMETERS.values())
    options = ("tabs_are", "format", "time_format", "date_order", "decimal", "encoding", "point", "y_axis")
    in_forms = (*SiteFacts.model_fields.values(), *SignalPlan.model_fields.values())
    yield from (str(each.description) for each in (*in_forms, *map(SheetRule.model_fields.__getitem__, options)))
    for meanings in (REASONS, METHODS, WHY_PREFERRED, *WORDS.values()):
        yield from meanings.values()
    for name, paper_table in PAPER_TABLES.items():
        yield from filter(None, (name, paper_table.caption, paper_table.remark))
        yield from (column for column in paper_table.columns if column not in HEADINGS or "ci_" in column)
    yield from (heading.label for heading in HEADINGS.values())
