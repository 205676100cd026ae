"""SUMO's floating-car output, under the headers that its CSV form has. A row's number is its line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.parsers import expat

import numpy as np

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.files.grid import Block, Grid, block_of_rows
from stopline.ingest.files.kinds import first_bytes

_BLOCK_BYTES = 12_000_000


def read_fcd(path: Path) -> Grid:
    attributes = ["id", "type", "x", "y", *(["length"] if b' length="' in first_bytes(path) else [])]

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        rows: list[list[str]] = []
        lines: list[int] = []
        parser, time = expat.ParserCreate(), ""

        def start(name: str, found: dict[str, str]) -> None:
            nonlocal time
            if name == "timestep":
                time = found.get("time", "")
            elif name == "vehicle" or (name == "person" and not found.get("vehicle")):  # not a passenger
                if name == "person":
                    found |= {"id": f"person {found.get('id')}", "type": "pedestrian"}
                rows.append([time, *(found.get(each, "") for each in attributes)])
                lines.append(parser.CurrentLineNumber)

        parser.StartElementHandler = start
        with path.open("rb") as file:
            while True:
                data = file.read(_BLOCK_BYTES)
                try:
                    parser.Parse(data, not data)
                except (expat.ExpatError, ValueError, LookupError) as error:
                    raise incomplete_xml(error) from None
                yield replace(block_of_rows(rows, 0, columns), rows=np.array(lines, int))
                if not data:
                    return
                del rows[:], lines[:]

    return Grid(None, [["timestep_time", *(f"vehicle_{name}" for name in attributes)]], below)


def incomplete_xml(error: Exception) -> DataError:
    return DataError(
        Message.error("xml-incomplete", "is not whole XML ({error}). Let SUMO finish, or export it again.", error=error)
    )
