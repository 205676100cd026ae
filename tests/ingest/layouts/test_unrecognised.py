"""Why no header was found."""

import pytest

from readings import LOG, cycles, read, said
from workbooks import xlsx


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_csv_in_one_column(tmp_path, separator):
    xlsx(tmp_path / "a.xlsx", {"Log": [[line] for line in LOG.to_csv(index=False, sep=separator).splitlines()]})
    assert "Text to Columns" in said(read(tmp_path))


def test_a_sheet_with_no_header(tmp_path):
    assert "no header" in said(read(tmp_path, {"a.csv": cycles().to_csv(index=False, header=False)}))
