"""Bring a catalogue up to date with the source: python -m stopline.languages ja"""

import io
import json
import re
from typing import IO

import click
from babel.messages import Catalog
from babel.messages.pofile import write_po

from stopline.common.writing import write_file
from stopline.languages.catalogue import FOLDER, available, is_translated, read_catalogue
from stopline.languages.extraction import marked_texts

# Babel fills these with dates and stand-ins, which would change the file at every update.
_UNUSED_HEADERS = re.compile(rb'(?m)^"(Project-Id|Report-Msgid|POT?-|Last-Translator|Language-Team|Generated-By).*\n')


@click.command()
@click.argument("language")
@click.argument("answers", required=False, type=click.File(encoding="utf-8"))
def update(language: str, answers: IO[str] | None) -> None:
    """Add the source's new texts to LANGUAGE.po, drop those that have gone, and print the untranslated as JSON.

    ANSWERS is that JSON with the translations filled in, or - for the standard input.
    """
    catalogue = read_catalogue(language) if language in available() else Catalog(language, fuzzy=False)
    known = {_first(entry.id): entry.string for entry in catalogue if entry.id}
    known |= {english: text for english, text in (json.load(answers) if answers else {}).items() if text}
    for entry in [entry for entry in catalogue if entry.id]:
        catalogue.delete(entry.id)
    for english, place in marked_texts().items():
        text = known.get(_first(english), "")
        text = text if isinstance(english, str) or not isinstance(text, str) else (text,) * catalogue.num_plurals
        catalogue.add(english, text, locations=[(place, 0)])
    written = io.BytesIO()
    write_po(written, catalogue, width=0, include_lineno=False)
    write_file(FOLDER / f"{language}.po", _UNUSED_HEADERS.sub(b"", written.getvalue()))
    missing = {_first(entry.id): "" for entry in catalogue if entry.id and not is_translated(entry)}
    click.echo(json.dumps(missing, indent=0, ensure_ascii=False))
    click.echo(f"{language}.po: {len(missing)} of {len(catalogue)} texts are untranslated.", err=True)


def _first(english: str | tuple[str, ...] | list[str]) -> str:
    return english if isinstance(english, str) else english[0]


if __name__ == "__main__":
    update()
