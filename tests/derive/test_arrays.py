"""The index work, on cases small enough to work out by hand."""

from dataclasses import dataclass

import numpy as np
import pytest

from stopline.derive import arrays
from stopline.derive.arrays import Columns, Queues

NAN = np.nan
QUEUES = Queues.by(np.array([0, 0, 0, 0, 3, 3, 4, 4]))
MARKED = np.array([0, 1, 1, 0, 0, 0, 0, 1], bool)
ON_MARKS = {
    "count": [2, 2, 2, 2, 0, 0, 1, 1],
    "count_ahead": [0, 0, 1, 2, 0, 0, 0, 0],
    "from_first": [0, 1, 1, 1, 0, 0, 0, 1],
    "next_marked": [0, 0, 1, -1, -1, -1, 2, 2],
    "next_or_last_marked": [0, 0, 1, 1, -1, -1, 2, 2],
}


def timed(groups, *times):
    return (np.array(groups, int), *(np.array(each, float) for each in times))


def test_places_and_leaders_start_afresh_in_each_queue():
    assert QUEUES.place.tolist() == [1, 2, 3, 4, 1, 2, 1, 2]
    assert QUEUES.of_leader(np.arange(10, 18), -1).tolist() == [-1, 10, 11, 12, -1, 14, -1, 16]


def test_rows_that_are_alone_have_no_leader():
    keys = np.array([0, 0, 1, 1])
    assert Queues.by(keys, alone=keys == 0).place.tolist() == [1, 1, 1, 2]


@pytest.mark.parametrize("method", ON_MARKS)
def test_marks_do_not_reach_into_another_queue(method):
    assert getattr(QUEUES, method)(MARKED).tolist() == ON_MARKS[method]


@pytest.mark.parametrize("method", ON_MARKS)
def test_no_rows(method):
    assert getattr(Queues.by(np.zeros(0, int)), method)(np.zeros(0, bool)).tolist() == []


def test_taking_rows_keeps_a_blank_column_out_of_memory():
    @dataclass(frozen=True)
    class Rows(Columns):
        class_: np.ndarray
        time: np.ndarray
        note: str

    rows = Rows(np.array([5, 6, 7]), arrays.blank_column(3), "all")
    some = Rows.taken_from(rows, np.array([True, False, True]), note="some")
    assert (some.column("class").tolist(), some.time.shape, some.time.strides, some.note) == (
        [5, 7],
        (2,),
        (0,),
        "some",
    )


def test_tally_and_scatter():
    assert arrays.tally(np.array([2, -1, 0, 2]), 4).tolist() == [1, 0, 2, 0]
    assert arrays.scatter(np.array([7, 8]), np.array([2, 0]), 4, -1).tolist() == [8, -1, 7, -1]


@pytest.mark.parametrize("late", [9, 2**62])
def test_ordinals_go_by_group_then_time_with_blanks_first(late):
    keys = np.concatenate(arrays.ordinals(timed([5, 0, 5], [-4, late, NAN]), timed([0, 5], [3, -4])))
    assert np.unique(keys, return_inverse=True)[1].tolist() == [3, 1, 2, 0, 3]


def test_a_moment_at_an_onset_falls_after_it():
    onsets = timed([0, 0, 0, 1, 1], [NAN, 10, 20, NAN, 15])
    moments = timed([1, 0, 0, 0, 1, 0], [99, 20, 19, 9, 14, NAN])
    assert arrays.latest_onset(onsets, moments).tolist() == [4, 2, 1, 0, 3, 0]


def test_ties_go_by_the_first_tie_break_then_the_second():
    keys, first, second = np.array([[5, 1, 5, 5, 9], [1, 9, 0, 1, 0], [2, 0, 9, 1, 0]])
    assert arrays.sort_order(keys, first, second).tolist() == [1, 2, 3, 0, 4]


def test_spans_overlap_if_they_touch_in_one_group():
    spans = timed([0, 0, 0, 0, 0, 1], [0, 0, 12, 20, 21, 0], [9, 10, 13, 25, 25, 30])
    assert arrays.overlaps(spans, timed([0], [10], [20])).tolist() == [0, 1, 1, 1, 0, 0]
    assert not arrays.overlaps(spans, timed([], [], [])).any()
