"""Print a site's own capacity: the answer first, then each lane, how it is made up, and the inputs."""

from collections.abc import Sequence
from dataclasses import replace

from stopline.cli.scenario_text import capacity_cells, capacity_headings, print_inputs, print_outcomes, print_results
from stopline.cli.terminal import print_table, say
from stopline.common.records import Scenario
from stopline.common.wording import make_up, what_is_counted
from stopline_schemas.results import MAKE_UP

_SWEPT = ("capacity", "capacity_with_defaults", "degree_of_saturation", "delay", "queue_95", "level_of_service")
_LANE_COLUMNS = ("capacity_with_defaults", "observed_capacity", *_SWEPT[2:])


def print_site(scenarios: Sequence[Scenario]) -> None:
    if len(scenarios) > 1:
        print_outcomes(
            [replace(each, results=tuple(r for r in each.results if r.name in _SWEPT)) for each in scenarios]
        )
        say("Add --csv or --json for each lane.", err=True)
    else:
        (only,) = scenarios
        print_results([result for result in only.results if "." not in result.name and result.name not in MAKE_UP])
        if any(result.name == "observed_capacity" for result in only.results):
            say("The observed and predicted figures only check the capacity, where queues stood.")
        _print_lanes(only)
        _print_make_up(only)
    if remark := what_is_counted(each for scenario in scenarios for each in scenario.inputs):
        say(remark)
    say()
    print_inputs(scenarios, "lane")


def _print_lanes(scenario: Scenario) -> None:
    results = {result.name: result for result in scenario.results}
    methods = {
        name.removesuffix(".method"): str(each.value) for name, each in results.items() if name.endswith(".method")
    }
    say()
    if len(methods) > 1:
        rows = [[lane, *capacity_cells(results, _LANE_COLUMNS, lane)] for lane in methods]
        print_table(["Lane", *capacity_headings(_LANE_COLUMNS)], rows, "<>>>>>>>>")
    for method in dict.fromkeys(methods.values()):
        lanes = [lane for lane in methods if methods[lane] == method]
        say(f"Method for lane{'s' * (len(lanes) > 1)} {', '.join(lanes)}: {method}.")


def _print_make_up(scenario: Scenario) -> None:
    steps = make_up({result.name: result for result in scenario.results})
    rows = [[label, f"{flow:{'+' * bool(place)}.0f}"] for place, (label, flow) in enumerate(steps)]
    say()
    print_table(["How it is made up", "veh/h"], [*rows, ["Capacity", f"{sum(flow for _, flow in steps):.0f}"]], "<>")
