"""Copies under a new name, and one site spelt in two ways."""

import pytest

import stopline
from readings import LOG, ROWS
from stopline.ingest.discovery.names import sites_spelt_alike
from surveys import problems, write
from workbooks import xlsx


def test_a_copy_under_a_new_name_is_not_a_second_site(tmp_path):
    raw = write(tmp_path / "raw", {"north.csv": LOG, "Copy of north.csv": LOG[:-1], "south.csv": LOG[:-2]})
    xlsx(raw / "north (1).xlsx", {"Log": ROWS})
    intake = stopline.ingest(raw, out=tmp_path / "out")
    assert [file.status for file in intake.files] == ["rejected", "copy", "stored", "stored"]
    assert [(p.file, p.severity) for p in intake.problems] == [("south.csv", "warning"), ("Copy of north.csv", "error")]


@pytest.mark.parametrize(
    ("first", "second", "warned"), [("north", "North.", 1), ("a1", "ａ１", 1), ("1-12", "11-2", 0)]
)
def test_sites_spelt_alike_in_two_files(tmp_path, first, second, warned):
    assert len(problems(tmp_path, {"a.csv": LOG.assign(site=first), "b.csv": LOG.assign(site=second)})) == warned


def test_sites_that_differ_in_the_kind_of_dash():
    assert len(list(sites_spelt_alike([("a.csv", ["north-1", "north\u20131"])]))) == 1
