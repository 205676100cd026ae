"""Each step gives something to do, is said once, and comes in order of worth."""

import pytest

from stopline.capacity.binding.model import about
from stopline.cli.missing_text import with_labels
from stopline.cli.next_steps import next_steps, one_of_each
from stopline.common.messages import Message, remedy
from stopline.common.records import Group
from stopline.estimate.notes import Failure, missing_notes
from stopline.simulate import Approach, simulate_approach
from surveys import write

FLOW = {"name": "saturation_flow", "value": 1800, "ci_low": 1700, "ci_high": 1900, "warnings": []}
FLOW |= {"lane": None, "movement": "through", "stream": None, "vehicle_type": None}
MORE_CYCLES = remedy("Code more.", key="more-cycles")
THIN = {"kind": "notice", "text": Message.advice("few-cycles", "Few cycles.", remedy=MORE_CYCLES)}
ASSUMED = Message.assumption("lost-time-assumed", "The manual's is used.", remedy=MORE_CYCLES)


def codes(steps):
    return [step.code for step in steps]


@pytest.mark.parametrize("rows", [[FLOW], []])
def test_warnings_that_the_capacity_may_be_wrong_come_first(rows):
    of_the_cycle = Message.unreliable("odd-cycle", "It is odd.", remedy=MORE_CYCLES)
    wrong = [Message.unreliable("blocked", "The exit blocks."), about("Cycle", of_the_cycle)]
    assert codes(one_of_each(next_steps(rows, [THIN], [ASSUMED, *wrong]))) == ["blocked", "odd-cycle", ASSUMED.code]


def test_the_gravest_assumption_comes_before_a_notice_and_the_others_after_it():
    left_out = Message.assumption("lane-left-out", "It is left out.")
    doubts = [Message.warning("lesser", "A lesser doubt."), ASSUMED, left_out]
    assert codes(next_steps([FLOW], [THIN], doubts)) == ["lane-left-out", "few-cycles", ASSUMED.code, "lesser"]


def test_more_cycles_are_asked_for_once():
    rests = FLOW | {"warnings": [Message.advice("thin-sample", "Three cycles.", remedy=MORE_CYCLES)]}
    steps = next_steps([rests], [THIN], [ASSUMED])
    assert (len(steps), one_of_each(steps)) == (3, [f"Warning: {ASSUMED}"])


def test_a_warning_with_nothing_to_do_takes_no_place():
    longest = Message.note("queues-shorter-than-green", "Short queues.").within("Lane 1: {message}")
    assert one_of_each(next_steps([FLOW], [], [longest])) == []


def test_an_estimates_warning_is_not_repeated_by_the_capacity():
    doubt = Message.warning("doubt", "Code it.")
    assert codes(next_steps([FLOW | {"warnings": [doubt]}], [], [about("Critical gap", doubt)])) == ["doubt"]


def test_a_warning_of_every_movement_is_said_once_and_one_of_some_names_them():
    doubt = Message.warning("doubt", "Code it.")
    rows = [FLOW | {"movement": name, "warnings": [doubt]} for name in ("through", "left")]
    assert next_steps(rows, []) == ["Warning: Saturation flow: Code it."]
    assert next_steps([FLOW, rows[1]], []) == ["Warning: Saturation flow (Left, all lanes): Code it."]


def test_what_every_movement_lacks_is_said_once_and_by_its_label():
    failures = [
        Failure(
            Group("north", None, movement, None),
            "startup_lost_time",
            "",
            Message.advice("few", "too few ({n}, from 2 cycles).", n=n),
        )
        for n, movement in enumerate(["through", "left", "right"])
    ]
    (step,) = next_steps([FLOW], [note._asdict() for note in missing_notes(failures, [])])
    assert with_labels(step) == "No start-up lost time (through, left, right): too few."


def test_nothing_is_said_of_what_the_survey_never_set_out_to_measure(cli, tmp_path):
    write(tmp_path / "raw", {"north.csv": simulate_approach(Approach(), 30, seed=1)})
    said = cli("run", "raw").output.lower()
    assert [word for word in ("motorcycle", "turner", "critical", "heavy") if word in said] == []
    assert "no motorcycle is coded" in cli("params", "--all").stderr
