"""One site, recording or lane under two labels. Split in two, a lane's headways would be twice too long."""

import re
from collections import defaultdict
from difflib import get_close_matches

import numpy as np

from stopline.common.categories import holds
from stopline.ingest.finding.names import bare
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import plain

_AROUND_A_NUMBER = re.compile(r"(?:lane|ln|l|no\.?|#|車線|第)?[\s_-]*0*(\d+)(?:\.|車線)?", re.IGNORECASE)


def check_spelling(part: Part, name: str, findings: Findings) -> None:
    spellings = defaultdict(list)
    for word in part.rows[name].cat.categories:
        spellings[plain(word).casefold().replace(" ", "")].append(word)
    for words in (words for words in spellings.values() if len(words) > 1):
        usual = max(words, key=lambda word: (part.rows[name] == word).sum())
        for word in (word for word in words if word != usual):
            at = np.flatnonzero(holds(part.rows[name], word))
            if plain(word) != plain(usual):
                for index in at:
                    message = f'differs from "{usual}" only in case or spacing. Spell them alike.'
                    part.blame(findings, index, name, message)
            elif len(at):
                message = f'differs from "{usual}" only in full-width letters, and is read as the same.'
                part.blame(findings, at[0], name, message, error=False)
        part.rows[name] = part.rows[name].mask(holds(part.rows[name], *words), usual)


def check_lane_numbers(part: Part, findings: Findings) -> None:
    """01 or L1 beside 1."""
    lanes = part.rows["lane"]
    for word in lanes.cat.categories:
        number = match[1] if (match := _AROUND_A_NUMBER.fullmatch(word)) else word
        if number != word and number in lanes.cat.categories and (own := holds(lanes, word)).any():
            message = f'is read as another lane than "{number}". If they are one, spell them alike.'
            part.blame(findings, own.argmax(), "lane", message, error=False)


def check_rare(part: Part, name: str, among: np.ndarray | slice, findings: Findings) -> None:
    """A label that hardly any of these rows has, or a less common one that is nearly another."""
    labels = part.rows[name].array
    if len(labels.categories) < 2:
        return
    codes = labels.codes[among]
    if not len(codes):
        return
    starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    sizes = np.bincount(codes[starts] + 1, np.diff(starts, append=len(codes)), len(labels.categories) + 1)[1:]
    for code in np.flatnonzero((sizes > 0) & (sizes * 3 < sizes.max()))[:100]:
        word, rare = labels.categories[code], sizes[code] <= 2 and sizes[code] * 50 < sizes.max()
        meant = resembled(word, list(labels.categories[sizes > 3 * sizes[code]]), loosely=rare)
        if rare or meant:
            message = "is on hardly any other row." if rare else f"is read as a {name} of its own."
            message += f' Did you mean "{meant}"?' if meant else ""
            message += f" If it is a slip, mend it: the true {name} lacks this row, and its headways are wrong."
            at = np.arange(len(labels))[among][codes == code]
            for index in at if rare else at[:1]:
                part.blame(findings, index, name, message, error=False)


def resembled(word: str, others: list[str], loosely: bool = False) -> str | None:
    """The label that differs from `word` only in case, width or punctuation, or else by a slip of the finger."""

    numbers = re.findall(r"\d+", plain(word))
    alike = {bare(other): other for other in others if re.findall(r"\d+", plain(other)) == numbers}
    near = get_close_matches(bare(word), alike, 1, 0.75 if loosely else 0.88)
    return alike[near[0]] if near and bare(word) else None
