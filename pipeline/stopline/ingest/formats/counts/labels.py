"""What a heading, a title or a tab's name says about the numbers under it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from stopline_schemas import count_words
from stopline_schemas.counts import COMES_FROM
from stopline_schemas.vehicle_types import kinds
from stopline_schemas.vocabulary import MOTOR_VEHICLES, OWN_WORDS, ROAD_USERS, fold, lookup, plain

_TOKENS = re.compile(r"[a-z]+|\d+|[%+]|[^\x00-\x7f・、。【】「」]")
_ARM = r"(?:(?:arm|leg|approach|流入部) ?)?\b([a-h]|\d|[nsew]|[北南][東西]?|[東西]|(?:north|south)?(?:east|west)?)\b"
_BETWEEN_ARMS = re.compile(rf"(?:from )?{_ARM} ?(?:to|-+>?|=>|→|⇒|>) ?{_ARM}")
_ONE_ARM = re.compile(r"(?:\b(?:from arm|arm|approach|leg|from) |流入部 ?)([a-h]|\d)\b|^([a-h]) ?流入部?")
_NUMBERED = re.compile(
    r"(?:方向|movement|direction|mvmt|strom|movimento|mov)[ :#]*(?:no\.? ?)?(\d\d?(?:u\b)?)(?![\d+])|^(\d\d?) ?方向"
)
_LENGTH = re.compile(
    r"\b(\d\d?)[ -]*min(?:ute)?s?\b|(\d\d?)分間?|class(?= ?\d)"
    r"|(?:\d+|\b(?:one|two|three|four|six|eight|twelve))[ -]*(?=h(?:ou)?rs?\b|時間|時台)"
)
_SHORT = re.compile(r"(?:([ns][ew]?|[ew])|(\d))[ _-]?([ltru]2?)")  # NL, SWT, 1L
_ASIDES = re.compile(
    r"^\d\d? ?[-.)] +|\((?:fhwa|class(?:es)?|to|[-\d ,+&])+\)|\((?:no|without|excl\w*\.?) (?:bikes|bicycles|peds)\)"
    r"|^(?:veh\w*\.? )?(?:type|class\w*|category|group)s? ?[:=-] ?|(?<=on )street$"
    r"|(?:of which |うち)(?=heavy|hv|大型)",
    re.IGNORECASE,
)
_FROM_A_PLACE = re.compile(r"(.+?)(?:から|より)(左折|直進|右折)")
# A title that speaks of cyclists or pedestrians may yet be over motor vehicles.
_MOTORS = re.compile(
    r"veh|unshifted|車両|自動車|\bnot (counted|included)|\bexclud|(and|&) (traffic|turning)"
    r"|(traffic|turning).*(\band|\bwith|\bincl\w*|[&+/,(]) ?(bi|ped|cyc)"
)
_NO_CLASS = re.compile(
    rf"\b(?:{count_words.IN_STREET_NAMES})(?= (?:(?!on |in |veh|\w+bound|from )[a-z]{{3,}} ){{0,2}}"
    rf"(?:{count_words.STREETS})\b)(?! (?:on|in) )|\bcycle(?= length| time)|\b\d+th\b"
)
_RAMP = re.compile(r"\b(?:[nsew]b|[a-z]+bound)(?= (?:on|off|exit|entrance)?[- ]?ramps?\b)")
BOUND = {side: code for code, side in COMES_FROM.items()}  # the direction of travel of what comes from each side
# How surely a text gives the direction: "I-93 NB Ramp, From East" is westbound.
_BARE, _IN_A_NAME, _INITIALS, _FROM, _SPELT = range(1, 6)


class Kind(NamedTuple):
    word: str  # "OGV1" and "OGV2" are both trucks, and are counted apart
    class_: str
    type: str


@dataclass(frozen=True)
class Label:
    approach: str | None = None
    sureness: int = 0
    arm: str | None = None  # an approach's number or letter
    exit: str | None = None
    turn: str | None = None
    movement: str | None = None
    kinds: tuple[Kind, ...] = ()
    # Keys of `MARKS`; "told" if survey.toml gave its meaning; "unmotorised" if it hints at walking or cycling;
    # "hourly" if it has that word.
    marks: frozenset[str] = frozenset()
    minutes: int | None = None
    unknown: str = ""  # the whole text, if any of it is not understood

    @property
    def tells(self) -> bool:
        """Whether it says where traffic went, or what it was."""
        return bool(self.approach or self.arm or self.exit or self.turn or self.kinds)

    @property
    def is_slow(self) -> bool:
        """It names cyclists or pedestrians, and no motor vehicles."""
        return bool(self.kinds) and self.classes.isdisjoint(MOTOR_VEHICLES)

    @property
    def is_bare(self) -> bool:
        """As "North" is, which may be where traffic came from or where it went."""
        return self.sureness == _BARE

    @property
    def names_a_place(self) -> bool:
        """As "From North: Otis Street" does. A street called "I-93 NB" in the preamble does not."""
        return bool(self.arm) or self.sureness > _INITIALS

    @property
    def classes(self) -> set[str]:
        return {kind.class_ for kind in self.kinds}

    @property
    def with_walkers(self) -> "Label":
        """Those on a crosswalk are pedestrians, unless it says otherwise."""
        if "crossing" in self.marks and not (self.kinds or self.turn):
            return replace(self, kinds=(Kind("pedestrian", "pedestrian", "pedestrian"),))
        return self

    @property
    def as_a_name(self) -> "Label":
        """Where a street's name may stand, "Speed St" marks no statistic and "Peak Rd" no summary."""
        if self.unknown and not re.search(r"pcu|%|\btotals?\b|計", self.unknown, re.IGNORECASE):
            return replace(self, marks=self.marks - {"derived", "restated", "total", "summary"})
        return self

    def under(self, upper: "Label") -> "Label":
        """With what a heading or title above it adds."""
        surer = upper if upper.sureness > self.sureness else self
        turning = self if self.turn else upper
        return Label(
            *(surer.approach, surer.sureness, self.arm or upper.arm, self.exit or upper.exit),
            *(turning.turn, self.movement or upper.movement, self.kinds or upper.kinds, self.marks | upper.marks),
            self.minutes or upper.minutes,
            " ".join(dict.fromkeys(filter(None, (upper.unknown, self.unknown)))),
        )


