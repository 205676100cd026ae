"""The times and dates of count sheets. A time here is whole minutes from midnight."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stopline.ingest.values.month_names import with_month_number
from stopline_schemas.vocabulary import plain

DAY, NOON = 1440, 720
STEPS = (1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60)
_TIME = r"(午前|午後)?翌?(\d\d?)(?:[:h時]|\.(?=\d\d(?!\d)))(?:(\d\d?)分?)?(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m?\.?)?"
_TO = r" ?(?:[-–—~〜]|to) ?"
_ONE = re.compile(rf"{_TIME}(?:z| ?[+-]\d\d(?::?\d\d)?)?|(\d\d?) ?([ap])m")
_DATED = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})[ t,]+(.+)")
_SECONDS = re.compile(r"\d+\.\d+")
_ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925}


class Clock(NamedTuple):
    start: int
    minutes: int = 0  # where the cell gives both ends
    marked: bool = False  # it cannot be the other half of the day
    date: str = ""


def unquoted(cell: str) -> str:
    """Synchro writes ="0700" to keep its zero."""
    return re.sub(r'^="(.*)"$|^\'', lambda match: match[1] or "", " ".join(plain(cell).split()))


def clock_of(cell: str, numbers: bool = False) -> Clock | None:
    """`numbers` lets 700 and 7.15 be times, as they may be under a heading that says so."""
    if _SECONDS.fullmatch(cell) and not numbers:  # most cells of a log, which need none of the work below
        return None
    text, date = unquoted(cell).lower().rstrip("-~〜 "), ""
    if len(text) > 45 or not text[:3].strip("午前後翌")[:1].isdigit():
        return None
    if match := _DATED.fullmatch(text):
        date, text = match.groups()
        date = "" if re.match("1899|190[04]", date) else date
    elif re.fullmatch(r"\d\d?時台", text):
        return Clock(int(text[:-2]) * 60, 60, True)
    elif re.fullmatch(r"0\.\d{5,}", text) and numbers:  # a time that has lost its format
        minutes = float(text) * DAY
        return Clock(round(minutes), 0, True) if abs(minutes - round(minutes)) < 0.02 else None
    ends = re.split(_TO, text)
    if len(ends) == 2 and not date and (both := _range(ends[0], ends[1], numbers)):
        return both
    one = _time(text, numbers or bool(re.fullmatch(r"0\d{3}", text)))
    return one and one._replace(date=date, marked=one.marked or bool(date))


def _time(text: str, numbers: bool) -> Clock | None:
    if re.fullmatch(r"\d{1,4}", text):
        hour, minute = divmod(int(text), 100)
        return Clock(hour * 60 + minute, 0, True) if numbers and hour <= 24 and minute < 60 else None
    if not (match := _ONE.fullmatch(text)) or (re.fullmatch(r"[\d.]+", text) and not numbers):
        return None
    half = match[5] or match[7] or {"午前": "a", "午後": "p"}.get(match[1])
    hour, minute, second = int(match[2] or match[6]), int(match[3] or 0), float(match[4] or 0)
    if minute > 59 or hour > 47 or 0.5 < second < 59:
        return None
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return Clock(hour * 60 + minute + (second >= 59), 0, bool(half) or not 1 <= hour <= 12)


def _range(first: str, last: str, numbers: bool) -> Clock | None:
    if re.fullmatch(r"\d\d?", first) and (re.fullmatch(r"\d\d?(時| ?[ap]m)", last) or (numbers and len(last) < 3)):
        first, last = f"{first}:00", f"{last}:00" if last.isdigit() else last
    start, end = (_time(text, len(text) > 2) for text in (first, last))
    if not (start and end):
        return None
    start, end = (  # 400-415 may be in the afternoon
        each._replace(marked=False) if re.fullmatch(r"([1-9]|1[0-2])\d\d", text) else each
        for each, text in ((start, first), (end, last))
    )
    minutes = (end.start - start.start) % (DAY if start.marked and end.marked else NOON)
    if minutes % 5 == 4:  # 7:00-7:14, or 7:01-7:15
        start, minutes = start._replace(start=start.start - (start.start % 5 == 1)), minutes + 1
    if last.endswith("m") and not start.marked:
        return Clock(start.start + NOON * ((end.start - start.start) % DAY >= NOON) % DAY, minutes, True)
    return Clock(start.start, minutes, start.marked) if minutes else None


def usual_step(times: np.ndarray) -> int | None:
    """The commonest step between times, if counts are kept by it and it is no accident."""
    steps, often = np.unique(np.diff(np.unique(times)), return_counts=True)
    if not len(steps):
        return None
    step = int(steps[often.argmax()])
    return step if step in STEPS and often.max() >= (0.5 if step >= 5 else 0.9) * often.sum() else None


def unwound(times: np.ndarray, twelve_hours: bool) -> np.ndarray:
    """What to add to times that run on past noon on a twelve-hour clock, or past midnight."""
    shifts, steps = np.zeros(len(times), int), np.diff(times)
    drops = np.flatnonzero(steps < 0)
    for at in drops if len(drops) <= np.count_nonzero(steps > 0) / 2 else ():
        before, after = times[at], times[at + 1]
        if twelve_hours and after < 420 and (after < times[0] or before >= NOON) and not shifts[at]:
            shifts[at + 1 :] += NOON
        elif before - after > NOON:
            shifts[at + 1 :] += DAY
    return shifts


def restart(times: np.ndarray, parted: np.ndarray, dial: int) -> int | None:
    """Where the clock goes back to a time that it has shown, as in a peak hour printed below the count.

    A second day runs on from the first by one step, and is not `parted` from it by a blank row or a title.
    """
    step = usual_step(times)
    seen: set[int] = set()
    for at, time in enumerate(times.tolist()):
        gap = (time - times[at - 1]) % dial
        if time in seen and gap and (gap != step or (parted[at] and time == times[0])):
            return at
        seen.add(time)
    return None


def dates_in(text: str) -> dict[str, dt.date]:
    """Each way in which the first date in a text can be read, by its order: "ymd", "dmy" or "mdy"."""
    text = " ".join(plain(text).split())
    text = re.sub(r"(令和|平成|昭和) ?(\d+|元) ?年", lambda m: f"{_ERAS[m[1]] + int(m[2].replace('元', '1'))}年", text)
    for named in (text, text.partition(":")[2].strip(), text.partition(" ")[2]):
        if re.search(r"[a-z]{3}", named, re.IGNORECASE) and re.match(r"\d{4}-", number := with_month_number(named)):
            text = number
    if not (match := re.search(r"(?<![\d:])(\d{1,4}) ?[-/.年 ] ?(\d\d?) ?[-/.月 ] ?(\d{4}|\d\d?)(?![\d:])", text)):
        return {}
    first, second, third = map(int, match.groups())
    year = third if third > 99 else third + (2000 if third < 70 else 1900)
    ways = {"dmy": (year, second, first), "mdy": (year, first, second)}
    found = {}
    for order, (year, month, day) in ({"ymd": (first, second, third)} if first > 99 else ways).items():
        with suppress(ValueError):
            if 1950 < year < 2700:
                found[order] = dt.date(year - 543 * (year > 2400), month, day)
    return found


def clock_words(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"
