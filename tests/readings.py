"""Read files without a store, for quick tests of the readers."""

import numpy as np
import pandas as pd

from stopline.common.messages import Phrase
from stopline.ingest.discovery.sheets import find_sheets
from stopline.ingest.reader import read_sheets
from surveys import queues, write

LOG = queues([[2] * 9] * 3, queued="yes", lane="1")
ROWS = [list(LOG), *LOG.fillna("").to_numpy().tolist()]


def read(folder, files=None):
    """The reading of a folder's one sheet."""
    ((_, reading),) = read_sheets(find_sheets([write(folder, files or {})]).sheets)
    return reading


def said(reading):
    return "\n".join(f"{problem.severity}: {problem}" for problem in reading.problems)


def codes(reading):
    return [problem.code for problem in reading.problems]


def values(reading, code):
    """The values in the one problem that has this code."""
    (found,) = (problem.message.values for problem in reading.problems if problem.code == code)
    return found


def reports(reading, code, **expected):
    """Whether a problem has this code, and these among its fields and its message's values."""
    return any(problem.code == code and expected.items() <= facts(problem).items() for problem in reading.problems)


def facts(problem):
    """Its fields, such as `row` and `cell`; and over them, the values in its message and its remedy."""
    return vars(problem) | _values(problem.message) | _values(getattr(problem.message.remedy, "terminal", ""))


def _values(text):
    if not isinstance(text, Phrase):
        return {}
    inner = {name: value for part in (*text.parts, *text.values.values()) for name, value in _values(part).items()}
    return inner | dict(text.values)


def seconds(reading, column="time"):
    return (reading.passages[column] / 1000).tolist()


def cycles(count=4, start=0.0, cycle=90.0, headway=2.1):
    """A log in time order: each cycle a green, ten cars from 3 s after it, a yellow and a red."""
    one = [(0, "green"), *((3 + headway * place, "car") for place in range(10)), (40, "yellow"), (43, "red")]
    rows = [(round(start + cycle * number + time, 3), word) for number in range(count) for time, word in one]
    return pd.DataFrame(rows, columns=["time", "class"])


def clock(log, pattern="%H:%M:%S.%f", day="2026-03-04"):
    """The log with its seconds written as a clock."""
    return log.assign(time=(pd.Timestamp(day) + pd.to_timedelta(log["time"], "s")).dt.round("ms").dt.strftime(pattern))


def traffic(seed=0, count=12, lanes=("1", "2"), digits=1):
    """Like `cycles`, with twelve vehicles a lane at uneven headways. Every sixth is heavy."""
    random, rows = np.random.default_rng(seed), []
    for start in range(0, 90 * count, 90):
        rows += [(start + time, colour, "") for time, colour in ((0, "green"), (40, "yellow"), (43, "red"))]
        for lane in lanes:
            times = (start + 1 + random.uniform(1.6, 2.6, 12).cumsum()).round(digits)
            rows += [(time, "car" if place % 6 else "heavy", lane) for place, time in enumerate(times, 1)]
    return pd.DataFrame(rows, columns=["time", "class", "lane"]).sort_values("time", kind="stable", ignore_index=True)
