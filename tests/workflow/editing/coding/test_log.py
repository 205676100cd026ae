import csv
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from pydantic import ValidationError

import stopline
from stopline.workflow.editing.coding.log import CodingLog
from stopline.workflow.editing.coding.rows import Change


@pytest.fixture
def log(tmp_path):
    (tmp_path / "north.csv").write_text("time,class,lane,rear_time,press\n")
    return CodingLog(tmp_path / "north.csv")


def car(log, number, **cells):
    row = {"time": 2.5 * number, "class": "car", "lane": "1"}
    return log.apply(Change.model_validate({"press": f"k{number:04}", "row": row, "cells": cells}))


def delete(log, press):
    return log.apply(Change(press=press, row=None))


def lines(log):
    return log.path.read_text("utf-8-sig").splitlines()[1:]


def test_a_press_that_is_sent_again_is_written_once_even_by_a_new_server(log):
    car(log, 1)
    car(log, 1, rear_time=3.25)
    car(log, 1)
    car(CodingLog(log.path), 1)
    assert lines(log) == ["2.500,car,1,3.250,k0001"]


@pytest.mark.parametrize("number", [0, 55, 59])
def test_any_row_can_grow_shrink_go_and_come_back(log, number):
    for each in range(60):
        car(log, each)
    before = lines(log)
    car(log, number, rear_time=999.0)
    assert lines(log) == [line.replace(f",,k{number:04}", f",999.000,k{number:04}") for line in before]
    car(log, number, rear_time=None)
    assert lines(log) == before
    delete(log, f"k{number:04}")
    assert lines(log) == before[:number] + before[number + 1 :]
    car(log, number)
    assert sorted(lines(log)) == sorted(before)


def test_a_press_is_synced_before_it_is_answered_and_taken_back_if_that_fails(log, monkeypatch):
    car(log, 1)

    def full(handle):
        assert len(lines(log)) == 2
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(os, "fsync", full)
        car(log, 2)
    assert (lines(log), log.state()["lost"]) == (["2.500,car,1,,k0001"], [])
    car(log, 2)
    assert len(lines(log)) == 2


def test_two_tabs_and_two_servers_lose_nothing(log):
    logs = [log, log, CodingLog(log.path)]

    def code(number):
        car(logs[number % 3], number)
        car(logs[number % 3], number, rear_time=2.5 * number + 1)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(code, range(60)))
    assert sorted(lines(log)) == sorted(f"{2.5 * n:.3f},car,1,{2.5 * n + 1:.3f},k{n:04}" for n in range(60))


def test_a_page_learns_of_anothers_change_from_the_version(log):
    mine = car(log, 1)["version"]
    assert log.state(mine) == {"version": mine}
    car(log, 2)
    assert car(log, 3)["before"] != mine


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_coding_goes_on_in_a_file_as_a_spreadsheet_saved_it(log, encoding):
    car(log, 1)
    saved = 'Press;note;class;time\r\nk0001;"大型車の後ろ;\n遅い";car;2,5\r\n'
    saved += "k0001;pasted;heavy;7\r\n;;;\r\n;typed;car;0:00:09,5"
    log.path.write_bytes(saved.encode(encoding))
    first, pasted, typed = log.state()["rows"]
    assert [first["time"], pasted["time"], typed["time"]] == [2.5, 7, 9.5]
    car(log, 5)
    log.apply(Change.model_validate({"press": typed["press"], "row": {}, "cells": {"class": "bus"}}))
    delete(log, "k0001")
    car(log, 1)
    with log.path.open(encoding="utf-8-sig", newline="") as file:
        assert [row[1:] for row in csv.reader(file, delimiter=";")] == [
            ["note", "class", "time", "lane"],
            ["pasted", "heavy", "7", ""],
            ["", "", "", ""],
            ["typed", "bus", "0:00:09,5", ""],
            ["", "car", "12,500", "1"],
            ["大型車の後ろ;\n遅い", "car", "2,5", ""],
        ]
    assert [(file.status, file.rows) for file in stopline.check(log.path).files] == [("valid", 4)]


def test_rows_that_a_spreadsheet_saved_over_can_be_put_back_or_given_up(log):
    car(log, 1)
    as_opened = log.path.read_bytes()
    car(log, 2, rear_time=6.0)
    car(log, 3)
    log.path.write_bytes(as_opened)
    assert [row["press"] for row in log.state()["lost"]] == ["k0002", "k0003"]
    car(log, 2)
    version = log.state()["version"]
    delete(log, "k0003")
    assert (lines(log), log.state(version)["lost"]) == (["2.500,car,1,,k0001", "5.000,car,1,6.000,k0002"], [])


@pytest.mark.parametrize("text", ["time,class\n1,car\n", 'time,class,press\n1,"car,k0001\n2,car,k0002\n', ""])
def test_a_file_that_is_not_a_sound_coding_is_never_written(log, text):
    log.path.write_text(text)
    with pytest.raises(stopline.DataError, match=r"north\.csv"):
        car(log, 3)
    assert log.path.read_text() == text


@pytest.mark.parametrize("cells", [{"lane": "=1+1"}, {"exclude": "a\nb"}, {"time": "soon"}, {"site": "south"}])
def test_a_cell_holds_no_formula_or_second_line(log, cells):
    with pytest.raises(ValidationError):
        car(log, 1, **cells)
