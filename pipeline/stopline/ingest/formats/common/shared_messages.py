"""Messages, and parts of messages, that several formats use."""

from collections.abc import Sequence

from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, Remedy, joined, phrase, remedy

COLUMNS_TABLE = remedy(phrase("[sheets.columns] in survey.toml"), key="columns")


def columns_remedy(terminal: Phrase, page: Phrase | None = None) -> Remedy:
    """A remedy under [sheets.columns] in survey.toml, for which a page has a form."""
    return remedy(terminal, page=page or phrase("Choose what each column means under {field}."), key="columns")


def missing_file(file: str) -> DataError:
    """The error for a file that survey.toml names beside a sheet, and that does not exist."""
    return DataError(
        Message.error("named-file-missing", "needs {file}, which does not exist. Check survey.toml.", file=file)
    )


def in_other_file(file: str, error: DataError) -> DataError:
    """An error in the file that goes with a sheet, as an error of the sheet."""
    return DataError(error.message.within("needs {file}, which {message}", file=file))


def first_few(names: Sequence[str], most: int) -> Phrase:
    """A list of at most so many names, which ends in dots if there are more."""
    return joined([*names[:most], "..." * (len(names) > most)])


def quoted_cells(row: Sequence[str]) -> str:
    """The first cells of a row, as a message shows them."""
    return ", ".join(f'"{cell.strip()[:30]}"' for cell in row[:20] if cell.strip())
