"""Each step gives something to do, is said once, and comes in order of worth."""

import pytest

from stopline.cli.next_steps import next_steps, one_of_each
from stopline.simulate import Approach, simulate_approach
from surveys import write

FLOW = {"name": "saturation_flow", "value": 1800, "ci_low": 1700, "ci_high": 1900, "warnings": []}
FLOW |= {"lane": None, "movement": "through", "stream": None, "vehicle_type": None}
THIN = {"kind": "notice", "text": "Only 3 cycles coded: that is thin evidence. Aim for 20 or more."}
ASSUMED = "Too few queues show the start-up lost time, so the HCM's 2 s is assumed. Code more cycles."


@pytest.mark.parametrize("rows", [[FLOW], []])
def test_warnings_that_the_capacity_may_be_wrong_come_first(rows):
    wrong = [
        "The exit blocks, so do not rely on this capacity.",
        "Cycle: Do not rely on this capacity. Code more cycles.",
    ]
    steps = one_of_each(next_steps(rows, [THIN], [ASSUMED, *wrong]))
    assert steps[:2] == [f"Warning: {text}" for text in wrong]


def test_more_cycles_are_asked_for_once():
    rests = FLOW | {"warnings": ["It rests on 3 cycles, which is thin. About 8 more would bring it within 5%."]}
    steps = next_steps([rests], [THIN], [ASSUMED])
    assert (len(steps), one_of_each(steps)) == (3, [f"Warning: {ASSUMED}"])


def test_a_warning_with_nothing_to_do_takes_no_place():
    longest = "Lane 1: The longest queue had 13 vehicles. A full green passes many more, taken to keep the same pace."
    assert one_of_each(next_steps([FLOW], [], [longest])) == []


def test_a_warning_of_every_movement_is_said_once_and_one_of_some_names_them():
    rows = [FLOW | {"movement": name, "warnings": ["Code it."]} for name in ("through", "left")]
    assert next_steps(rows, []) == ["Warning: Saturation flow: Code it."]
    assert next_steps([FLOW, rows[1]], []) == ["Warning: Saturation flow (Left, all lanes): Code it."]


def test_what_every_movement_lacks_is_said_once_and_by_its_label():
    notes = [
        {"kind": "missing", "unsurveyed": False, "text": f"No startup_lost_time{place}: too few ({n}, from 2 cycles)."}
        for n, place in enumerate(["", " for left turns", " for right turns"])
    ]
    assert next_steps([FLOW], notes) == ["No start-up lost time (through, left, right): too few."]


def test_nothing_is_said_of_what_the_survey_never_set_out_to_measure(cli, tmp_path):
    write(tmp_path / "raw", {"north.csv": simulate_approach(Approach(), 30, seed=1)})
    said = cli("run", "raw").output.lower()
    assert [word for word in ("motorcycle", "turner", "critical", "heavy") if word in said] == []
    assert "no motorcycle is coded" in cli("params", "--all").stderr
