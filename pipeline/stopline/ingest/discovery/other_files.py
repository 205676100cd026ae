"""Files that may or may not be sheets: which to read, and what to say of the rest."""

import re
from codecs import BOM_UTF8
from pathlib import Path

from stopline.common.messages import Message
from stopline.ingest.discovery.companions import only_describes_tracks
from stopline.ingest.files.kinds import ENDINGS, ending, first_bytes, sumo_kind
from stopline.ingest.values.headers import Names
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import fold

_TEXT_ENDINGS = (".txt", ".tab", ".dat", ".prn", ".log", ".text", "")
_EXPORTS = re.compile(r"behavior|roadusertype|event(id|code)|(cycle|サイクル)1|trackid|localx")
_MISNAMED_SURVEY = re.compile(r"survey(\.toml)?\.(txt|toml|tml|rtf)|survey", re.IGNORECASE)
_SURVEY_TABLE = re.compile(r"^\s*\[(\[sheets\]|sites\.|settings\])", re.MULTILINE)
_OTHER_SUMO = re.compile(rb"<(detector|tlsSwitches|tripinfos|queue-export)\b")
_SAVE_AS = Message.warning("spreadsheet-kind-not-read", "is not read. Save it as xlsx or CSV.")
_NOT_READ = {
    (".zip", ".7z", ".rar", ".tar", ".tgz", ".xz"): Message.warning(
        "archive-not-read", "is not read. If it holds sheets, unpack it."
    ),
    (".xlsb", ".xltx", ".numbers", ".gsheet", ".fods"): _SAVE_AS,
    (".boris", ".eaf"): Message.warning(
        "project-file-not-read", "is not read. Export its events as CSV from the tool that wrote it."
    ),
}


def is_sheet(path: Path, rule: SheetRule, patterns: list[str]) -> bool:
    """Notes and SUMO's own inputs lie beside sheets, so text and XML files must show that they are data."""
    kind = ending(path)
    if only_describes_tracks(path):
        return False
    if kind not in _TEXT_ENDINGS:
        return sumo_kind(path) is not None if kind == ".xml" else kind in ENDINGS
    if kind and any(ending(Path(pattern)) == kind for pattern in patterns):
        return True
    names = Names(rule)
    return any(
        names.declared_table(names.candidates(row)) or any(_EXPORTS.fullmatch(fold(cell)) for cell in row)
        for text in _texts(path)
        for row in _table(text)
    )


def is_empty_coding(path: Path) -> bool:
    """The workbench writes a coding's header, with its column `press`, before the first key is pressed."""
    lines = first_bytes(path).removeprefix(BOM_UTF8).split(maxsplit=1) if path.suffix.lower() == ".csv" else []
    return len(lines) == 1 and {b"time", b"class", b"press"} <= {*re.split(b"[,;]", lines[0])}


def why_not_read(path: Path) -> Message | None:
    """A warning for a file that seems to hold data; None for a video, a note or the like."""
    kind = ending(path)
    if kind in _TEXT_ENDINGS and any(map(_table, _texts(path))):
        return Message.warning(
            "text-table-not-read",
            "is not read: it holds a table, but no header with time and class. To read it, name it in survey.toml: "
            'files = "{file}".',
            file=path.name,
        )
    if kind == ".xml" and (match := _OTHER_SUMO.search(first_bytes(path))):
        return Message.warning(
            "sumo-output-not-read",
            "is not read: it is SUMO's <{element}> output. Use an instantInductionLoop, or --fcd-output.",
            element=match[1].decode(),
        )
    if kind == ".xml" and b"office:spreadsheet" in first_bytes(path):
        return _SAVE_AS
    if kind == ".xml" and not first_bytes(path):
        return Message.warning("xml-empty", "is not read: it is empty or damaged. Export it again.")
    return next((warning for kinds, warning in _NOT_READ.items() if kind in kinds), None)


def describes_a_survey(path: Path) -> bool:
    """Whether a file under another name holds what survey.toml would."""
    named = "survey" in path.name.lower() or "toml" in path.name.lower()
    return named and ending(path) not in ENDINGS and any(map(_SURVEY_TABLE.search, _texts(path)))


def is_misnamed_survey(path: Path) -> bool:
    """Notepad adds .txt to the name that is typed, and Windows then hides it."""
    return bool(_MISNAMED_SURVEY.fullmatch(path.name)) and describes_a_survey(path)


def _texts(path: Path) -> set[str]:
    """A file's start, in each encoding that it may have."""
    start = first_bytes(path)[:20_000]
    if start.count(0) > len(start) / 8:
        pages = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        pages = ["utf-8", "cp932", "cp874"]
    return {start.decode(page, "replace").removeprefix("\ufeff") for page in pages}


def _table(text: str) -> list[list[str]]:
    """The rows in which a header may lie, if most lines are cells with a number among them."""
    lines = [line for line in text.splitlines()[:200] if line.strip()]
    for separator in ("\t", ";", ",", r"\|", " +"):
        rows = [[cell.strip('" ') for cell in re.split(separator, line.strip(" "))] for line in lines]
        numbered = sum(len(row) > 1 and any(map(_is_number, row)) for row in rows)
        alike = separator != " +" or (len(rows) > 9 and len({len(row) for row in rows}) <= 3)  # prose has spaces too
        if numbered and numbered >= len(rows) / 2 and alike:
            return rows
    return []


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-\d\s:;.,/T]*\d(\s?[AP]M|Z)?", cell))
