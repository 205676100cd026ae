"""Print each site's capacity, and how full it is."""

from collections.abc import Mapping

from stopline.cli.scenario_text import capacity_cells, capacity_headings
from stopline.cli.terminal import print_table, say
from stopline.common.messages import as_message
from stopline.common.records import Answer
from stopline.common.wording import (
    conditions,
    doubtful,
    fullest_lane,
    result_value,
    span,
    what_is_counted,
)

_COLUMNS = ("demand", "degree_of_saturation", "level_of_service")


def answer_lines(site: str, answer: Answer, latest: int) -> list[str]:
    pinned = answer.calibration != latest
    if not answer.results:
        release = f"Calibration {answer.calibration} is pinned. To release it: stopline unpin --site {site}"
        return [f"No capacity yet: {answer.lack}", *[release] * pinned]
    lines = [f"The capacity is of calibration {answer.calibration}, which is pinned."] * pinned
    shown = {name: result_value(result) for name, result in answer.results.items()}
    interval = f" ({ends})" if (ends := span(answer.results["capacity"])) else ""
    defaults = (
        f"; with the manual's defaults, {shown['capacity_with_defaults']}" if "capacity_with_defaults" in shown else ""
    )
    lines.append(f"Capacity {shown['capacity']} veh/h{interval}{defaults}.")
    if "demand" in shown:
        least = "at least " * any(as_message(each).code == "queues-never-cleared" for each in answer.warnings)
        full = f"{answer.results['degree_of_saturation'].value:.0%} full"
        service = f"delay {shown['delay']} s, level of service {shown['level_of_service']}"
        lines.append(f"Demand {least}{shown['demand']} veh/h, so {full}: {service}.")
    lines += [fullest_lane(answer), what_is_counted(answer.inputs.values()), conditions(answer)]
    return [line for line in lines if line]


def print_capacities(answers: Mapping[str, Answer]) -> None:
    """A line for each site."""
    lines = []
    for site, answer in answers.items():
        capacity, *rest = capacity_cells(answer.results, _COLUMNS)
        remarks = f"{'!' * doubtful(answer)} {fullest_lane(answer)}".strip()
        lines.append([site, capacity or "none yet", *rest, remarks])
    print_table(["Site", *capacity_headings(_COLUMNS), ""], lines, "<>>>>>")
    say(f"{len(answers):,} sites. Flows are four-wheelers an hour, and X is demand over capacity.")
    say("A ! marks a doubt. For one site: stopline capacity site --site NAME")