def _key(text: str) -> str:
    return "".join(_TOKENS.findall(plain(text).casefold()))


def _spellings(table: Mapping[Any, str]) -> Iterator[tuple[str, Any]]:
    return ((_key(word), meaning) for meaning, words in table.items() for word in words.split("|"))


KEYS = dict(_spellings(count_words.KEYS))
_PARTS = dict(_spellings(count_words.PARTS))
SIDES = dict(_spellings(count_words.COMPASS))


@cache
def _phrases(own_types: tuple[tuple[str, str], ...]) -> dict[str, tuple[str, Any]]:
    types = kinds(dict(own_types))
    known = {word: (name, name) for word, name in lookup(OWN_WORDS).items() if name in ROAD_USERS} | types
    users = {_key(word): kind for word, kind in known.items()}
    users |= {word: known[base] for word, base in _spellings(count_words.ROAD_USERS) if word not in types}
    users = dict.fromkeys(count_words.UNSURE_BICYCLES.split("|"), known["bicycle"]) | users
    found: dict[str, tuple[str, Any]] = {word: ("kind", Kind(word, *kind)) for word, kind in users.items()}
    found |= {word: ("mark", "filler") for word, kind in users.items() if kind[1] == "vehicle"}
    found |= {word: ("mark", mark) for word, mark in _spellings(count_words.MARKS)}
    found |= {word: ("turn", turn) for word, turn in _spellings(count_words.TURNS)}
    found["othervehicle"] = ("kind", Kind("other", "vehicle", "vehicle"))
    for word, side in SIDES.items():
        towards = "".join(part[0] for part in re.findall("north|south|east|west", side)).upper() + "B"
        found[word] = ("approach", (side.capitalize(), _BARE))
        found |= {word + end: ("approach", (towards, _SPELT)) for end in ("bound", "行", "行き")}
        for form in (
            "from{}",
            "fromthe{}",
            "{}leg",
            "{}arm",
            "{}approach",
            "{}appr",
            "approche{}",
            "{}側",
            "{}から",
            "{}流入",
        ):
            found[form.format(word)] = ("approach", (BOUND[side], _FROM))
        found[f"{word}cross"] = ("crosswalk", (BOUND[side], _FROM))
        if word.isascii() and len(word) <= 2:
            found[f"{word}xother"] = ("mark", "restated")  # on a crosswalk, and neither walking nor cycling
            found[f"{word}b"] = ("approach", (towards, _INITIALS))
            found[f"{word}x"] = ("crosswalk", (BOUND[side], _FROM))
    return found


