"""A coding's CSV as text. A spreadsheet may have saved it in its own way, and new rows must follow that way."""

import csv
import io
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from stopline.common.errors import DataError
from stopline.common.messages import Message, phrase
from stopline.ingest.files.encodings import find_encodings
from stopline.ingest.values.cells import label
from stopline.ingest.values.headers import CODE_WORDS
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline_schemas.columns import PASSAGES

PRESS = "press"  # the column that names each row, so that a press which is sent twice is written once
COLUMNS = ("time", "class", "lane", "movement", "position", "abreast", "queued", "arrival_time", "rear_time", "exclude")
TIMES = tuple(name for name in COLUMNS if PASSAGES[name].kind == "time")
_NAME = r"[a-z][a-z0-9_]{3,39}"  # nothing that a spreadsheet would take for a number
_Time = Annotated[float | None, Field(ge=-1e10, le=1e10, strict=True)]
_Text = Annotated[str, Field(max_length=200, pattern=r"^(-\d+|[^=+\-@\s\p{Cc}]\P{Cc}*)?$")]  # one line, and no formula
_FIELDS: dict[str, Any] = {name: (_Time, None) if name in TIMES else (_Text, "") for name in COLUMNS}
_Cells: Any = create_model("Cells", __config__=ConfigDict(extra="forbid"), **_FIELDS)


class Change(BaseModel):
    """To one row. Making it twice is the same as making it once."""

    model_config = ConfigDict(extra="forbid")

    press: str = Field(pattern=f"^{_NAME}$")
    row: _Cells | None  # all its cells, which are used only if the row is new; None deletes it
    cells: _Cells = _Cells()  # those to change


@dataclass(frozen=True)
class Layout:
    header: tuple[str, ...] = (*COLUMNS, PRESS)
    delimiter: str = ","
    decimal: str = "."
    newline: str = "\r\n"

    @property
    def names(self) -> list[str]:
        return [name.strip().lower() for name in self.header]

    def split(self, line: str) -> list[str]:
        cells = next(csv.reader(io.StringIO(line, newline=""), delimiter=self.delimiter), [])
        return cells + [""] * (len(self.header) - len(cells))

    def join(self, cells: list[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline).writerow(cells)
        return text.getvalue()

    def with_values(self, line: str, values: Mapping[str, Any]) -> str:
        cells, names = self.split(line), self.names
        for name, value in values.items():
            if name in names:
                text = f"{value:z.3f}".replace(".", self.decimal) if isinstance(value, float) else value
                cells[names.index(name)] = text or ""
        return self.join(cells)

    def values(self, line: str) -> dict[str, Any]:
        """Times are seconds, or None if they are blank or cannot be read."""
        cells = dict(zip(reversed(self.names), reversed(self.split(line)[: len(self.header)]), strict=True))
        texts = {name: cells.get(name, "").strip() for name in COLUMNS}
        texts["lane"] = label(texts["lane"], "lane") or ""  # as the reader has it: 1.0 is lane 1
        return texts | {name: self._seconds(texts[name]) for name in TIMES}

    def _seconds(self, text: str) -> float | None:
        try:
            return parse_time(text, Notation(decimal=self.decimal))[0] / 1000 if text else None
        except Unreadable:
            return None


def is_coding(path: Path) -> bool:
    """Any other sheet is a raw file, which is never changed."""
    if path.suffix.lower() != ".csv":
        return False
    with path.open("rb") as file:
        start = file.read(4096).decode("utf-8-sig", "ignore").replace("\0", "")
    return {PRESS, "time", "class"} <= {
        name.strip('" ') for name in re.split("[,;\t]", re.split("[\r\n]", start.lower())[0])
    }


def read_lines(path: Path, encoding: str | None) -> tuple[Layout, dict[str, str]]:
    """Each row's text by its press. One that was typed or pasted in is named after its text, until it is changed."""
    if not is_coding(path):
        raise DataError(
            Message.error(
                "not-a-coding",
                '{file} can be coded here only if its first row has the columns "time", "class" and "press".',
                file=path.name,
            )
        )
    try:
        encodings = find_encodings(path, encoding, CODE_WORDS)
        if len(encodings) > 1:
            raise DataError(phrase("is in an encoding that is not certain. Save it as CSV UTF-8."))
        text = path.read_bytes().decode(encodings[0]).removeprefix("\ufeff")
        delimiter = max(",;\t", key=re.split("[\r\n]", text)[0].count)
        (header, first), *records = _records(text, delimiter)
    except DataError as error:
        raise DataError(
            Message.error("coding-unreadable", "{file} {fault}", file=path.name, fault=error.message)
        ) from None
    names = [name.strip().lower() for name in header]
    times = "".join("".join(cells[names.index("time") :][:1]) for cells, _ in records)
    comma = "," in times or (delimiter == ";" and "." not in times)
    layout = Layout(tuple(header), delimiter, "," if comma else ".", "\n" if re.search("[^\r]\n$", first) else "\r\n")
    lines: dict[str, str] = {}
    for cells, line in records:
        press = stem = "".join(cells[names.index(PRESS) :][:1]).strip()
        if press in lines or not re.fullmatch(_NAME, press):
            press = stem = f"x{zlib.crc32(line.rstrip().encode()):08x}"
        if press in lines:
            press = f"{stem}_{len(lines)}"
        lines[press] = line.rstrip("\r\n") + layout.newline
    return layout, lines


def _records(text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Each row's cells and text. A quoted cell may run over several lines."""
    lines, start = io.StringIO(text, newline="").readlines(), 0
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    try:
        for cells in reader:
            yield cells, "".join(lines[start : reader.line_num])
            start = reader.line_num
    except csv.Error:
        raise DataError(
            phrase('has a stray quote mark (") in line {line}. Close or delete it.', line=start + 1)
        ) from None
