"""Translate one of Stopline's own HTML pages, once it is rendered. Its templates need know nothing of this."""

import html
import re
from collections.abc import Callable, Iterable, Iterator

from stopline.languages.catalogue import ELEMENT
from stopline.languages.translator import Translator
from stopline_schemas.columns import PASSAGES
from stopline_schemas.parameters import PARAMETERS

Rewrite = Callable[[str], str]
_IN_SENTENCE = {"a", "b", "bdi", "code", "em", "kbd", "mark", "output", "strong"}  # any other tag ends a sentence
_VERBATIM = {"bdi", "code", "kbd", "pre", "script", "style", "textarea"}  # as is any element with translate="no"
_SHOWN_ATTRIBUTE = re.compile(r'(?<=\s)((?:alt|aria-label|data-[xy]|label|placeholder|title)=")([^"]*)')
# A lane is often called "left", and an input "cycle". Outside <bdi>, such a word is Stopline's own.
_CODES = {*PARAMETERS, *PASSAGES["movement"].codes, *PASSAGES["class"].codes}
_FIRST_ELEMENT = 0x100000


def translate_page(page: str, language: str, names: Iterable[str] = ()) -> str:
    """A user's text is in <bdi>, and is also left alone wherever a message names it."""
    on_page = set(map(html.unescape, re.findall(r"<bdi[^>]*>([^<]*)</bdi>", page)))
    translator = Translator(language, [*names, *on_page - _CODES])
    return rewrite_page(page, translator.prose).replace('<html lang="en"', f'<html lang="{language}"')


def rewrite_page(page: str, rewrite: Rewrite) -> str:
    """`rewrite` is given plain text, in which code is in backticks and any other element is one character."""
    return _content(iter(re.split(r"(<[^<>]*>)", page)), None, rewrite)


def _content(tokens: Iterator[str], inside: str | None, rewrite: Rewrite) -> str:
    """Up to and including the end tag of `inside`."""
    done: list[str] = []
    run: list[str] = []
    for token in tokens:
        if not (tag := re.match(r"<(/?)([\w!]+)", token)):
            run.append(token)
            continue
        closes, name = tag.groups()
        if not closes and (name in _VERBATIM or 'translate="no"' in token or _is_own_value(name, token)):
            token += _verbatim(tokens, name)
        elif not closes:
            token = _SHOWN_ATTRIBUTE.sub(lambda at: at[1] + _attribute(at[2], rewrite), token)
            token += _content(tokens, name, rewrite) if name in _IN_SENTENCE else ""
        if name in _IN_SENTENCE and not closes:
            run.append(token)
            continue
        done += [_run(run, rewrite), token]
        run = []
        if closes and name == inside:
            break
    return "".join(done) + _run(run, rewrite)


def _is_own_value(name: str, tag: str) -> bool:
    """A form sends such an option's text."""
    return name == "option" and "value=" not in tag


def _verbatim(tokens: Iterator[str], name: str) -> str:
    found, depth = [], 1
    for token in tokens:
        found.append(token)
        depth += bool(re.match(rf"<{name}\b", token)) - (token == f"</{name}>")
        if not depth:
            break
    return "".join(found)


def _attribute(value: str, rewrite: Rewrite) -> str:
    return html.escape(rewrite(html.unescape(value)))


def _run(run: list[str], rewrite: Rewrite) -> str:
    elements: list[str] = []

    def stand_in(markup: str) -> str:
        elements.append(markup)
        return chr(_FIRST_ELEMENT + len(elements) - 1)

    text, has_code = "", False
    for piece in run:
        if code := re.fullmatch(r"<code>([^<`]*)</code>", piece):
            piece, has_code = f"`{code[1]}`", True
        if piece.startswith("<"):
            text += stand_in(piece)
        else:
            text += re.sub(ELEMENT, lambda own: stand_in(own[0]), html.unescape(piece))
    if not text.strip() or (rewritten := rewrite(text)) == text:
        return "".join(run)
    markup = html.escape(rewritten, quote=False)
    markup = re.sub("`([^`]*)`", r"<code>\1</code>", markup) if has_code else markup
    return re.sub(ELEMENT, lambda at: elements[ord(at[0]) - _FIRST_ELEMENT], markup)