class Reader:
    """Reads labels, with the words that survey.toml adds."""

    def __init__(self, words: Mapping[str, str], own_types: Mapping[str, str], arms: Mapping[str, str]) -> None:
        self._arms = {name.upper(): side for name, side in arms.items()}
        self._words = {fold(word): meaning for word, meaning in words.items()}
        self._phrases = _phrases(tuple(own_types.items()))
        self.label = cache(self._without_asides)

    def meant(self, text: str) -> str:
        return self._words.get(fold(text), text)

    def key(self, text: str) -> str | None:
        """What a column with this heading says of each row: "start", "class" and so on."""
        return KEYS.get(_key(self.meant(text)))

    def part(self, text: str) -> str | None:
        """The part of a time or date that a column with this heading holds: "hour", "month" and so on."""
        return _PARTS.get(_key(self.meant(text))) if len(text) < 20 else None

    def placed(self, label: Label) -> Label:
        """With its arms on the sides that survey.toml gives them."""
        if side := self._arms.get(label.arm or ""):
            label = replace(label, approach=BOUND[side], sureness=_SPELT)
        return replace(label, exit=self._arms.get(label.exit or "", label.exit))

    def preference(self, text: str) -> int:
        return list(KEYS).index(_key(self.meant(text)))

    def _without_asides(self, text: str) -> Label:
        """A class may have a number or "Vehicle type:" before it, or its codes in brackets after it."""
        if fold(text) not in self._words and (bare := _ASIDES.sub("", plain(text))) != plain(text):
            label = self._label(bare)
            if not label.unknown and (label.kinds or "total" in label.marks):
                return label
        return self._label(text)

    def _label(self, text: str) -> Label:
        said = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[NSEW]B)(?=[A-Z])", " ", plain(self.meant(text)))
        said = " ".join(said.casefold().replace("p/c", "pedal cycle").replace("_", " ").split())
        said = re.sub(r"^destination\b[ :]*(?=.)", "to ", said)
        said = re.sub(r"\b([ns][ew]?|[ew])b(?=[ltru]2?\b|left|thru|through|right)", r"\1b ", said)
        said = re.sub(r"(?<=[^\x00-\x7f]) (?=[^\x00-\x7f])", "", said)  # 方 向, spaced out to fill its cell
        said = re.sub(r"^\(?\d\d?\)?[ .:(]*(?=左折|直進|右折|left|thru|through|right)", "", said)
        said = re.sub(r"(?<=[a-z]) [nsew]:[nsew]?$", "", said)  # "Thru N:S" says the same thing twice
        said = _NO_CLASS.sub("named", said)
        if _RAMP.search(said) and self._label(rest := _RAMP.sub("named", said)).sureness > _BARE:
            said = rest  # "EB on I-5 SB Off-Ramp" is eastbound
        if short := _SHORT.fullmatch(said):
            said = f"{short[1]}b {short[3]}" if short[1] else f"arm {short[2]} {short[3]}"
        if re.fullmatch(r"(方向|movement)?[ (]*\w{1,2}( ?\+ ?\d\d?)+\)?", said):
            said = "total"
        if from_a_place := _FROM_A_PLACE.fullmatch(said):
            origin = self._label(from_a_place[1] + "から")
            if origin.unknown:
                return replace(self._label(from_a_place[2]), unknown=from_a_place[1])
        label, said = _places(said)
        hints = ["told"] * (fold(text) in self._words) + ["hourly"] * ("hourly" in said)
        label, unknown = replace(label, marks=frozenset(hints)), False
        meanings = list(self._meanings(_TOKENS.findall(said)))
        sides = {meaning for role, meaning in meanings if role == "approach"}
        if len(sides) == 2 and len({sureness for _, sureness in sides}) == 1:  # "NB+SB" is neither of them
            meanings = [("unknown", None) if each[0] == "approach" else each for each in meanings]
        for role, meaning in meanings:
            if role in ("approach", "crosswalk"):
                label = Label(meaning[0], meaning[1], marks=frozenset(["crossing"] * (role == "crosswalk"))).under(
                    label
                )
            elif role == "turn" and label.movement in (None, meaning[1]):
                label = replace(label, turn=label.turn or meaning[0], movement=meaning[1])
            elif role == "kind":
                label = replace(label, kinds=tuple(dict.fromkeys((*label.kinds, meaning))))
            elif role == "mark":
                label = replace(label, marks=label.marks | {meaning, "derived" if meaning == "restated" else meaning})
            else:
                unknown = True
        if "bicycle" in (classes := {kind.class_ for kind in label.kinds}) and "veh" in said and len(classes) == 1:
            label = replace(label, kinds=(*label.kinds, Kind("vehicle", "vehicle", "vehicle")))
        if not unknown:
            return label
        if (label.turn or "").isdigit() and "→" in said and not (label.kinds or label.marks & {"total", "derived"}):
            return Label(turn=label.turn)  # the rest names the places that a numbered direction joins
        # The rest may be a street's name, such as "Van Ness Ave" or "North St", whose words mean nothing here.
        sure = label.sureness > _BARE
        if label.sureness == _INITIALS or (sure and _RAMP.search(said)):
            label = replace(label, sureness=_IN_A_NAME)
        placed = (sure or label.arm or label.exit) and len(label.turn or "") > 2
        ends_in_a_class = sure and [role for role, _ in meanings[-2:]] == ["approach", "kind"]  # "Main St NB Peds"
        if (placed or ends_in_a_class) and "derived" not in label.marks:
            return replace(label, unknown=text)
        marks = label.marks & {"derived", "restated", "total", "summary", "hourly"}
        if "exit" in said or (sure and label.turn):
            marks -= {"derived"}
        if label.kinds and not any(kind.class_ in MOTOR_VEHICLES for kind in label.kinds) and not _MOTORS.search(said):
            marks |= {"unmotorised"}
        return Label(
            label.approach if sure else None, label.sureness * sure, label.arm, label.exit, marks=marks, unknown=text
        )

    def _meanings(self, tokens: list[str]) -> Iterator[tuple[str, Any]]:
        """The longest known phrase at each place."""
        at = 0
        while at < len(tokens):
            for end in range(min(at + 16, len(tokens)), at, -1):
                word = "".join(tokens[at:end])
                singulars = [word[:-cut] for cut, plural in ((1, "s"), (2, "es")) if word.endswith(plural)]
                forms = [word, *(form for form in singulars if len(form) > 1 and len(tokens[end - 1]) > 2)]
                if found := next((self._phrases[form] for form in forms if form in self._phrases), None):
                    yield found
                    at = end
                    break
            else:
                yield "unknown", tokens[at]
                at += 1


