"""Show phrases and messages in the reader's language, and in terms of the reader's place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from gettext import NullTranslations
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from stopline.common.messages import Message, Phrase, Remedy, counted, joined, phrase
from stopline.languages.catalogue import translations

if TYPE_CHECKING:
    from jinja2 import Environment

_FULL_STOP = "。"  # no space follows it


@dataclass(frozen=True)
class Reader:
    """`field` is for a page with forms. Given a key and a site, it returns the field's label and address, or None."""

    language: str = "en"
    field: Callable[[str, str | None], tuple[str, str] | None] | None = None


_reader: ContextVar[Reader] = ContextVar("reader")


def reader() -> Reader:
    return _reader.get(Reader())


@contextmanager
def showing_to(new: Reader) -> Iterator[None]:
    """Within this block, in this thread, all that is shown is for that reader. Refuses an unknown language."""
    translations(new.language)
    token = _reader.set(new)
    try:
        yield
    finally:
        _reader.reset(token)


def shown(text: str) -> str:
    """A phrase as plain text for the reader. Any other string is a user's, and is returned as it is."""
    return str(_shown(text, None, as_html=False))


def shown_as_html(text: str) -> Markup:
    """The same, escaped, with a link for each field that it names."""
    return escape(_shown(text, None, as_html=True))


def gettext(template: str, /, **values: Any) -> str:
    """Mark a phrase and show it at once, as a figure's labels need."""
    return shown(phrase(template, **values))


def set_up_templates(environment: "Environment") -> None:
    """Give Jinja `_`, `trans`, `counted` and the filter `joined`, and have it translate each phrase that it prints."""
    environment.add_extension("jinja2.ext.i18n")
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_callables(  # type: ignore[attr-defined]
        lambda text: _catalogue().gettext(text), lambda *forms: _catalogue().ngettext(*forms), newstyle=True
    )
    for name in ("gettext", "ngettext"):
        environment.globals[name] = _with_values_shown(environment.globals[name])
    environment.finalize = _shown_if_a_phrase
    environment.globals |= {"counted": counted, "phrase": phrase, "language": lambda: reader().language}
    environment.filters |= {"joined": joined, "shown": shown}


def _shown_if_a_phrase(value: Any) -> Any:
    return shown_as_html(value) if isinstance(value, Phrase) else value


def _with_values_shown(translate: Any) -> Callable[..., str]:
    from jinja2 import pass_context

    return pass_context(
        lambda *words, **values: translate(*words, **{k: _shown_if_a_phrase(v) for k, v in values.items()})
    )


def _catalogue() -> NullTranslations:
    return translations(reader().language)


def _shown(text: Any, site: str | None, as_html: bool, **more: str) -> Any:
    if not isinstance(text, Phrase):
        return text
    if isinstance(text, Remedy):
        return _remedy(text, site, as_html)
    site = (text.site or site) if isinstance(text, Message) else site
    if text.template_plural:
        template = _catalogue().ngettext(text.template, text.template_plural, text.values["number"])
    else:
        template = _catalogue().gettext(text.template) if text.template.strip() else text.template
    template = escape(template) if as_html else template
    if text.parts:
        said = _joined(template, [_shown(part, site, as_html) for part in text.parts])
    else:
        values = {name: _shown(value, site, as_html) for name, value in text.values.items()} | more
        said = template.format(**values) if values else template
    if isinstance(text, Message) and text.remedy:
        return _joined(Markup(" ") if as_html else " ", [said, _shown(text.remedy, site, as_html)])
    return said


def _remedy(words: Remedy, site: str | None, as_html: bool) -> str:
    find = reader().field
    if find and not words.key and words.page is not None:
        return _shown(words.page, site, as_html)
    if not (find and words.key and (field := find(words.key, site))):
        return _shown(words.terminal, site, as_html)
    label, address = shown(field[0]), field[1]
    named = Markup('<a href="{}">{}</a>').format(address, label) if as_html and address else label
    return named if words.page is None else _shown(words.page, site, as_html, field=named)


def _joined(between: str, parts: list[str]) -> str:
    said = between[:0]
    for part in filter(None, parts):
        is_unspaced = not said or (between == " " and said.endswith(_FULL_STOP))
        said += part if is_unspaced else between + part
    return said
