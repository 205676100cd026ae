"""The words that the schemas declare and a reader may see. To show one, wrap it in `phrase`."""

from collections.abc import Iterator

from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.counts import INTERVALS, PEAK_HOURS
from stopline_schemas.derived import DERIVED, REASONS
from stopline_schemas.parameters import AHEAD_LABELS, PARAMETER_COLUMNS, PARAMETERS
from stopline_schemas.results import LANE_METHODS, MAKE_UP, RESULTS
from stopline_schemas.sheets import SheetRule, SignalPlan
from stopline_schemas.sites import SiteFacts
from stopline_schemas.tracks import TRACKS
from stopline_schemas.vehicle_types import VEHICLE_TYPES


def declared_words() -> Iterator[str]:
    for table in (PASSAGES, GAP_TABLE, INTERVALS, PEAK_HOURS, PARAMETER_COLUMNS, DERIVED, REASONS, VEHICLE_TYPES):
        yield from table
    for columns in DERIVED.values():
        yield from columns
    for column in (*PASSAGES.values(), *GAP_TABLE.values(), *TRACKS.values()):
        yield from (column.meaning, *column.codes)
    for parameter in PARAMETERS.values():
        yield from filter(None, (parameter.label, parameter.unit))
    yield from AHEAD_LABELS.values()
    yield from PARAMETERS
    yield from map(str.capitalize, PASSAGES["movement"].codes)
    for result in (*RESULTS.values(), *MAKE_UP.values()):
        yield from filter(None, (result.label, result.unit))
    yield from LANE_METHODS
    yield from (parameter.meaning for parameter in PARAMETERS.values())
    options = ("tabs_are", "format", "time_format", "date_order", "decimal", "encoding", "point", "y_axis")
    in_forms = (*SiteFacts.model_fields.values(), *SignalPlan.model_fields.values())
    yield from (str(each.description) for each in (*in_forms, *map(SheetRule.model_fields.__getitem__, options)))
