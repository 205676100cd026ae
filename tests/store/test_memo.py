"""What is kept beside the store follows the data, and may be damaged without harm."""

import stopline
from surveys import queues, write

LOG = queues([[2] * 8] * 3, queued="yes")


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
