"""One site, recording or lane under two labels. Split in two, a lane's headways would be twice too long."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from stopline.common.categories import holds
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.discovery.names import bare
from stopline.ingest.parsing.mislabelled_lanes import host_lane, host_place, is_odd_lane
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import plain

_FILLED_DOWN = 10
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
                    message = Message.error(
                        "label-case-differs",
                        'differs from "{usual}" only in case or spacing. Spell them alike.',
                        usual=usual,
                    )
                    part.blame(findings, index, name, message)
            elif len(at):
                message = Message.warning(
                    "label-width-differs",
                    'differs from "{usual}" only in full-width letters, and is read as the same.',
                    usual=usual,
                )
                part.blame(findings, at[0], name, message)
        part.rows[name] = part.rows[name].mask(holds(part.rows[name], *words), usual)


def check_lane_numbers(part: Part, findings: Findings) -> None:
    """01 or L1 beside 1."""
    lanes = part.rows["lane"]
    for word in lanes.cat.categories:
        number = match[1] if (match := _AROUND_A_NUMBER.fullmatch(word)) else word
        if number != word and number in lanes.cat.categories and (in_lane := holds(lanes, word)).any():
            message = Message.warning(
                "lane-spelt-two-ways",
                'is read as another lane than "{number}". If they are one, spell them alike.',
                number=number,
            )
            part.blame(findings, in_lane.argmax(), "lane", message)


def check_rare(part: Part, name: str, among: np.ndarray | slice, findings: Findings) -> None:
    """A label that hardly any of these rows has, or a less common one that is nearly another or lies within it."""
    labels = part.rows[name].array
    if len(labels.categories) < 2:
        return
    codes = labels.codes[among]
    if not len(codes):
        return
    starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    sizes = np.bincount(codes[starts] + 1, np.diff(starts, append=len(codes)), len(labels.categories) + 1)[1:]
    if (sizes == 1).sum() >= _FILLED_DOWN and _refuse_series(part, name, np.append(sizes == 1, False), findings):
        return
    slips = _slips(list(labels.categories), sizes, name)
    for code in [*slips, *(c for c in np.flatnonzero((sizes > 0) & (sizes * 3 < sizes.max()))[:100] if c not in slips)]:
        word, rare = labels.categories[code], sizes[code] <= 2 and sizes[code] * 50 < sizes.max()
        larger = list(labels.categories[sizes > 3 * sizes[code]])
        meant = slips.get(code) or resembled(word, larger, loosely=rare)
        if not meant:
            meant = host_lane(part.rows, word, larger) if name == "lane" else host_place(part.rows, name, word, larger)
        if name == "lane" and not rare and (match := _AROUND_A_NUMBER.fullmatch(word)) and match[1] in larger:
            continue  # `check_lane_numbers` reports it
        odd = name == "lane" and sizes[code] * 5 < sizes.max() and is_odd_lane(part.rows, word, larger)
        if rare or meant or odd:
            seen = (
                phrase("is on hardly any other row.")
                if rare
                else phrase("is read as a {name} of its own.", name=phrase(name))
            )
            message = Message.warning(
                "label-rare",
                "{seen} If it is a slip, mend it: the true {name} lacks this row, and its headways are wrong.",
                seen=joined([seen, phrase('Did you mean "{word}"?', word=meant) if meant else ""], " "),
                name=phrase(name),
            )
            at = np.arange(len(labels))[among][codes == code]
            for index in at if rare else at[:1]:
                part.blame(findings, index, name, message)


def _refuse_series(part: Part, name: str, single: np.ndarray, findings: Findings) -> bool:
    """Dragging "Site 1" down a column gives Site 2, Site 3 and so on. `single` marks the labels of one row."""
    labels = part.rows[name].array
    at = np.flatnonzero(single[labels.codes])[:1000]
    numbers = np.array([int(["-1", *re.findall(r"\d{1,9}", word)][-1]) for word in labels[at]])
    counting = (np.diff(numbers) == 1) & (np.diff(at) == 1)
    if counting.sum() < _FILLED_DOWN - 1:
        return False
    message = Message.error(
        "label-counts-up",
        "counts up from row to row, so each row is a {name} of its own. A spreadsheet does that when a cell is dragged "
        "down. Copy the {name} down instead.",
        name=phrase(name),
    )
    part.refuse(findings, at[counting.argmax() + 1], name, message)
    return True


def _slips(words: list[str], sizes: np.ndarray, name: str) -> dict[int, str]:
    """Each label that is a slip of the finger for a commoner one, however many rows have it."""
    seen: dict[str, str] = {}
    slips = {}
    for code in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), 1000)].tolist():
        word = words[code]
        # Sites that differ only in punctuation are reported for all files together.
        forms = [word] * (name == "recording") + list(_retyped(word))
        if meant := next((seen[bare(form)] for form in forms if bare(form) in seen), None):
            slips[code] = meant
        else:
            seen.setdefault(bare(word), word)
    return slips


def _retyped(word: str) -> Iterator[str]:
    """With two letters swapped, or a doubled letter made single. Short words are codes, in which order counts."""
    for run in re.finditer(r"[A-Za-z][a-z]{3,}", word):
        for at in range(run.start(), run.end() - 1):
            first, second = word[at], word[at + 1]
            yield word[:at] + (first if first == second else second + first) + word[at + 2 :]


def resembled(word: str, others: list[str], loosely: bool = False) -> str | None:
    """The label that differs from `word` only in case, width or punctuation, or else by a slip of the finger."""

    numbers = re.findall(r"\d+", plain(word))
    alike = {bare(other): other for other in others if re.findall(r"\d+", plain(other)) == numbers}
    near = get_close_matches(bare(word), alike, 1, 0.75 if loosely else 0.88)
    return alike[near[0]] if near and bare(word) else None
