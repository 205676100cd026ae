"""What a later report remembers."""

import stopline
from surveys import queues, write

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


def test_remembered_figures_follow_the_data_and_survive_damage(tmp_path):
    def page(log):
        return stopline.run(write(tmp_path / "raw", {"a.csv": log}), out=tmp_path / "out").report.read_text("utf-8")

    def figures(text):
        return [piece.partition('"')[0] for piece in text.split("base64,")[1:]]

    first = page(LOG)
    for path in (tmp_path / "out/.memo").iterdir():
        path.write_text("{")
    assert page(LOG) == first
    (tmp_path / "out/stopline.duckdb").unlink()  # so that the next calibration has the same number
    assert figures(page(queues([[2.4] * 8] * 3, queued="yes")))[-1] != figures(first)[-1]
