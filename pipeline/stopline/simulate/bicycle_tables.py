"""The bicycle's studies as the rows of Takagishi and Yoshida's tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from stopline.common.records import swept_inputs
from stopline.simulate.bicycle_study import BicycleStudy

_DISTRIBUTIONS = {
    "takagishi_figure_3": ("followed_per_500m", "count"),
    "takagishi_table_2": ("shoulder_per_500m", "count"),
    "takagishi_table_3": ("stops_per_500m", "count"),
    "takagishi_table_4": ("followed_longer_than", "seconds"),
    "takagishi_table_5": ("cars_per_episode", "count"),
}
_FLOWS = {"cars": "car_flow", "pedestrians": "pedestrian_flow"}


def other_inputs(studies: Sequence[BicycleStudy]) -> list[str]:
    """Those besides the flows that tell the studies apart."""
    return [name for name in swept_inputs(studies) if name not in _FLOWS]


def rows(studies: Sequence[BicycleStudy]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with the name of its table."""
    columns = _FLOWS | {name: name for name in other_inputs(studies)}
    for study in studies:
        case = {columns[each.name]: each.value for each in study.inputs if each.name in columns}
        results = {each.name: each.value for each in study.results}
        yield "takagishi_table_1", case | results | {"note": " ".join(study.warnings) or None}
        for table, (name, column) in _DISTRIBUTIONS.items():
            for point in (study.distributions or {}).get(name, ()):
                yield table, case | {column: point["value"], "share": point["share"]}
