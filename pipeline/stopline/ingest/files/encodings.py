"""Tell a text file's encoding from its bytes."""

import codecs
import re
from collections.abc import Container
from pathlib import Path

from stopline.common.errors import DataError
from stopline.common.messages import Message, phrase, remedy
from stopline_schemas.vocabulary import fold

_CODE_PAGES = ("cp932", "cp874", "cp1252")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_PUNCTUATION = "\xa0°±²³µ·×–—‘’“”…€£§«»"
_THAI_WORDS = re.compile(rf"(?:[เ-ไ]?[ก-ฮ][ะ-ฺ็-๎]{{0,3}}|[๐-๙ๆฯ{_PUNCTUATION}])+")
_SAMPLE = 1_000  # lines with text beyond ASCII


def find_encodings(path: Path, declared: str | None, words: Container[str]) -> tuple[str, ...]:
    """The encoding, or several where the bytes fit more than one. `words` are folded words that a sheet may hold."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return (_checked(path, encoding),)
    if declared:
        return (_checked(path, _codec(declared)),)
    if start.count(0) > len(start) / 8:
        return (_checked(path, "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"),)
    if _first_fault(path, "utf-8") is None:
        return ("utf-8",)
    with path.open("rb") as file:
        lines = b"".join(line for _, line in zip(range(_SAMPLE), (x for x in file if not x.isascii()), strict=False))
    if re.search(r"[^\x00-\x7f\ufffd]{2}", lines.decode("utf-8", "replace")) and _mostly_utf8(lines):
        _checked(path, "utf-8")
    texts = {page: lines.decode(page) for page in _CODE_PAGES if _first_fault(path, page) is None}
    if not texts:
        raise DataError(
            Message.error(
                "encoding-not-found",
                "is not text in any encoding that is read.",
                remedy=remedy(
                    phrase("Save it as CSV UTF-8, or set encoding in survey.toml."),
                    page=phrase("Save it as CSV UTF-8, or set {field}."),
                    key="encoding",
                ),
            )
        )
    known = [page for page, text in texts.items() if _has_known_word(text, words)]
    return tuple(known or [page for page, text in texts.items() if _reads_well(page, text)] or _doubt(texts))


def _doubt(texts: dict[str, str]) -> list[str]:
    """No code page reads well, so even a sole one that decodes is in doubt."""
    return [*texts, "another"]


def _mostly_utf8(lines: bytes) -> bool:
    """UTF-8 with a damaged or pasted line must not be taken for a code page."""
    sound = ["\ufffd" not in line.decode("utf-8", "replace") for line in lines.splitlines()]
    return sum(sound) >= len(sound) / 2


def _codec(declared: str) -> str:
    try:
        b"a".decode(declared, "ignore")
    except LookupError:
        raise DataError(
            Message.error(
                "encoding-unknown",
                'has encoding = "{declared}" in survey.toml, which is unknown.',
                declared=declared,
                remedy=remedy(
                    phrase("Try cp932 or cp1252."), page=phrase("Try cp932 or cp1252 under {field}."), key="encoding"
                ),
            )
        ) from None
    name = codecs.lookup(declared).name
    return {"shift_jis": "cp932", "utf-8-sig": "utf-8"}.get(name, name)  # Windows' Shift_JIS has more characters


def _checked(path: Path, encoding: str) -> str:
    if line := _first_fault(path, encoding):
        raise DataError(
            Message.error(
                "text-not-in-encoding",
                "is not {encoding} text at line {line}. Retype that line, or save the file as CSV UTF-8.",
                encoding=encoding,
                line=line,
            )
        )
    return encoding


def _first_fault(path: Path, encoding: str) -> int | None:
    """The line of the first byte that does not decode."""
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        try:
            while chunk := file.read(1 << 20):
                if encoding != "utf-8" or decoder.getstate()[0] or not chunk.isascii():
                    decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            end = file.tell() - len(chunk) + getattr(error, "start", 0)
            file.seek(0)
            return file.read(end).count(b"\n") + 1
    return None


def _has_known_word(text: str, words: Container[str]) -> bool:
    cells = {cell for cell in re.split(r'[,;\t|"\r\n(（\[]', text) if not cell.isascii()}
    return any(len(word := fold(cell)) > 1 and not word.isascii() and word in words for cell in cells)


def _reads_well(page: str, text: str) -> bool:
    """Whether nearly all of the text beyond ASCII is spelt as its language would spell it."""
    runs = re.findall(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))", text)
    return sum(_is_word(page, run, bool(before or after)) for before, run, after in runs) >= 0.9 * len(runs)


def _is_word(page: str, run: str, touches_latin: bool) -> bool:
    if page == "cp1252":
        letters = [c for c in run if c not in _PUNCTUATION]
        alone = not letters or run in ("à", "é", "è", "å")
        return len(run) <= 2 and all(c.isalpha() for c in letters) and (touches_latin or alone)
    if page == "cp874":
        return bool(_THAI_WORDS.fullmatch(run)) and not (touches_latin and len(run) < 3)
    # Thai and accented letters come out of cp932 as half-width kana and rare kanji.
    common = [len(code := c.encode("cp932")) == 2 and (code[0] <= 0x98 or code[0] >= 0xFA) for c in run]
    return sum(common) > len(run) / 2 and not (touches_latin and len(run) == 1)
