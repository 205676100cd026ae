"""Print each site's capacity, and how full it is."""

from collections.abc import Mapping

from stopline.cli.next_steps import QUEUES_STOOD
from stopline.cli.terminal import print_table, say
from stopline.common.records import Answer
from stopline.common.wording import amount, conditions, doubtful, fullest_lane, span, what_is_counted


def answer_lines(site: str, answer: Answer, latest: int) -> list[str]:
    pinned = answer.calibration != latest
    if not answer.results:
        release = f"Calibration {answer.calibration} is pinned. To release it: stopline unpin --site {site}"
        return [f"No capacity yet: {answer.lack}", *[release] * pinned]
    lines = [f"The capacity is of calibration {answer.calibration}, which is pinned."] * pinned
    shown = {name: amount(result.value, result.unit) for name, result in answer.results.items()}
    interval = f" ({ends})" if (ends := span(answer.results["capacity"])) else ""
    defaults = (
        f"; with the manual's defaults, {shown['capacity_with_defaults']}" if "capacity_with_defaults" in shown else ""
    )
    lines.append(f"Capacity {shown['capacity']} veh/h{interval}{defaults}.")
    if "demand" in shown:
        least = "at least " * any(QUEUES_STOOD in text for text in answer.warnings)
        full = f"{answer.results['degree_of_saturation'].value:.0%} full"
        service = f"delay {shown['delay']} s, level of service {shown['level_of_service']}"
        lines.append(f"Demand {least}{shown['demand']} veh/h, so {full}: {service}.")
    lines += [fullest_lane(answer), what_is_counted(answer.inputs.values()), conditions(answer)]
    return [line for line in lines if line]


def print_capacities(answers: Mapping[str, Answer]) -> None:
    """A line for each site."""
    lines = []
    for site, answer in answers.items():
        results = [
            answer.results.get(name) for name in ("capacity", "demand", "degree_of_saturation", "level_of_service")
        ]
        capacity, *rest = (amount(each.value, each.unit) if each else "" for each in results)
        remarks = f"{'!' * doubtful(answer)} {fullest_lane(answer)}".strip()
        lines.append([site, capacity or "none yet", span(results[0]), *rest, remarks])
    print_table(["Site", "Capacity", "95% interval", "Demand", "X", "Level", ""], lines, "<>>>>>")
    say(f"{len(answers):,} sites. Flows are four-wheelers an hour, and X is demand over capacity.")
    say("A ! marks a doubt. For one site: stopline capacity site --site NAME")
