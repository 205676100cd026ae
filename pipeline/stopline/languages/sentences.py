"""Cut text into sentences, in the same way for the source's messages and for what is shown."""

import re

QUOTED = r'"[^"\n]*"|`[^`\n]*`|“[^”\n]*”'
_BOUNDARY = re.compile(
    rf"{QUOTED}|\b(?:e\.g|i\.e|[Ee]qs?|Fig|al)\.\s|(?<!\.)\.\.\.\s|(?P<gap>(?<=[.?])\s+|(?<=:)\n\s*|\n\n\s*)"
)


def sentences(text: str) -> list[tuple[str, str]]:
    """Each sentence, with the white space that follows it."""
    found, start = [], 0
    for match in _BOUNDARY.finditer(text):
        if match["gap"]:
            found.append((text[start : match.start()], match["gap"]))
            start = match.end()
    return [*found, (text[start:], "")]


def bare(sentence: str) -> str:
    """As a catalogue has it: on one line, and without its full stop."""
    return re.sub(r"(?<!\.)\.$", "", re.sub(r"\s*\n\s*", " ", sentence.strip()))
