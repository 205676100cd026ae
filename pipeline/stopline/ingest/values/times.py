"""Read one cell as a time, in whole milliseconds. What cannot be read for certain raises `Unreadable`."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from stopline.common.clock import DAY, EPOCH, HOUR
from stopline.common.errors import StoplineError
from stopline.common.messages import Message, Remedy, phrase, remedy
from stopline.ingest.values.month_names import with_month_number
from stopline_schemas.vocabulary import plain

LATEST = 2e13  # milliseconds; past the year 2600
_NTSC = {23.976: 24, 23.98: 24, 29.97: 30, 59.94: 60, 119.88: 120}
_MILLISECONDS = {
    "nanoseconds": 1e-6,
    "microseconds": 1e-3,
    "milliseconds": 1,
    "minutes": 60_000,
    "hours": HOUR,
    "excel_days": DAY,
}
_EXCEL_EPOCH = 25_569 * DAY
_BUDDHIST_ERA = 543
# Spreadsheets and scripts give these dates to a time of day that has none.
_NO_DATES = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 0), (1900, 1, 1), (1904, 1, 1), (1904, 1, 2), (1970, 1, 1)}

_SECONDS = r"(\d{1,2}(?:[.,]\d+)?)"
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?")
_CLOCK = re.compile(rf"(-?)(?:(\d{{1,5}}):)?(\d{{1,5}}):{_SECONDS}")
_FOUR_PARTS = re.compile(r"(\d{1,3})[:;](\d\d?)[:;](\d\d?)[:;](\d{1,3})")
_WORDED = re.compile(rf"(?:(\d{{1,3}})時間?)?(\d{{1,4}})分(?:{_SECONDS}秒)?")
_DURATION = re.compile(rf"PT(\d{{1,5}})H(\d\d?)M{_SECONDS}S")
_DAYS = re.compile(r"(\d{1,3}) days?,? (\d.*)")
_LETTERS = re.compile(r"[^\d\s:;.,/+TZ-]")
_HALF_DAY = re.compile(r"(午前|午後)?\s*(.+?)\s*([ap]\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{1,4})([-/.年])(\d{1,2})[-/.月](\d{1,4})(?:日\s*|T|,?\s+|$)(.*?)\s*(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?"
)
_NOT_A_NUMBER = Message.error("not-a-number", "is not a number. Enter one number.")
_NOT_A_TIME = Message.error("not-a-time", "is not a time. Write seconds (83.4) or a clock time (1:23.4).")
SET_FPS = remedy(phrase("Set fps in survey.toml."), page=phrase("Set {field}."), key="fps")
SET_DATE_ORDER = remedy(
    phrase('Set date_order = "dmy" or "mdy" in survey.toml.'), page=phrase("Set {field}."), key="date_order"
)


class Unreadable(StoplineError, ValueError):
    """A cell cannot be read. Its message follows the column's name and the value seen."""


@dataclass(frozen=True)
class Notation:
    """How a column writes its times."""

    format: str = "auto"
    fps: float | None = None
    drop_frame: bool = False
    decimal: str | None = None  # None where nothing in the sheet settles it
    date_order: str | None = None


def parse_time(cell: str, notation: Notation) -> tuple[float, str]:
    """The milliseconds, and the kind of time: "number", "clock" or "date"."""
    text = plain(cell).removeprefix("'")
    if len(text) > 60:
        raise Unreadable(Message.error("time-too-long", "is too long to be a time. Enter one time."))
    if match := _DATE.fullmatch(with_month_number(text) if _LETTERS.search(text) else text):
        return _date_time(match, notation)
    if match := _DAYS.fullmatch(text):  # as Python and pandas write a duration
        return int(match[1]) * DAY + _clock(match[2], notation, of_day=True), "clock"
    if match := _DURATION.fullmatch(text):  # as an ods file holds 24 hours or more
        return _sexagesimal(*match.groups()), "clock"
    if ":" in text or ";" in text or "分" in text:
        return _clock(text, notation), "clock"
    if match := re.fullmatch(r"(.+?)\s*(?:s|sec|秒)", text):
        text, notation = match[1], Notation(decimal=notation.decimal)
    number = parse_number(text, notation.decimal, _NOT_A_TIME)
    milliseconds = float(from_numbers(np.float64(number), notation))
    if np.isnan(milliseconds):
        raise Unreadable(_why_not(number, notation))
    return milliseconds, "number"


