"""CSV and its kin, packed or not."""

import bz2
import gzip

import pytest

from readings import LOG, codes, read
from stopline.ingest.files import text
from surveys import problems


def test_row_numbers_hold_across_blocks_and_quoted_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 100)
    lines = [f"{n},car," + ('"two\nlines"' if n % 17 == 0 else "") for n in range(100)]
    lines[80] = "80,hevy"
    assert [p.cell for p in problems(tmp_path, {"a.csv": "time,class,note\n" + "\n".join(lines)})] == ["B82"]


@pytest.mark.parametrize(("ending", "pack"), [("gz", gzip.compress), ("bz2", bz2.compress)])
def test_a_packed_sheet_is_read_under_its_own_name(tmp_path, ending, pack):
    packed = pack(LOG.to_csv(index=False).encode())
    (tmp_path / f"north.csv.{ending}").write_bytes(packed)
    assert (read(tmp_path).sites, read(tmp_path).rows) == (["north"], 33)
    (tmp_path / f"north.csv.{ending}").write_bytes(packed[:-9])
    assert "cannot-unpack" in codes(read(tmp_path))


def test_a_web_page_named_xls(tmp_path):
    assert "web-page" in codes(read(tmp_path, {"a.xls": "<html><table><tr><td>time</td></tr></table></html>"}))
