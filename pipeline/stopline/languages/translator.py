"""Recognise the catalogue's messages in finished English, and put their translations in their place."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import islice
from typing import NamedTuple

from stopline.common.wording import is_wide
from stopline.languages.catalogue import Message, catalogue, lower
from stopline.languages.sentences import QUOTED, bare, sentences

_MOST_FILLINGS = 8  # that are tried for one message
_LONGEST = 500  # characters; anything longer is a list of names
_UNMISTAKABLE = 3  # words of its own, with which a message cannot fit a text by chance
_WORDS_IN_A_NAME = 2
_OPENING = ('"', "`", "“")
_FILE_NAME = re.compile(r"[^:;]*\.[a-z]\w{1,6}")


class Rendering(NamedTuple):
    """The best of several is the one that leaves the least English."""

    words_left: int
    letters_left: int
    text: str


class Translator:
    """What fills a placeholder is copied, unless the translation writes it as {0:t}. `names` are always copied."""

    def __init__(self, language: str, names: Iterable[str] = ()) -> None:
        self.language, self._catalogue, self.names = language, catalogue(language), set(names)
        self.prose, self._phrase = cache(self._prose), cache(self._best)

    def word(self, english: str) -> str:
        """A code, or a column's name."""
        return self._catalogue.fixed.get(lower(english), english)

    def text(self, english: str) -> str:
        """Any number of sentences. One that the catalogue does not know stays as it is."""
        return english if english.strip() in self.names else self.prose(english)

    def _prose(self, english: str) -> str:
        """As `text`, where the whole is known not to be a user's name."""
        waiting, done = sentences(english.strip()), ""
        while waiting:
            sentence, gap = waiting.pop(0)
            said = self._sentence(sentence)
            if not said and waiting and gap == " " and (whole := self._sentence(f"{sentence} {waiting[0][0]}")):
                alone = self._sentence(waiting[0][0])  # the full stop may have been in a name, as in "St. Mary"
                if not alone or whole.words_left < _copied(sentence).words_left or " " not in sentence:
                    said, gap = whole, waiting.pop(0)[1]
            done += said.text if said else sentence
            done += "" if said and "\n" not in gap and is_wide(done[-1]) else gap
        return english.replace(english.strip(), done, 1)

    def _sentence(self, sentence: str) -> Rendering | None:
        if lower(sentence) in self._catalogue.fixed and sentence.endswith("."):  # an abbreviation
            return Rendering(0, 0, self.word(sentence))
        said = self._phrase(bare(sentence))
        if said and sentence.endswith(".") and not sentence.endswith(".."):
            return said._replace(text=said.text + self.word("."))
        return said

    def _best(self, phrase: str) -> Rendering | None:
        if not re.search("[A-Za-z]", phrase):
            return None
        folded = lower(phrase) if len(phrase) > 1 else phrase  # S and N are not s and n
        if folded in self._catalogue.fixed:
            return Rendering(0, 0, self._catalogue.fixed[folded])
        best, untouched = None, _copied(phrase)
        for longest_piece, message in self._catalogue.patterns:
            if longest_piece in folded:
                for filling in islice(message.fillings(phrase), _MOST_FILLINGS):
                    said = self._filled(message, filling, untouched)
                    if said and said[:2] < (best or untouched)[:2]:
                        best = said
                if best and not best.letters_left:
                    break
        return best

    def _filled(self, message: Message, filling: list[str], untouched: Rendering) -> Rendering | None:
        """None if so much is left unexplained that the message may fit only by chance."""
        is_sure = message.own_words >= _UNMISTAKABLE
        if not is_sure and any(map(_cuts_a_quotation, message.pieces, filling[:-1])):
            return None
        parts = [self._part(message, index, fill) for index, fill in enumerate(filling)]
        words, letters = sum(part.words_left for part in parts), sum(part.letters_left for part in parts)
        if not is_sure and words > max(untouched.words_left // 2, _WORDS_IN_A_NAME):
            return None
        is_bare = not message.own_words or (message.only_joins and letters)
        if is_bare and all(part.text == fill for part, fill in zip(parts, filling, strict=True)):
            return None
        return Rendering(words, letters, _written(message.translation, [part.text for part in parts]))

    def _part(self, message: Message, index: int, fill: str) -> Rendering:
        """A user's text that stands where the message expects it is not English left over."""
        before = message.pieces[index]
        if fill in self.names or before.endswith(_OPENING):
            return Rendering(0, 0, fill)
        has_heading = bool(message.own_words and not index and not before and re.search("[:;] ", _unquoted(fill)))
        if f"{{{index}:t}}" in message.translation:
            said = (len(fill) <= _LONGEST and self._phrase(fill)) or _copied(fill)
            return said._replace(letters_left=said.letters_left + has_heading)  # it reads better outside the message
        is_expected = message.own_words >= _UNMISTAKABLE or (before and not index and " " not in fill)
        return Rendering(0, 0, fill) if is_expected and not has_heading else _copied(fill)


def _written(translation: str, parts: list[str]) -> str:
    """A space parts a Latin word from the Japanese or Chinese beside it."""
    text = ""
    for index, piece in enumerate(re.split(r"\{(\d+)(?::\w)?\}", translation)):
        piece = parts[int(piece)] if index % 2 else piece
        seam = text[-1:] + piece[:1]
        text += " " * (seam.isalpha() and sorted(map(is_wide, seam)) == [False, True]) + piece
    return text


def _cuts_a_quotation(before: str, fill: str) -> bool:
    return not before.endswith(_OPENING) and bool(fill.count('"') % 2 or fill.count("`") % 2)


def _unquoted(text: str) -> str:
    return re.sub(QUOTED, "", text)


def _copied(text: str) -> Rendering:
    unquoted = _unquoted(text)
    words = [] if _FILE_NAME.fullmatch(text) else re.findall(r"(?<![^\s(])[a-z]+(?=[,:;)]?(?:\s|$))", unquoted)
    return Rendering(len(words), len(re.findall("[A-Za-z]", unquoted)), text)
