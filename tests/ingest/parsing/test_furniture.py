"""Rows that are not data."""

import pytest

from surveys import problems


@pytest.mark.parametrize("table", ["time,class\n1,car\nTotal,1", "site,gap,accepted\nn,5,yes\nTotal,5,"])
def test_a_total_row_is_passed_over_with_a_warning(tmp_path, table):
    assert [(p.row, p.severity) for p in problems(tmp_path, {"a.csv": table})] == [(3, "warning")]
