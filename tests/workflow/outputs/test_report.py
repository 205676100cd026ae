"""What a later report remembers."""

import re

import pandas as pd
import pytest

import stopline
from stopline.common.messages import Message
from stopline.store import connection
from stopline.store.messages import stored_warnings
from surveys import calibrated, queues, write

LOG = queues([[2] * 8] * 3, queued="yes")


def test_a_later_report_lists_a_rejected_file_until_it_is_mended_or_gone(tmp_path):
    def listed():
        page = stopline.report(out=tmp_path / "out").read_text("utf-8")
        return [name for name in ("b.csv", "c.csv") if f"{name} has errors and was not stored" in page]

    raw = write(tmp_path / "raw", {"a.csv": LOG, "b.csv": "time,class\n1,zzz", "c.csv": "time,class\n2,zzz"})
    stopline.run(raw, out=tmp_path / "out")
    stopline.ingest(raw / "a.csv", out=tmp_path / "out")
    assert listed() == ["b.csv", "c.csv"]
    stopline.ingest(write(raw, {"b.csv": "time,class\n1,car"}) / "b.csv", out=tmp_path / "out")
    assert listed() == ["c.csv"]
    (raw / "c.csv").unlink()
    stopline.ingest(raw, out=tmp_path / "out")
    assert listed() == []


@pytest.mark.parametrize("log", [LOG, LOG[:3]], ids=["with parameters", "without"])
def test_a_files_warning_goes_to_the_site_that_it_is_about_and_otherwise_to_none(tmp_path, log):
    sites = ["1", "1-2", *(f"s{n}" for n in range(11))]
    calibrated(tmp_path, {"all.csv": pd.concat(log.assign(site=site) for site in sites)})
    warnings = [
        Message.warning("stuck", "all.csv, row 1: a detector was stuck on.", site_name="1-2"),
        Message.warning("out-of-turn", "all.csv, row 1: a signal of 1 is out of turn."),
    ]
    with connection.writing(tmp_path / "out") as db:
        db.execute("UPDATE stored.sources SET warnings = $warnings, messages = $messages", stored_warnings(warnings))
    page = stopline.report(out=tmp_path / "out").read_text("utf-8")
    assert [page.count(f"<li>{text}</li>") for text in warnings] == [1, 1]
    assert re.findall("<bdi>(.*?)</bdi>", page[: page.index(warnings[0])])[-1] == "1-2"
    alone = stopline.report("1", out=tmp_path / "out").read_text("utf-8")
    assert [text in alone for text in warnings] == [False, True]