def _places(said: str) -> tuple[Label, str]:
    """The arms, numbered direction and interval that a text names; and the rest of it."""
    label = Label()
    if match := _LENGTH.search(said):
        label, said = Label(minutes=int(match[1] or match[2] or 0) or None), _LENGTH.sub(" ", said)
    if (match := _BETWEEN_ARMS.search(said)) and match[1] and match[2] and _stands_alone(match):
        side = SIDES.get(match[1]) if match[2] in SIDES else None
        entry = Label(BOUND[side], _FROM) if side else Label(arm=match[1].upper())
        label = replace(entry, exit=SIDES[match[2]] if side else match[2].upper()).under(label)
        return label, said.replace(match[0], " ", 1)
    if match := re.search(r"\bto (?:arm|leg) (\w)\b", said) or re.search(r"\bto (?:arm |leg )?(.+)", said):
        label = replace(label, exit=match[1].upper() if len(match[1]) == 1 else SIDES.get(match[1], match[1].title()))
        said = said[: match.start()]
    if match := _NUMBERED.search(said):
        label, said = (
            replace(label, turn=(match[1] or match[2]).upper().removeprefix("0") or "0"),
            said.replace(match[0], " ", 1),
        )
    if (match := _ONE_ARM.search(said)) and match[0] != "from e":
        label, said = replace(label, arm=(match[1] or match[2]).upper()), said.replace(match[0], " ", 1)
    return label, said


def _stands_alone(match: re.Match[str]) -> bool:
    """Unlike the 3-4 of a date, or the "N-S" of "N-S Street"."""
    return "-" not in match[0].replace("->", "") or not re.search(r"[\d-]|street", match.string.replace(match[0], ""))
