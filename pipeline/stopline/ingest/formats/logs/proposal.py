"""Guess a survey.toml entry from a sheet's first rows. A column must look right by its values, not only its name."""

import json
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from stopline.ingest.values.headers import UNITS, near_miss, split_unit
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import CLASSES, fold, lookup

_TIME = re.compile(r"time|tempo|zeit|hora|heure|instant|clock|stamp|^secs?$|seconds|^t$|^ts$|frame|時|秒|เวลา")
_NOT_TIME = re.compile(
    r"(?<!frame)id$|^no\b|index|number$|headway|gap|dur|speed|dist|length|width|travel|delay|wait|total|stationary"
    r"|green|red|yellow|cycle|count|queue|lane|^[xy]$|date$"
)
_LATER = re.compile("exit|rear|end|out|stop|last")
_CLASS = re.compile("type|class|kind|categor|^veh(icle)?$|mode|tipo|typ$|種")
_PARTS_OF_NAMES = {"lane": "lane", "site": "site", "movement": "movement", "queued": "queue|stop|stood|wait"}


def propose(
    file: str, header: Sequence[str], body: Sequence[Sequence[str]], found: Mapping[str, list[int]]
) -> str | None:
    """The entry, as TOML; None if no column could be the time."""
    taken = {index for indexes in found.values() for index in indexes}
    cells = {
        index: filled
        for index, name in enumerate(header)
        if name.strip() and index not in taken
        if (filled := [row[index].strip() for row in body if index < len(row) and row[index].strip()])
    }
    guesses: dict[str, int | None] = {}
    for name, score in (("time", _like_time), ("class", _like_class)):
        if name not in found:
            scores = {i: score(header[i], column) for i, column in cells.items() if i not in guesses.values()}
            guesses[name] = max((i for i in scores if scores[i] > 0), key=scores.__getitem__, default=None)
    in_parts = {"minutes", "seconds"} <= {UNITS.get(fold(name)) for name in header}
    if "time" in guesses and (guesses["time"] is None or in_parts):
        return None
    for index in (index for index in cells if index not in guesses.values()):
        missing = [name for name in PASSAGES if name not in found and name not in guesses and name != "id"]
        folded = fold(header[index])
        inside = [name for name, part in _PARTS_OF_NAMES.items() if name in missing and re.search(part, folded)]
        if (guess := near_miss(header[index], missing) or next(iter(inside), None)) and _fits(guess, cells[index]):
            guesses[guess] = index

    lines = ["[[sheets]]", f"files = {_quoted(file)}"]
    if (time := guesses.get("time")) is not None and UNITS.get(fold(split_unit(header[time])[1])) == "frames":
        lines.append("# fps = the video's frames a second")
    lines.append("[sheets.columns]")
    for name, guessed in guesses.items():
        lines.append(f'# {name} = "its header"' if guessed is None else f"{name} = {_quoted(header[guessed].strip())}")
    if (classes := guesses.get("class")) is not None:
        if unknown := sorted({word for word in cells[classes] if fold(word) not in lookup(CLASSES)})[:12]:
            lines.append("[sheets.values.class]  # give each its class: car, heavy, motorcycle, green, yellow, ...")
            lines += [f'# {_quoted(word)} = "?"' for word in unknown]
    elif "class" in guesses:
        lines += ["# Or, if every row is a four-wheeler:", "# [sheets.defaults]", '# class = "vehicle"']
    return "\n".join(lines)


def _times(cells: list[str]) -> list[tuple[float, str]]:
    """The cells as times; empty unless nearly every cell can be one."""
    times = []
    for cell in cells:
        for notation in (Notation(fps=120, decimal=".", date_order="dmy"), Notation("milliseconds", date_order="mdy")):
            try:
                times.append(parse_time(cell, notation))
                break
            except Unreadable:
                continue
    return times if len(times) >= 0.8 * len(cells) else []


def _like_time(header: str, cells: list[str]) -> float:
    name, unit = split_unit(header)
    times = _times(cells)
    values = [value for value, _ in times]
    if not times or (len(values) > 3 and len(set(values)) < len(values) / 5):
        return 0
    named = bool(_TIME.search(name)) or fold(unit) in UNITS
    clocked = all(kind != "number" for _, kind in times)
    if _NOT_TIME.search(name) and "frame" not in name:
        return 0
    rising = sum(later >= earlier for earlier, later in pairwise(values)) / max(len(values) - 1, 1)
    fractions = any(value % 1000 for value in values)
    if not (named or clocked or (fractions and rising >= 0.9 and len(values) >= 3)):
        return 0
    in_frames = UNITS.get(fold(unit)) == "frames"
    return 1 + named + clocked + rising + fractions / 2 - in_frames / 2 - bool(_LATER.search(name))


def _like_class(header: str, cells: list[str]) -> float:
    classes, words = lookup(CLASSES), {fold(cell) for cell in cells}
    known = sum(fold(cell) in classes for cell in cells) / len(cells)
    named = bool(_CLASS.search(fold(header))) and len(words) <= 20
    few = len(words) <= max(len(cells) / 2, 3)
    # A car's colour may be red or green too.
    vehicles = any(classes.get(word) not in (None, "red", "green", "yellow") for word in words)
    return known + named if few and (named or (known >= 0.3 and vehicles)) else 0


def _fits(name: str, cells: list[str]) -> bool:
    column = PASSAGES[name]
    if column.kind == "time":
        return bool(_times(cells))
    if column.codes:
        return sum(fold(cell) in lookup(column.codes) for cell in cells) >= len(cells) / 2
    return len(set(cells)) <= 20 and not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in cells)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
