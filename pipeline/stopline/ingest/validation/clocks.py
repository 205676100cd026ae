"""Checks of a whole time column: slips that each cell hides when it is read alone."""

import numpy as np

from stopline.common.categories import holds
from stopline.common.clock import DATED, HOUR, MINUTE
from stopline.common.messages import Message, Severity, phrase, remedy
from stopline.ingest.parsing.rows import Part
from stopline.ingest.table import Findings
from stopline.ingest.validation.clock_resets import recordings
from stopline.ingest.values.frames import group_numbers
from stopline.ingest.values.headers import UNITS
from stopline_schemas.vocabulary import FOUR_WHEELERS, fold

_SAMPLE = 20_000
_EXCEL_DATES = (36_526, 73_051)  # the years 2000 to 2100
_MINUTES_FOR_HOURS = remedy(
    phrase(
        'Excel reads 12:30 as hours and minutes: if it means minutes and seconds, set time_format = "excel_minutes" in '
        "survey.toml. Otherwise the seconds were lost in saving: save it again with them."
    ),
    page=phrase(
        "Excel reads 12:30 as hours and minutes: if it means minutes and seconds, say so under {field}. Otherwise the "
        "seconds were lost in saving: save it again with them."
    ),
    key="time_format",
)
_SECONDS_LOST = remedy(
    phrase("The seconds were lost, as when Excel saves a CSV again. Use the file as it was first written.")
)


def times_from_each_green(column: str) -> Message:
    """The error for a clock that restarts in each cycle. `column` is the header of the cycles' numbers."""
    return Message.error(
        "times-from-each-green",
        "has times that start again in each cycle, as if counted from its green.",
        remedy=remedy(
            phrase(
                'Give the times on the video\'s clock; or number the cycles in a column, set recording = "{column}" '
                "under [sheets.columns] in survey.toml, and give each cycle a green at 0.",
                column=column,
            ),
            page=phrase(
                "Give the times on the video's clock; or number the cycles in a column, choose it as the recording "
                "under {field}, and give each cycle a green at 0."
            ),
            key="columns",
        ),
    )


def check_clock(part: Part, findings: Findings) -> None:
    times = part.rows["time"].to_numpy()
    sample = np.unique(times[:_SAMPLE][~np.isnan(times[:_SAMPLE])])
    if _restarts_at_each_green(part):
        findings.refuse(times_from_each_green("cycle"), part.table.tab)
    elif part.notation.format == "auto" and len(sample) and len(times) >= 5:
        if part.kinds == {"number"}:
            _check_numbers(part, sample, findings)
        elif len(sample) >= 5 and not (sample % MINUTE).any():
            cause = _MINUTES_FOR_HOURS if sample[0] < DATED and not part.table.tracked else _SECONDS_LOST
            findings.refuse(
                Message.error("whole-minutes-only", "has whole minutes for every time.", remedy=cause), part.table.tab
            )
        elif part.kinds == {"clock"} and not (sample % 1000).any():
            _check_fields(part, sample, findings)
    if (part.notation.format, part.rule.time_format) == ("minutes", "auto"):
        _check_sexagesimal(part, sample / 60, "minutes", findings)
    if part.kinds != {"number"}:
        for recording in recordings(part.rows):
            _check_mixture(part, recording, findings)


def _restarts_at_each_green(part: Part) -> bool:
    """Every green is at zero, and one lane has it again and again with other rows between."""
    rows = part.rows.iloc[:_SAMPLE]
    at = np.flatnonzero(holds(rows["class"], "green"))
    if len(at) < 3 or rows["time"].to_numpy()[at].any():
        return False
    lanes = group_numbers(rows.iloc[at], ["site", "recording", "lane"])
    return int(np.count_nonzero(np.diff(at[lanes == lanes[0]]) > 3)) >= 2 and not part.table.tracked


