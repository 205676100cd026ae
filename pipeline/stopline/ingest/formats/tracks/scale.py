"""How long a unit of x and y is. No time rests on a guess at it, only such limits as what counts as standing."""

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase
from stopline.ingest.formats.common.shared_messages import columns_remedy
from stopline.ingest.formats.tracks.track_columns import Source
from stopline_schemas.vocabulary import FOUR_WHEELERS

DEGREE = 111_200.0  # m of latitude
_METRES = {"m": 1.0, "ft": 0.3048}
_USUAL_SPEED = 8.0  # m/s, at which traffic covers most of its way through a junction
_SLOWEST_AND_FASTEST = (3.0, 20.0)  # usual speeds that are taken for metres a second
_LIKELY_LENGTHS = (0.8, 25.0)  # m, allowing for a scale that is only guessed


def find_scale(source: Source, time: np.ndarray, x: np.ndarray, y: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Metres in a unit of x, and of y, from a sample of the points in order."""
    speed = _usual_speed(time, x, y, owner)
    if 0 < speed < 100 / DEGREE and np.abs(x).max() <= 180 and np.abs(y).max() <= 180:
        latitude = np.median(y if np.abs(y).max() <= 90 else x)
        scale = DEGREE * np.array([np.cos(np.radians(latitude)), 1])
        return scale if np.abs(y).max() <= 90 else scale[::-1]
    if source.format.unit in _METRES:
        return np.full(2, _METRES[source.format.unit])
    in_metres = not speed or _SLOWEST_AND_FASTEST[0] <= speed <= _SLOWEST_AND_FASTEST[1]
    return np.full(2, 1.0 if in_metres else _USUAL_SPEED / speed)


def is_degrees(scale: np.ndarray) -> bool:
    return bool(scale.max() == DEGREE)


def _usual_speed(time: np.ndarray, x: np.ndarray, y: np.ndarray, owner: np.ndarray) -> float:
    """The speed above which half of all the way is covered.

    Of two steps running and the two as one, the slowest is neither a jump nor a leap to a stray point.
    """

    def over(steps: int) -> np.ndarray:
        dt, dx, dy, changed = (values[steps:] - values[:-steps] for values in (time, x, y, owner))
        return np.where(changed == 0, np.hypot(dx, dy) * 1000 / dt.clip(1), 0)

    singly = over(1)
    speeds = np.sort(np.minimum.reduce([singly[1:], singly[:-1], over(2)]))
    return float(speeds[np.searchsorted(speeds.cumsum(), speeds.sum() / 2)]) if len(speeds) else 0.0


def fitting_lengths(source: Source, lengths: pd.Series, road_users: pd.Series, scale: np.ndarray) -> pd.Series:
    """The lengths in metres; or none, with a warning, if they are not in the unit of x and y."""
    metres = lengths * (1 if is_degrees(scale) else scale[0])
    cars = road_users.isin(FOUR_WHEELERS) & lengths.notna()
    if cars.any() and not _LIKELY_LENGTHS[0] <= metres[cars].median() <= _LIKELY_LENGTHS[1]:
        give_unit = columns_remedy(
            phrase('Give lengths in the unit of x and y, or set length = "" under [sheets.columns].'),
            phrase("Give lengths in the unit of x and y, or leave that column out under {field}."),
        )
        warning = Message.warning(
            "lengths-do-not-fit",
            'has a usual length of {length:g} in "{name}", which does not fit the speeds. It is not read.',
            length=lengths[cars].median(),
            name=source.name_of("length"),
            remedy=give_unit,
        )
        source.tab.findings.add(warning, source.tab.grid.tab)
        return metres * np.nan
    return metres.where(road_users != "pedestrian")