def parse_number(text: str, decimal: str | None, if_not: Message = _NOT_A_NUMBER) -> float:
    text = plain(text).removeprefix("'")
    mark = decimal_mark(text) or decimal
    if mark is None and "," in text and re.fullmatch(r"[+-]?[\d,]+", text):
        raise Unreadable(
            Message.error(
                "decimal-mark-ambiguous",
                "may hold a decimal comma or thousands.",
                remedy=remedy(
                    phrase('Set decimal = "," or "." in survey.toml.'), page=phrase("Set {field}."), key="decimal"
                ),
            )
        )
    whole, _, fraction = text.partition(mark or ".")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:[.,' ’]\d{3})+", whole):
        whole = re.sub(r"[.,' ’]", "", whole)
    if not _NUMBER.fullmatch(number := f"{whole}.{fraction}" if fraction else whole) or np.isinf(float(number)):
        raise Unreadable(if_not)
    return float(number)


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number shows for certain: 1,234 and 1.234 show none."""
    match = re.fullmatch(r"[+-]?([\d.,' ’]*)([.,])(\d+)(?:[eE][+-]?\d+)?", text)
    if not match:
        return None
    whole, mark, fraction = match.groups()
    if mark in whole:
        return "," if mark == "." else "."
    return None if len(fraction) == 3 and re.fullmatch(r"[1-9]\d{0,2}", whole) else mark


def from_numbers(numbers: Any, notation: Notation) -> Any:
    """Plain numbers as milliseconds; NaN where a number cannot be a time in this format."""
    with np.errstate(all="ignore"):  # what overflows is too late in any case
        exact = _scaled(numbers, notation)
        return np.where(np.abs(exact) < LATEST, _rounded(exact), np.nan)


def _scaled(numbers: Any, notation: Notation) -> Any:
    if notation.format == "frames":
        rate = frame_rate(notation.fps)[0] if notation.fps else np.nan
        exact = np.where(numbers % 1 == 0, numbers * 1000 / rate, np.nan)
    elif notation.format == "minutes.seconds":
        minutes, hundredths = np.divmod(np.round(numbers * 100, 6), 100)
        exact = np.where((hundredths < 60) & (numbers >= 0), minutes * 60_000 + hundredths * 1000, np.nan)
    elif notation.format in ("timecode", "excel_minutes"):
        exact = numbers * np.nan
    else:
        exact = numbers * _MILLISECONDS.get(notation.format, 1000)
    if notation.format == "excel_days":
        exact = np.where(exact > _EXCEL_EPOCH, exact - _EXCEL_EPOCH, exact)
    return exact


def frame_rate(fps: float) -> tuple[float, int]:
    """The true frames a second, and the whole number that timecode counts to."""
    nominal = next((whole for rate, whole in _NTSC.items() if abs(fps - rate) < 1e-3), None)
    return (nominal * 1000 / 1001, nominal) if nominal else (fps, round(fps))


def date_orders(cell: str) -> set[str]:
    """The orders in which a date that does not start with its year can be read."""
    match = _DATE.fullmatch(plain(cell))
    if not match or len(match[1]) > 2:
        return set()
    if not int(match[1]) or not int(match[3]):  # Excel's day 0 of January 1900
        return {"mdy"} if int(match[1]) else {"dmy"}
    if int(match[1]) > 12 or match[2] == "." or int(match[4]) > 2400:  # Thailand writes the day first
        return {"dmy"}
    return {"mdy"} if int(match[3]) > 12 else {"dmy", "mdy"}


def _rounded(exact: Any) -> Any:
    return np.floor(exact + 0.5001)  # half up, whichever way binary fractions leave a half


def _check_cell_and(key: str) -> Remedy:
    in_terminal = phrase("Check the cell, and {key} in survey.toml.", key=key)
    return remedy(in_terminal, page=phrase("Check the cell, and {field}."), key=key)


def _why_not(number: float, notation: Notation) -> Message:
    if notation.format == "frames" and not notation.fps:
        return Message.error("frames-without-fps", "is a frame number.", remedy=SET_FPS)
    if notation.format == "frames" and number % 1:
        return Message.error(
            "frame-not-whole",
            "is not a whole frame number.",
            remedy=remedy(
                phrase("Check time_format in survey.toml."), page=phrase("Check {field}."), key="time_format"
            ),
        )
    if notation.format == "minutes.seconds" and abs(number) < 1e8:
        return Message.error(
            "not-minutes-seconds", "is not minutes.seconds, whose seconds run from .00 to .59. Check the cell."
        )
    if notation.format in ("timecode", "excel_minutes"):
        return Message.error(
            "number-against-time-format",
            'is a plain number, but time_format is "{time_format}". Check the cell.',
            time_format=notation.format,
        )
    if notation.format == "auto" and 1e12 < number < 1e13:
        return Message.error(
            "too-large-for-seconds",
            "is too large to be seconds.",
            remedy=remedy(
                phrase('If it counts from 1970, set time_format = "milliseconds" in survey.toml.'),
                page=phrase("If it counts from 1970, choose milliseconds under {field}."),
                key="time_format",
            ),
        )
    return Message.error("time-too-large", "is too large to be a time.", remedy=_check_cell_and("time_format"))


def _clock(text: str, notation: Notation, of_day: bool = False) -> float:
    half = _HALF_DAY.fullmatch(text)
    marker, text = (half[1] or half[3], half[2]) if half else (None, text)
    if match := _FOUR_PARTS.fullmatch(text):
        milliseconds = _four_parts(match, notation, ";" in text)
    elif match := _WORDED.fullmatch(text):
        milliseconds = _sexagesimal(match[1], match[2], match[3] or "0")
    elif match := _CLOCK.fullmatch(text):
        sign, hours, minutes, seconds = match.groups()
        if notation.format == "timecode":
            raise Unreadable(
                Message.error(
                    "timecode-incomplete",
                    "is not a whole timecode, which has hours, minutes, seconds and frames. Write hh:mm:ss:ff.",
                )
            )
        if hours is None and (of_day or marker):
            hours, minutes, seconds = minutes, seconds, "0"
        elif hours and notation.format == "excel_minutes" and not float(seconds.replace(",", ".")):
            hours, minutes, seconds = None, hours, minutes
        milliseconds = _sexagesimal(hours, minutes, seconds) * (-1 if sign else 1)
    else:
        raise Unreadable(
            Message.error("not-a-clock-time", "is not a time. Write it as 83.4, 1:23.4, 0:01:23.400 or a timecode.")
        )
    if marker:
        if not 0 <= milliseconds < 13 * HOUR:
            raise Unreadable(Message.error("hour-over-12", "has an hour over 12 with AM or PM. Check the cell."))
        milliseconds = milliseconds % (12 * HOUR) + (12 * HOUR if marker[0] in "pP" or marker == "午後" else 0)
    return milliseconds


def _sexagesimal(hours: str | None, minutes: str, seconds: str) -> float:
    second = float(seconds.replace(",", "."))
    if not minutes.isdigit() or second >= 60 or (hours is not None and int(minutes) >= 60):
        raise Unreadable(Message.error("minutes-beyond-59", "has minutes or seconds beyond 59. Check the cell."))
    return int(hours or 0) * HOUR + int(minutes) * 60_000 + float(_rounded(second * 1000))


def _four_parts(match: re.Match[str], notation: Notation, marked: bool) -> float:
    hours, minutes, seconds, last = match.groups()
    whole = _sexagesimal(hours, minutes, seconds)
    fast = notation.format == "timecode" and (notation.fps or 0) > 100
    if len(last) == 3 and not (marked or fast):
        return whole + int(last)
    if not notation.fps:
        raise Unreadable(
            Message.error("timecode-without-fps", "is a timecode, whose last part counts frames.", remedy=SET_FPS)
        )
    rate, nominal = frame_rate(notation.fps)
    if int(last) >= nominal:
        raise Unreadable(
            Message.error(
                "frame-beyond-fps", "has a frame beyond {last}.", last=nominal - 1, remedy=_check_cell_and("fps")
            )
        )
    frames = whole // 1000 * nominal + int(last)
    if marked or notation.drop_frame:
        if rate == nominal or nominal % 30:
            raise Unreadable(
                Message.error(
                    "drop-frame-needs-fps",
                    "is drop-frame, which needs fps = 29.97 or 59.94.",
                    remedy=remedy(phrase("Check survey.toml."), page=phrase("Check {field}."), key="fps"),
                )
            )
        dropped, minute = nominal // 15, int(hours) * 60 + int(minutes)
        if minute % 10 and not int(seconds) and int(last) < dropped:
            raise Unreadable(
                Message.error("dropped-frame", "is a frame that drop-frame timecode skips. Check the cell.")
            )
        frames -= dropped * (minute - minute // 10)
    return float(_rounded(frames * 1000 / rate))


def _date_time(match: re.Match[str], notation: Notation) -> tuple[float, str]:
    first, _, second, third, time, zone = match.groups()
    if len(first) == 4:
        year, month, day = first, second, third
    elif len(third) != 4:
        raise Unreadable(
            Message.error(
                "year-too-short", "is not a time, or has a year of under four digits. Write the year in full."
            )
        )
    else:
        orders = {notation.date_order} if notation.date_order else date_orders(match[0])
        if len(orders) != 1 and first != second:
            raise Unreadable(
                Message.error("date-order-ambiguous", "may give the day or the month first.", remedy=SET_DATE_ORDER)
            )
        year, month, day = (third, first, second) if orders == {"mdy"} else (third, second, first)
    if not time:
        raise Unreadable(
            Message.error(
                "date-without-time",
                "is a date with no time of day. Excel may have taken a number for a date: retype it as text.",
            )
        )
    if (int(year), int(month), int(day)) in _NO_DATES:
        return _clock(time, notation, of_day=True), "clock"
    try:
        date = datetime(int(year) - (_BUDDHIST_ERA if int(year) > 2400 else 0), int(month), int(day))
    except ValueError:
        raise Unreadable(
            Message.error(
                "date-not-in-calendar", "is not a date in the calendar.", remedy=_check_cell_and("date_order")
            )
        ) from None
    of_day = _clock(time, notation, of_day=True)
    if date.year < 1980:
        raise Unreadable(
            Message.error(
                "date-too-early", "is not a likely date and time. If it is a number, give its cell the General format."
            )
        )
    if not (date.year < 2400 and 0 <= of_day <= DAY):
        raise Unreadable(Message.error("date-unlikely", "is not a likely date and time. Check the cell."))
    digits = re.sub(r"\D", "", zone or "").ljust(4, "0")
    ahead = (int(digits[:2]) * 60 + int(digits[2:])) * (-60_000 if "-" in (zone or "") else 60_000)
    return (date - EPOCH) // timedelta(milliseconds=1) + of_day - ahead, "date"
