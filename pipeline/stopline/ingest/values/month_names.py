"""Dates with a month's name, rewritten with its number. The name leaves no doubt which part is the day."""

import re

from stopline_schemas.vocabulary import fold

# English, German, French, Spanish, Portuguese and Thai.
_NAMES = (
    "january januar janvier enero janeiro มกราคม มค",
    "february februar février febrero fevereiro กุมภาพันธ์ กพ",
    "march märz mrz mars marzo março มีนาคม มีค",
    "april avril abril เมษายน เมย",
    "may mai mayo maio พฤษภาคม พค",
    "june juni juin junio junho มิถุนายน มิย",
    "july juli juillet julio julho กรกฎาคม กค",
    "august août agosto สิงหาคม สค",
    "september septembre septiembre setembro กันยายน กย",
    "october oktober octobre octubre outubro ตุลาคม ตค",
    "november novembre noviembre novembro พฤศจิกายน พย",
    "december dezember décembre diciembre dezembro ธันวาคม ธค",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*\([月火水木金土日]\)", re.IGNORECASE)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[^\d\s,/:-]{2,})"
_GAP, _TIME = r"(?:\sde\s|[\s,/-]*)", r"(?:(?:,?\s+(?:at\s+)?|[T:])(?P<time>\d.*))?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d(?!:\d\d:\d\d(?!:))){_TIME}",
        rf"{_MONTH}{_GAP}{_DAY}[\s,/-]+(?P<year>\d{{4}}){_TIME}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}{_TIME}",
        rf"{_MONTH}\s+{_DAY}\s+(?P<time>[\d:.]+)\s+(?P<year>\d{{4}})",
    )
]


def with_month_number(text: str) -> str:
    """Wed 4 Mar 2026 7:30:20 as 2026-3-4 7:30:20. Any other text comes back less its weekday."""
    text = _WEEKDAY.sub("", text)
    for form in _FORMS:
        if (match := form.fullmatch(text)) and (month := _month(fold(match["month"]).replace(".", ""))):
            century = "" if len(match["year"]) == 4 else "20" if match["month"][0] < "ก" else "25"
            return f"{century}{match['year']}-{month}-{match['day']} {match['time'] or ''}".strip()
    return text


def _month(word: str) -> int | None:
    fits = [
        number
        for number, names in enumerate(_NAMES, 1)
        if any(name == word or (len(word) >= 3 and name.startswith(word)) for name in names.split())
    ]
    return fits[0] if len(fits) == 1 else None
