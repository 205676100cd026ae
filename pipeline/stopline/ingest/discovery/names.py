"""What the names of files and sites say about each other."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from stopline.common.messages import Message
from stopline.common.records import Problem, Source
from stopline.ingest.files.kinds import unpacked_name
from stopline_schemas.vocabulary import plain

_DASH = re.compile(r"[\u2010-\u2015]|ー(?=\d)")


def bare(text: str) -> str:
    """Without case, width, spacing or punctuation, except between numbers: 22-72 is not 227-2."""
    return re.sub(r"(?<!\d)[ -/:-@_。、・]+|[ -/:-@_。、・]+(?!\d)", "", _DASH.sub("-", plain(text).casefold()))


def stem(path: Path) -> str:
    return bare(unpacked_name(path).stem)


def is_named_by_file(source: Source) -> bool:
    return [*map(bare, source.setups)] == [stem(source.path)]


def names_are_related(first: Path, second: Path) -> bool:
    """As "north (1)" and "Copy of north" are to "north"."""
    return stem(first) in stem(second) or stem(second) in stem(first)


def sites_spelt_alike(files: Iterable[tuple[str, Iterable[str]]]) -> Iterator[Problem]:
    """Each file comes with its sites."""
    first: dict[str, tuple[str, str]] = {}
    for file, site in sorted((file, site) for file, sites in files for site in sites):
        other_file, other = first.setdefault(bare(site), (file, site))
        if other != site:
            message = Message.warning(
                "sites-spelt-alike",
                'has the site "{site}", which differs from "{other}" in {other_file} only in case, width or '
                "punctuation. They are read as two sites; if they are one, spell them alike.",
                site=site,
                other=other,
                other_file=other_file,
            )
            yield Problem(file, message)
