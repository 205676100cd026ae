"""Find the English that a report, a workbook or the workbench can show, as the messages of a catalogue."""

import re
from collections.abc import Iterator
from pathlib import Path

import stopline_schemas
from stopline.languages.catalogue import FOLDER, lower
from stopline.languages.extraction.forms import BLANK, blank
from stopline.languages.extraction.python import constants_of, texts_of_module
from stopline.languages.extraction.templates import texts_of_template
from stopline.languages.sentences import QUOTED, bare, sentences
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.counts import INTERVALS, PEAK_HOURS
from stopline_schemas.derived import DERIVED, REASONS
from stopline_schemas.parameters import PARAMETER_COLUMNS
from stopline_schemas.tracks import TRACKS
from stopline_schemas.vehicle_types import VEHICLE_TYPES

_PACKAGES = (FOLDER.parent, Path(stopline_schemas.__file__).parent)
# What these say reaches only the terminal or a program, which stay in English.
_NOT_SHOWN = re.compile(
    r"stopline/(cli|languages|sensitivity|simulate|capacity/models|report/(model_figures|annotated|track_figure)"
    r"|workflow/(bicycle|capacity|compare|describe|explain|history|intersection|plot|sensitivity|sumo|tracks|workers)"
    r"|workbench/server|store/(recipes|differences)|ingest/parsing/month_names|report/style)\b"
    r"|stopline_schemas/settings"
)
_CODE = re.compile(
    r"\b(SELECT|FROM|WHERE|JOIN|INSERT|CREATE|UPDATE|DELETE|ORDER BY|AND|AS|IS|IN|SET|TABLE|DROP|ATTACH)\b"
    r"|\w\|\w|\\[bdsw]|\(\?|=\"|^\[|^[\w.]+ = .*[^.]$|'self'|'none'|^site \w+ \w+( \w+)*$"
)


def messages() -> dict[str, tuple[str, str]]:
    """Each message, with the file that first has it and what its placeholders stand for."""
    found = {lower(each): (each, ("composed.txt", "")) for each in _listed("composed.txt")}
    for place, text in _texts():
        for message, meanings in messages_in(text):
            found.setdefault(lower(message), (message, (place, meanings)))
    for word in _declared_words():
        found.setdefault(lower(word), (word, ("a column or a code", "")))
    ignored = set(map(lower, _listed("ignored.txt")))
    return dict(entry for key, entry in found.items() if key not in ignored)


def _listed(name: str) -> list[str]:
    lines = Path(__file__).with_name(name).read_text("utf-8").splitlines()
    return [message for line in lines if line and not line.startswith("# ") for message in line.split(" | ")]


def _declared_words() -> Iterator[str]:
    """They are single words, so the source's syntax does not tell them from names in the code."""
    for table in (PASSAGES, GAP_TABLE, INTERVALS, PEAK_HOURS, PARAMETER_COLUMNS, DERIVED, REASONS, VEHICLE_TYPES):
        yield from table
    for columns in DERIVED.values():
        yield from columns
    for column in PASSAGES.values():
        yield from column.codes


def _texts() -> Iterator[tuple[str, str]]:
    files = {
        path.relative_to(package.parent).as_posix(): path.read_text("utf-8")
        for package in _PACKAGES
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.html")])
    }
    files = {place: source for place, source in files.items() if not _NOT_SHOWN.match(place)}
    shared = constants_of(files["stopline/common/wording.py"])
    for place, source in files.items():
        texts = texts_of_module(source, shared) if place.endswith(".py") else texts_of_template(source)
        yield from ((place, text) for text in texts)
    for column in (*PASSAGES.values(), *GAP_TABLE.values(), *TRACKS.values()):
        yield "a column's meaning", column.meaning


def messages_in(text: str) -> Iterator[tuple[str, str]]:
    """A text's sentences, with numbered placeholders. A fragment gets a placeholder for what it is joined to."""
    if _CODE.search(re.sub(f"{BLANK}|`[^`]*`", "", text.split(":\n")[0])):
        return
    text = re.sub(r"^\. ", "", text)
    text = blank("before") * bool(re.match(r"[,;:] | (?![A-Z])", text)) + text
    text += blank("after") * bool(re.search(r"[^.?!\s] $", text))
    text = re.sub(rf"(?<=[a-z)`\"⟧][.?])(?=(?:{BLANK})+(?:\s|$))", " ", text)
    for sentence, _ in sentences(text):
        sentence = re.sub(rf"^(?:{BLANK} ?)+(?=[A-Z][a-z]* [a-z`\"⟦])", "", bare(sentence))  # those were sentences too
        sentence = re.sub(rf"(?:{BLANK}){{2,}}", lambda run: blank(re.sub(r"\W+", " ", run[0]).strip()), sentence)
        own = re.sub(QUOTED, "0", re.sub(BLANK, "0", sentence))
        is_prose = re.search(r"(?<![\w.-])[A-Za-z][a-z]+[,:;]? | \(?[A-Za-z][a-z]+\b(?![\w.])|^[A-Z][a-z-]+…?$", own)
        if is_prose and not _CODE.search(own):
            meanings = [each[1:-1] for each in re.findall(BLANK, sentence)]
            for number, meaning in enumerate(meanings):
                sentence = sentence.replace(f"⟦{meaning}⟧", f"{{{number}{':n' * meaning.startswith('#')}}}", 1)
            yield sentence, ", ".join(f"{number}: {each.lstrip('#')}" for number, each in enumerate(meanings))
