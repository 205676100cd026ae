"""Start a survey."""

from pathlib import Path

from stopline.common.errors import UsageError
from stopline.common.records import DEFAULT_RAW
from stopline.common.writing import write_file, write_files
from stopline.languages.showing import Reader, showing_to
from stopline.report.template import blank_workbook
from stopline.simulate.example import INTERSECTION, example_files
from stopline.workflow.results import PathName


def init(folder: PathName = ".") -> Path:
    """Write the simulated example to `folder`/data/raw, which it returns, and an intersection beside that."""
    raw, files = Path(folder) / DEFAULT_RAW, example_files()
    for path in raw.iterdir() if raw.is_dir() else ():
        if not (path.name.startswith(".") or (path.name in files and path.read_bytes() == files[path.name].encode())):
            raise UsageError(
                f"{raw} already holds {path.name}, and simulated data must not mix with it. Name a new folder."
            )
    contents = {raw / name: text.encode() for name, text in files.items()}
    if not (plan := raw.with_name("intersection.toml")).exists():
        contents[plan] = INTERSECTION.encode()
    write_files(contents.items())
    return raw


def template(path: PathName = "coding-sheet.xlsx", *, language: str = "en") -> Path:
    """Write a blank coding workbook with instructions, and return its path. An existing file is never overwritten.

    With `language="ja"` its headers, codes and instructions are in Japanese.
    """
    path, content = Path(path), template_bytes(language)
    if path.suffix.lower() != ".xlsx":
        raise UsageError(f"{path}: the template's name must end in .xlsx.")
    if path.exists():
        raise UsageError(f"{path} exists, and may hold someone's coding. Give another name.")
    write_file(path, content, replace=False)
    return path


def template_bytes(language: str) -> bytes:
    with showing_to(Reader(language)):
        return blank_workbook()