def _check_fields(part: Part, sample: np.ndarray, findings: Findings) -> None:
    """Clock times whose fields are not the hours, minutes and seconds that they are read as."""
    rows = part.rows.iloc[:_SAMPLE]
    rows = rows[holds(rows["class"], *FOUR_WHEELERS) & rows["time"].notna().to_numpy()]
    at_once = rows.groupby(["site", "recording", "lane", "time"], observed=True).size()
    headway, cycle = _short_headway(part), _usual_cycle(part)
    few_frames = len(sample) >= 20 and (sample % MINUTE).max() < 30_000
    # No lane passes three vehicles a second, and no queue has a minute between them.
    if sample[-1] < HOUR and len(rows) >= 15 and at_once.mean() >= 3:
        findings.refuse(
            Message.error(
                "hours-and-minutes-only",
                "has many vehicles at each time, so times such as 07:50 seem to be hours and minutes.",
                remedy=_SECONDS_LOST,
            ),
            part.table.tab,
        )
    elif headway > 30_000 and (cycle > 20 * MINUTE or few_frames):
        findings.refuse(
            Message.error(
                "too-far-apart-for-clock",
                "has times too far apart to be h:mm:ss: hardly any two vehicles are within {seconds:,.0f} s.",
                seconds=headway / 1000,
                remedy=remedy(
                    phrase(
                        "If they are minutes, seconds and frames, put 0: before each and set fps in survey.toml. If "
                        "the last part is tenths or hundredths, write it after a point (1:23.4)."
                    ),
                    page=phrase(
                        "If they are minutes, seconds and frames, put 0: before each and set {field}. If the last part "
                        "is tenths or hundredths, write it after a point (1:23.4)."
                    ),
                    key="fps",
                ),
            ),
            part.table.tab,
        )


