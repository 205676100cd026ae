"""Show text to the reader of a request: in the browser's language, and in terms of the pages' fields."""

import re
from dataclasses import replace
from functools import cache

from markupsafe import Markup
from werkzeug import Request

from stopline.common.messages import phrase, remedy
from stopline.languages.catalogue import available
from stopline.languages.declared import declared_words
from stopline.languages.showing import Reader, reader, showing_to, shown_as_html
from stopline.workbench.labels import SITE_FACTS, WHAT_IFS, field

_declared = cache(lambda: frozenset(declared_words()))


def reader_of(request: Request) -> Reader:
    """`?format=json` is for a program, which gets the terminal's English."""
    if request.args.get("format") == "json":
        return Reader()
    wanted = (re.split("[-_]", code.lower())[0] for code, quality in request.accept_languages if quality)
    return Reader(next((code for code in wanted if code in available()), "en"), field)


def prose(text: str, sheet: str | None = None, site: str | None = None) -> Markup:
    """A message as HTML, with its `code` set apart. Its links lead to the fields of this sheet and this site."""
    with showing_to(replace(reader(), field=lambda key, named: field(key, named or site, sheet))):
        html = shown_as_html(text)
    return html if html.count("`") % 2 else Markup(re.sub("`([^`]*)`", r"<code>\1</code>", str(html)))


def input_name(key: str) -> Markup:
    """A model's input by its field's label, or by its own name where no form has it."""
    return prose(remedy(f"`{key}`", key=key if key in WHAT_IFS | SITE_FACTS else ""))


def term(word: str) -> str:
    """A column, a class or another word that the schemas declare is translated. A user's word is not."""
    return phrase(word) if word in _declared() else word
