"""The lines that tracks are cut with: those of survey.toml, or else the sections that OTAnalytics saved."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, joined, phrase
from stopline.ingest.files.kinds import PACKING_ERRORS, open_unpacked, unpacked_name
from stopline.ingest.formats.common.tab import Tab
from stopline_schemas.tracks import Line, Point


@dataclass(frozen=True)
class Gate:
    """A line that tracks are cut with."""

    line: Line
    name: Phrase  # as messages call it
    label: str
    site: str
    points: np.ndarray  # in the file's units; a section may bend
    offset: Point = (0.5, 0.5)  # the point of a box that it times, from the top left

    @property
    def lane(self) -> str:
        return self.line.lane or "1"

    def serves(self, stop: "Gate") -> bool:
        """Whether an exit or a waiting line is for those who cross this stop line."""
        return self.line.site in (None, stop.site) and self.line.lane in (None, stop.lane)


def find_gates(tab: Tab) -> list[Gate]:
    assert tab.sheet
    site = tab.rule.site or tab.rule.defaults.get("site") or unpacked_name(tab.sheet.path).stem
    site = tab.grid.tab if tab.grid.tab and tab.rule.tabs_are == "sites" else site
    flows = [path for path in tab.sheet.beside if tab.rule.sections or path.suffix.lower() == ".otflow"]
    if flows and not tab.rule.lines:
        return _sections(tab, flows[0], site)
    return [
        Gate(line, _name(line, number), _label(line, number), line.site or site, np.array([line.start, line.end]))
        for number, line in enumerate(tab.rule.lines, 1)
    ]


def _name(line: Line, number: int) -> Phrase:
    name = {
        "stop": phrase("line {number}", number=number),
        "exit": phrase("exit line {number}", number=number),
        "waiting": phrase("waiting line {number}", number=number),
    }[line.kind]
    labels = [phrase('site "{site}"', site=line.site)] if line.site else []
    labels += [phrase('lane "{lane}"', lane=line.lane)] if line.lane else []
    return phrase("{name} ({labels})", name=name, labels=joined(labels)) if labels else name


def _label(line: Line, number: int) -> str:
    if line.kind == "stop":
        return " ".join(filter(None, [line.site, line.lane or "1", line.movement]))
    return f"{line.kind} {number}"


def _sections(tab: Tab, path: Path, site: str) -> list[Gate]:
    """Read OTAnalytics' sections. A flow starts at a lane and ends at an exit; with no flows, each is a lane."""
    try:
        with open_unpacked(path) as file:
            content = json.load(file)
        sections = {section["id"]: section for section in content["sections"]}
        flows = [(flow["start"], flow["end"]) for flow in content.get("flows", [])]
        gates = []
        for key, section in sections.items():
            name = str(section.get("name") or key)
            if section["type"] != "line" or name.startswith(("#cut", "#clicut")):
                tab.findings.add(
                    Message.warning(
                        "section-not-used",
                        'has the section "{name}" in {file}, which is no counting line, and is not used.',
                        name=name,
                        file=path.name,
                    )
                )
                continue
            ends = [_corners(sections[end]).mean(axis=0) for start, end in flows if start == key and end != key]
            is_exit = any(end == key for _, end in flows)
            if ends or not is_exit:
                towards = tuple(np.mean(ends, axis=0) - _corners(section).mean(axis=0)) if ends else None
                gates.append(
                    _gate(section, phrase('section "{name}"', name=name), name, site, lane=name, towards=towards)
                )
            if is_exit:
                gates.append(_gate(section, phrase('exit "{name}"', name=name), f"exit {name}", site, kind="exit"))
        return gates
    except FileNotFoundError:
        raise DataError(
            Message.error(
                "sections-file-missing",
                "needs {file}, which does not exist. Check sections in survey.toml.",
                file=path.name,
            )
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, *PACKING_ERRORS):
        raise DataError(
            Message.error(
                "sections-file-damaged",
                "needs {file}, which is not a whole OTAnalytics flow file. Save it again.",
                file=path.name,
            )
        ) from None


def _corners(section: dict[str, Any]) -> np.ndarray:
    corners = np.array([(corner["x"], corner["y"]) for corner in section["coordinates"]], float)
    return corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]


def _gate(section: dict[str, Any], name: Phrase, label: str, site: str, **keys: Any) -> Gate:
    corners = _corners(section)
    offset = section.get("relative_offset_coordinates", {}).get("section-enter", {"x": 0.5, "y": 0.5})
    line = Line(start=tuple(corners[0]), end=tuple(corners[-1]), may_be_empty=True, **keys)
    return Gate(line, name, label, site, corners, (float(offset["x"]), float(offset["y"])))