def _check_numbers(part: Part, sample: np.ndarray, findings: Findings) -> None:
    tab, fractions = part.table.tab, sample % 1000
    unit = part.table.units.get("time", "")
    times = part.rows["time"].to_numpy()
    first, span = np.nanmin(times), np.nanmax(times) - np.nanmin(times)
    if span < 1000 or (_EXCEL_DATES[0] < first / 1000 < _EXCEL_DATES[1] and span < min(20 * len(times), 30_000)):
        findings.refuse(
            Message.error(
                "too-close-for-seconds",
                "has times too close together to be seconds.",
                remedy=remedy(
                    phrase('If they are Excel\'s numbers of days, set time_format = "excel_days" in survey.toml.'),
                    page=phrase("If they are Excel's numbers of days, say so under {field}."),
                    key="time_format",
                ),
            ),
            tab,
        )
    elif (headway := _short_headway(part)) > 300_000 or (headway > 12_000 and _usual_cycle(part) > 400_000):
        message = Message.error(
            "too-far-apart-for-seconds",
            "has times too far apart to be seconds: hardly any two vehicles are within {apart:,.0f} of each other.",
            apart=headway / 1000,
            remedy=remedy(
                phrase(
                    'If they are milliseconds or frames, set time_format in survey.toml; otherwise set it to "seconds".'
                ),
                page=phrase("Say under {field} whether they are milliseconds, frames or seconds."),
                key="time_format",
            ),
        )
        findings.refuse(message, tab) if _usual_cycle(part) else findings.add(
            message.but(severity=Severity.WARNING), tab
        )
    elif unit and fold(unit) not in UNITS and ":" not in unit:
        findings.add(
            Message.warning(
                "time-unit-unknown",
                'has times in "{unit}", read as seconds.',
                unit=unit,
                remedy=remedy(
                    phrase("Set time_format in survey.toml to settle it."),
                    page=phrase("Set {field}."),
                    key="time_format",
                ),
            ),
            tab,
        )
    elif part.rule.fps and not fractions.any():
        findings.refuse(
            Message.error(
                "frames-or-seconds",
                "has whole numbers for times, and an fps.",
                remedy=remedy(
                    phrase('Set time_format = "frames" or "seconds".'), page=phrase("Set {field}."), key="time_format"
                ),
            ),
            tab,
        )
    elif _like_clock_digits(sample // 1000) or _like_minute_digits(part, sample):
        findings.add(
            Message.warning(
                "clock-without-colons",
                "has times that look like a clock without its colons (73020 for 7:30:20, or 0123.4 for 1:23.4); they "
                "are read as seconds.",
                remedy=remedy(
                    phrase('Write the colons, or set time_format = "seconds" in survey.toml.'),
                    page=phrase("Write the colons, or choose seconds under {field}."),
                    key="time_format",
                ),
            ),
            tab,
        )
    else:
        _check_sexagesimal(part, sample, "seconds", findings)


def _short_headway(part: Part) -> float:
    """The tenth percentile, among the first rows. A queue's is about 2 s in any traffic."""
    rows = part.rows.iloc[:_SAMPLE]
    rows = rows[holds(rows["class"], *FOUR_WHEELERS)]
    headways = _steps(rows["time"].to_numpy(), group_numbers(rows, ["site", "recording", "lane"]))
    return float(np.quantile(headways, 0.1)) if len(headways) >= 15 else 0


def _usual_cycle(part: Part) -> float:
    rows = part.rows.iloc[:_SAMPLE]
    greens = np.where(holds(rows["class"], "green"), rows["time"], rows["green_time"])
    cycles = _steps(greens, group_numbers(rows, ["site", "recording"]))
    return float(np.median(cycles)) if len(cycles) else 0


def _steps(times: np.ndarray, groups: np.ndarray) -> np.ndarray:
    order = np.lexsort((times, groups))
    steps = np.diff(times[order])
    return steps[(np.diff(groups[order]) == 0) & (steps > 0)]


def _like_clock_digits(seconds: np.ndarray) -> bool:
    within_a_day = seconds[0] >= 10_000 and seconds[-1] < 240_000 and seconds[-1] - seconds[0] > 200
    return bool(within_a_day and len(seconds) >= 30 and (seconds % 100).max() < 60 and (seconds % 10_000).max() < 6000)


def _like_minute_digits(part: Part, sample: np.ndarray) -> bool:
    """None ends in 60 to 99. A true cycle of 100 s can do that too, but its traffic does not run on from 59 to 00."""
    hundreds = len(np.unique(sample // 100_000))
    if len(sample) < 30 or hundreds < 3 or sample[0] < 0 or (sample % 100_000).max() >= 60_000:
        return False
    rows = part.rows.iloc[:_SAMPLE]
    times = np.sort(rows["time"].to_numpy()[holds(rows["class"], *FOUR_WHEELERS)])
    runs_on = int(np.count_nonzero((np.diff(times // 100_000) == 1) & (np.diff(times) < 44_000)))
    cycle = _usual_cycle(part)
    return runs_on >= 3 or (hundreds >= 8 and cycle > 0 and abs((cycle + 50_000) % 100_000 - 50_000) > 5_000)


def _check_sexagesimal(part: Part, thousandths: np.ndarray, unit: str, findings: Findings) -> None:
    """Fifteen true fractions all fall below 0.6 once in 2,000 sheets."""
    fractions = thousandths % 1000
    if len(fractions) >= 15 and len(set(fractions)) > 6 and fractions.max() < 600 and not (fractions % 10).any():
        findings.add(
            Message.warning(
                "looks-like-minutes-seconds",
                "has times that look like minutes.seconds (47.3 for 47:30), as none ends above .59; they are read as "
                "{unit}.",
                unit=phrase("minutes") if unit == "minutes" else phrase("seconds"),
                remedy=remedy(
                    phrase('Set time_format = "minutes.seconds" or "{unit}" in survey.toml.', unit=unit),
                    page=phrase("Set {field}."),
                    key="time_format",
                ),
            ),
            part.table.tab,
        )


def _check_mixture(part: Part, recording: np.ndarray, findings: Findings) -> None:
    """Cells in another notation than the rest of their recording."""
    times = part.rows["time"].to_numpy()[recording]
    dated, undated = times >= DATED, times < DATED
    if dated.any() and undated.any():
        if dated.sum() < undated.sum():
            odd, message = (
                dated,
                Message.error("date-among-undated", "has a date, unlike the other times. Write them all alike."),
            )
        else:
            odd, message = (
                undated,
                Message.error("undated-among-dates", "has no date, unlike the other times. Write them all alike."),
            )
        for index in recording[odd]:
            part.blame(findings, index, "time", message)
    elif len(exact := times[times % 60_000 > 0]) >= 5:
        # Typed as 12:30 among cells like 12:29.5, Excel makes it half past twelve.
        slipped = (times % 60_000 == 0) & (times > exact.max() + HOUR / 2) & (times / 60 < exact.max() + 60_000)
        for index in recording[slipped & (times / 60 > exact.min() - 60_000)]:
            message = Message.error(
                "minutes-taken-for-hours",
                "is far from the other times: Excel took minutes and seconds for hours and minutes. Add .0 to it.",
            )
            part.blame(findings, index, "time", message)
