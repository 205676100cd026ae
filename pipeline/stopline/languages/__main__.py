"""Bring a catalogue up to date with the source: python -m stopline.languages ja"""

import re
from typing import IO

import click
import polib

from stopline.common.writing import write_file
from stopline.languages.catalogue import FOLDER, same_placeholders
from stopline.languages.extraction import messages


@click.command()
@click.argument("language")
@click.argument("answers", required=False, type=click.File(encoding="utf-8"))
def update(language: str, answers: IO[str] | None) -> None:
    """Add the source's new messages to LANGUAGE.po, drop those that have gone, and list the untranslated.

    ANSWERS is a file, or - for the standard input, of lines "English => translation".
    """
    path, wanted = FOLDER / f"{language}.po", messages()
    old = polib.pofile(str(path) if path.exists() else "")
    known = {entry.msgid: entry.msgstr for entry in old.translated_entries()}
    for line in filter(str.strip, answers or ()):
        english, _, translation = re.sub(r"  # .*", "", line.rstrip("\n")).partition(" => ")
        if english not in wanted or not same_placeholders(english, translation):
            raise click.ClickException(f"This is not a message, or its placeholders differ: {line}")
        known[english] = translation
    new = polib.POFile(wrapwidth=0)
    new.header = old.header
    new.metadata = {"Language": language, "Content-Type": "text/plain; charset=UTF-8"} | old.metadata
    for english, (place, meanings) in wanted.items():
        new.append(polib.POEntry(msgid=english, msgstr=known.get(english, ""), comment=f"{place} {meanings}".strip()))
    write_file(path, str(new).encode())
    for entry in new.untranslated_entries():
        click.echo(f"{entry.msgid} =>   # {entry.comment}")
    click.echo(f"{path}: {len(new.untranslated_entries())} of {len(new)} messages are untranslated.", err=True)


if __name__ == "__main__":
    update()
