"""Find English in what should be Japanese."""

import html
import re

SITE = "Capacity"  # it is named like a heading
_VERBATIM = r'(?s)<(bdi|code|kbd|style|textarea)\b.*?</\1>|<(\w+)[^<>]*translate="no".*?</\2>'
_NAMES = rf'`[^`]*`|「[^」]*」|"[^"]*"|stopline [a-z]+|major road|{SITE}|Stopline|Excel'
_ENGLISH = r"(?<![\w.-])[A-Za-z][a-z]+,? [a-z]{2,}\b(?![_.=\xa0-]| =)|^\s*[A-Z][a-z]{2,}\s*$"


def has_english(text):
    """Two English words in a row, or a label that is one, outside code, quotations and the survey's own names."""
    return bool(re.search(_ENGLISH, re.sub(_NAMES, "", text)))


def english_on(page):
    page = re.sub(_VERBATIM, "0", page)
    texts = re.split(r"<[^<>]*>", page) + re.findall(r'\s(?:alt|aria-label|data-[xy]|label|title)="([^"]*)', page)
    return [text for text in map(html.unescape, texts) if has_english(text)]
