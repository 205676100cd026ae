"""SUMO's XML outputs, as a table with a column for each attribute. A row's number is its line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.parsers import expat

import numpy as np

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.files.fcd import incomplete_xml, read_fcd
from stopline.ingest.files.grid import Block, Grid, block_of_rows
from stopline.ingest.files.kinds import sumo_kind

_COLUMNS = {"instantOut": ["id", "time", "state", "vehID", "type"], "tlsState": ["time", "id", "programID", "state"]}


def read_sumo(path: Path) -> Grid:
    kind = sumo_kind(path)
    if kind is None:
        raise DataError(
            Message.error(
                "xml-not-sumo",
                "is XML, but not SUMO's instant loops, floating cars or signal states. Save it as CSV or xlsx.",
            )
        )
    if kind == "tracks":
        return read_fcd(path)
    element = "instantOut" if kind == "loops" else "tlsState"
    rows: list[list[str]] = []
    lines: list[int] = []
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        if name == element and attributes.get("state") != "stay":
            rows.append([attributes.get(column, "") for column in _COLUMNS[element]])
            lines.append(parser.CurrentLineNumber)

    parser.StartElementHandler = start
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise incomplete_xml(error) from None

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        yield replace(block_of_rows(rows, 0, columns), rows=np.array(lines, int))

    return Grid(None, [_COLUMNS[element]], below)
