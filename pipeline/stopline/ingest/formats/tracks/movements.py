"""Which way each vehicle went, from the exit line that it left by."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, phrase, remedy
from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.paths import Paths
from stopline_schemas.vocabulary import MOVEMENTS

_STRAIGHT, _BACK = 40, 150  # degrees of turn
_CLEAR_OF_THE_LINE = 3.0  # m; an exit drawn across a whole leg may lie on the stop line


def paired_with_crossings(passages: pd.DataFrame, crossings: pd.DataFrame, gates: Sequence[Gate]) -> pd.DataFrame:
    """Each passage with each crossing by its track of a line that serves it. The latter's columns end in _other."""
    pairs = passages.reset_index(names="passage").merge(crossings, on="track", suffixes=("", "_other"))
    serves = np.array([[other.serves(stop) for other in gates] for stop in gates])
    return pairs[serves[pairs["gate"], pairs["gate_other"]]].sort_values("time_other", kind="stable")


def exits_taken(paths: Paths, passages: pd.DataFrame, exits: pd.DataFrame, gates: Sequence[Gate]) -> pd.DataFrame:
    """By passage, the last `exit` that it crossed before any other junction, and its `turn` in degrees to the left."""
    if exits.empty:
        return pd.DataFrame(columns=["gate", "exit", "turn"], index=passages.index[:0], dtype=float)
    at = exits["point"].to_numpy()
    dx, dy = paths.heading(paths.away(at, -1, _CLEAR_OF_THE_LINE), paths.away(at + 1, 1, _CLEAR_OF_THE_LINE))
    following = passages.sort_values("time").groupby("track")["time"].shift(-1)
    pairs = paired_with_crossings(passages.assign(until=following), exits.assign(dx=dx, dy=dy), gates)
    onward = pairs["dx"] * pairs["dx_other"] + pairs["dy"] * pairs["dy_other"]
    leftward = pairs["dx"] * pairs["dy_other"] - pairs["dy"] * pairs["dx_other"]
    apart = np.hypot(pairs["x_other"] - pairs["x"], pairs["y_other"] - pairs["y"])
    later = (pairs["time_other"] > pairs["time"]) & ~(pairs["time_other"] > pairs["until"])
    pairs = pairs.assign(exit=pairs["gate_other"], turn=np.degrees(np.arctan2(leftward, onward)))
    pairs = pairs[later & (apart >= _CLEAR_OF_THE_LINE)].drop_duplicates("passage", keep="last")
    return pairs.set_index("passage")[["gate", "exit", "turn"]]


def name_movements(taken: pd.DataFrame, gates: Sequence[Gate], y_axis: str | None) -> tuple[pd.Series, list[Phrase]]:
    """The movements, and a phrase for each that came from an angle. One line and one exit give one movement."""
    movements, judged = pd.Series(None, taken.index, object), []
    for (stop, exit_), turners in taken.groupby(["gate", "exit"]):
        movement = gates[exit_].line.movement
        if movement is None:
            movement = _by_angle(turners["turn"], gates[exit_], y_axis)
            lines = {"stop": gates[stop].name, "exit": gates[exit_].name}
            judged.append(phrase("{stop} to {exit} is {movement}", **lines, movement=phrase(movement)))
        movements[turners.index] = movement
    return movements, judged


def _by_angle(turns: pd.Series, exit_: Gate, y_axis: str | None) -> str:
    size = turns.abs().median()
    if size < _STRAIGHT:
        return "through"
    if size > _BACK and "u_turn" in MOVEMENTS:
        return "u_turn"
    if y_axis is None:
        set_axis = remedy(
            phrase(
                'In survey.toml, set y_axis = "up" for a map or "down" for the pixels of a picture; or give that line '
                "its movement."
            ),
            page=phrase(
                'Set {field} to "up" for a map or "down" for the pixels of a picture; or give that line its movement.'
            ),
            key="y_axis",
        )
        raise DataError(
            Message.error(
                "y-axis-needed",
                "has turners at {line}, but left cannot be told from right.",
                line=exit_.name,
                remedy=set_axis,
            )
        )
    return "left" if (turns.median() > 0) == (y_axis == "up") else "right"
