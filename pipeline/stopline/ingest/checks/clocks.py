"""Checks of a whole time column: slips that each cell hides when it is read alone."""

import numpy as np

from stopline.common.clock import DATED, DAY, HOUR, past_midnight
from stopline.ingest.parsing.frames import TIMES, group_numbers
from stopline.ingest.parsing.headers import UNITS
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline_schemas.vocabulary import fold

_SAMPLE = 20_000
_EXCEL_DATES = (36_526, 73_051)  # the years 2000 to 2100


def check_clock(part: Part, findings: Findings) -> None:
    times = part.rows["time"].to_numpy()
    sample = np.unique(times[:_SAMPLE][~np.isnan(times[:_SAMPLE])])
    if part.notation.format == "auto" and len(sample) and len(times) >= 5:
        if part.kinds == {"number"}:
            _check_numbers(part, sample, findings)
        elif len(sample) >= 5 and not (sample % 60_000).any():
            findings.add(
                "has whole minutes for every time. Excel reads 12:30 as hours and minutes: if it means minutes and "
                'seconds, set time_format = "excel_minutes" in survey.toml. Otherwise save it again with its seconds.',
                part.table.tab,
            )
    if (part.notation.format, part.rule.time_format) == ("minutes", "auto"):
        _check_sexagesimal(part, sample / 60, "minutes", findings)
    if part.kinds != {"number"}:
        for recording in _recordings(part):
            _check_mixture(part, recording, findings)


def cross_midnight(part: Part) -> None:
    if "clock" in part.kinds:
        late = np.zeros(len(part.rows), bool)
        for recording in _recordings(part):
            late[recording] = past_midnight(part.rows["time"].to_numpy()[recording])
        for name in TIMES if late.any() else ():
            part.rows[name] = part.rows[name] + late * DAY


def _recordings(part: Part) -> list[np.ndarray]:
    numbers = group_numbers(part.rows, ["site", "recording"])
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def _check_numbers(part: Part, sample: np.ndarray, findings: Findings) -> None:
    tab, fractions = part.table.tab, sample % 1000
    unit = part.table.units.get("time", "")
    times = part.rows["time"].to_numpy()
    first, span = np.nanmin(times), np.nanmax(times) - np.nanmin(times)
    if span < 1000 or (_EXCEL_DATES[0] < first / 1000 < _EXCEL_DATES[1] and span < min(20 * len(times), 30_000)):
        findings.add(
            "has times too close together to be seconds. If they are Excel's numbers of days, "
            'set time_format = "excel_days" in survey.toml.',
            tab,
        )
    elif unit and fold(unit) not in UNITS and ":" not in unit:
        findings.warn(f'has times in "{unit}", read as seconds. Set time_format in survey.toml to settle it.', tab)
    elif part.rule.fps and not fractions.any():
        findings.add('has whole numbers for times, and an fps. Set time_format = "frames" or "seconds".', tab)
    else:
        _check_sexagesimal(part, sample, "seconds", findings)


def _check_sexagesimal(part: Part, thousandths: np.ndarray, unit: str, findings: Findings) -> None:
    """Fifteen true fractions all fall below 0.6 once in 2,000 sheets."""
    fractions = thousandths % 1000
    if len(fractions) >= 15 and len(set(fractions)) > 6 and fractions.max() < 600 and not (fractions % 10).any():
        findings.warn(
            "has times that look like minutes.seconds (47.3 for 47:30), as none ends above .59; they are read as "
            f'{unit}. Set time_format = "minutes.seconds" or "{unit}" in survey.toml.',
            part.table.tab,
        )


def _check_mixture(part: Part, recording: np.ndarray, findings: Findings) -> None:
    """Cells in another notation than the rest of their recording."""
    times = part.rows["time"].to_numpy()[recording]
    dated, undated = times >= DATED, times < DATED
    if dated.any() and undated.any():
        odd, fault = (dated, "has a date") if dated.sum() < undated.sum() else (undated, "has no date")
        for index in recording[odd]:
            part.blame(findings, index, "time", f"{fault}, unlike the other times. Write them all alike.")
    elif len(exact := times[times % 60_000 > 0]) >= 5:
        # Typed as 12:30 among cells like 12:29.5, Excel makes it half past twelve.
        slipped = (times % 60_000 == 0) & (times > exact.max() + HOUR / 2) & (times / 60 < exact.max() + 60_000)
        for index in recording[slipped & (times / 60 > exact.min() - 60_000)]:
            message = "is far from the other times: Excel took minutes and seconds for hours and minutes. Add .0 to it."
            part.blame(findings, index, "time", message)
