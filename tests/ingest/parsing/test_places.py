"""Sites, recordings and lanes."""

import stopline
from workbooks import xlsx


def test_one_tab_of_signals_for_several_recordings_is_refused(tmp_path):
    log = [["time", "class"], [3, "car"]]
    xlsx(tmp_path / "a.xlsx", {"Mon": log, "Tue": log, "Signals": [["time", "class"], [0, "green"]]})
    problem = stopline.check(tmp_path).problems[0]
    assert (problem.code, problem.message.remedy.key) == ("signal-tab-ambiguous", "tabs_are")
