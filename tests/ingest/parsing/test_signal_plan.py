"""A fixed plan in survey.toml."""

from surveys import cells, derived

PLAN = '[[sheets]]\nsignal = {{ first_green = "{}", cycle = 110, green = 40 }}'


def test_a_plans_green_after_midnight(tmp_path):
    found = derived(tmp_path, "time,class\n23:58:33,car\n23:58:35,car", PLAN.format("0:00:20"))
    assert cells(found.headways, "headway") == [3, 2]
