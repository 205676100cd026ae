"""The time parser gives the right value or a located problem, and never crashes."""

import datetime as dt
from fractions import Fraction

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stopline
from stopline.ingest.values.cells import parse_times
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline_schemas.sheets import TimeFormat
from surveys import problems
from workbooks import xlsx

seeded = settings(derandomize=True, max_examples=400, deadline=None, database=None)
NTSC = Notation(fps=29.97)


def read(text, notation=NTSC):
    parsed = parse_times(pa.array([text]), notation)
    return None if parsed.faults else parsed.values[0]


@pytest.mark.parametrize(
    ("text", "notation", "milliseconds"),
    [
        ("1:23.4", NTSC, 83_400),
        ("83.4s", NTSC, 83_400),
        ("PT24H00M40.5S", NTSC, 86_440_500),
        ("0:01:23:040", NTSC, 83_040),
        ("1分23.4秒", NTSC, 83_400),
        ("12:00:01 AM", NTSC, 1_000),
        ("1:00:00 pm", NTSC, 13 * 3_600_000),
        ("01:00:00:00", NTSC, 3_603_600),  # 108,000 frames at 30000/1001
        ("01:00:00;00", NTSC, 3_599_996),  # drop-frame skips 108 of them
        ("01:00:00:00", Notation(fps=29.97, drop_frame=True), 3_599_996),
        ("00:01:00;02", NTSC, 60_060),  # frame 1,800
        ("30000", Notation("frames", 29.97), 1_001_000),
        ("47.3", Notation("minutes.seconds"), (47 * 60 + 30) * 1000),
        ("47.03", Notation("minutes.seconds"), (47 * 60 + 3) * 1000),
        ("0.5", Notation("excel_days"), 12 * 3_600_000),
        ("12:30:00", Notation("excel_minutes"), 750_000),
        ("1.234,5", NTSC, 1_234_500),
        ("1,234", Notation(decimal=","), 1_234),
        ("1.0005", NTSC, 1_001),
        ("2543-01-01 00:00:01", NTSC, 946_684_801_000),
        ("2000-01-01T09:00:01+09:00", NTSC, 946_684_801_000),
        ("29/2/2567 0:00:00", NTSC, 1_709_164_800_000),  # a leap day in 2024, though 2567 is no leap year
    ],
)
def test_known_values(text, notation, milliseconds):
    assert read(text, notation) == milliseconds


@pytest.mark.parametrize(
    ("text", "notation", "code", "key"),
    [
        ("00:01:00:12", Notation(), "timecode-without-fps", "fps"),
        ("00:01:00:30", NTSC, "frame-beyond-fps", "fps"),
        ("00:01:00;00", NTSC, "dropped-frame", None),
        ("100", Notation("frames"), "frames-without-fps", "fps"),
        ("1,234", Notation(), "decimal-mark-ambiguous", "decimal"),
        ("01/02/2026 10:00:00", Notation(), "date-order-ambiguous", "date_order"),
        ("47.75", Notation("minutes.seconds"), "not-minutes-seconds", None),
        ("2026-01-02", Notation(), "date-without-time", None),
    ],
)
def test_an_ambiguous_time_names_what_settles_it(text, notation, code, key):
    with pytest.raises(Unreadable) as refusal:
        parse_time(text, notation)
    message = refusal.value.message
    assert (message.code, message.remedy and message.remedy.key) == (code, key)


@seeded
@given(st.integers(0, 86_399_999), st.sampled_from(["0123456789", "０１２３４５６７８９", "๐๑๒๓๔๕๖๗๘๙"]))
def test_every_notation_gives_back_the_time(ms, digits):
    h, m, s, f = ms // 3_600_000, ms // 60_000 % 60, ms // 1000 % 60, ms % 1000
    forms = [
        f"{ms // 1000}.{f:03}",
        f"{h * 60 + m}:{s:02}.{f:03}",
        f"{h}:{m:02}:{s:02},{f:03}",
        f"{h}:{m:02}:{s:02}:{f:03}",
    ]
    for text in forms:
        assert read(text.translate(str.maketrans("0123456789", digits))) == ms


@seeded
@given(st.datetimes(dt.datetime(1990, 1, 1), dt.datetime(2090, 1, 1)))
def test_date_times_round_to_the_millisecond(moment):
    exact = (moment - dt.datetime(1970, 1, 1)) // dt.timedelta(microseconds=1)
    for text in (moment.isoformat(), f"{moment.day}/{moment.month}/{moment.year + 543} {moment.time()}"):
        assert read(text) == (exact + 500) // 1000


@seeded
@given(st.integers(0, 2_000_000))
def test_drop_frame_timecode_against_the_usual_encoder(frame):
    tens, rest = divmod(frame, 17_982)
    n = frame + 18 * tens + 2 * (max(rest - 2, 0) // 1798)
    text = f"{n // 108_000:02}:{n // 1800 % 60:02}:{n // 30 % 60:02};{n % 30:02}"
    assert read(text) == int(Fraction(frame * 1001, 30) + Fraction(1, 2))


NOISE = st.text("0123456789:;.,-+/eETZ 分秒apm²٣", max_size=24) | st.text(max_size=12)
NOTATIONS = st.builds(
    Notation,
    st.sampled_from(TimeFormat.__args__),
    st.sampled_from([None, 25, 29.97]),
    st.booleans(),
    st.sampled_from([None, ".", ","]),
)


@settings(seeded, max_examples=1000)
@given(NOISE, NOTATIONS)
def test_any_text_is_read_alike_by_both_paths_or_refused(text, notation):
    parsed = parse_times(pa.array([text]), notation)
    try:
        assert parsed.values[0] == parse_time(text, notation)[0]
    except Unreadable:
        assert parsed.values[0] != parsed.values[0]


@settings(seeded, max_examples=25)
@given(st.lists(NOISE.filter(lambda text: text.isprintable()), min_size=1, max_size=4))
def test_noise_in_a_file_is_located(tmp_path_factory, texts):
    rows = "".join('"{}",pedestrian\n'.format(text.replace('"', '""')) for text in texts)
    folder = tmp_path_factory.mktemp("noise")
    for problem in problems(folder, {"a.csv": "time,class\n" + rows}):
        assert problem.cell == f"A{problem.row}"


def test_excels_reading_of_minutes_as_hours_is_caught(tmp_path):
    cells = [dt.time(0, 12, 20 + 2 * n, 500_000) for n in range(5)]
    xlsx(tmp_path / "mixed.xlsx", {"Log": [["time", "class"], *([t, "car"] for t in [*cells, dt.time(12, 31)])]})
    xlsx(tmp_path / "whole.xlsx", {"Log": [["time", "class"], *([dt.time(12, 2 * n), "car"] for n in range(6))]})
    mixed, whole = stopline.check(tmp_path).problems
    assert mixed.cell == "A7"
    assert (whole.code, whole.message.remedy.key) == ("whole-minutes-only", "time_format")
