"""Print each site's capacity, and how full it is."""

from collections.abc import Mapping

from stopline.cli.terminal import print_table, say
from stopline.common.records import Answer
from stopline.common.wording import amount, conditions, doubtful, span


def print_answer(answer: Answer, latest: int) -> None:
    if answer.calibration != latest:
        say(f"The capacity is of calibration {answer.calibration}, which is pinned.", indent="  ")
    if not answer.results:
        say(f"No capacity yet: {answer.lack}", indent="  ")
        return
    shown = {name: amount(result.value, result.unit) for name, result in answer.results.items()}
    interval = f" ({ends})" if (ends := span(answer.results["capacity"])) else ""
    defaults = (
        f"; with the manual's defaults, {shown['capacity_with_defaults']}" if "capacity_with_defaults" in shown else ""
    )
    say(f"Capacity {shown['capacity']} veh/h{interval}{defaults}.", indent="  ")
    if "demand" in shown:
        full = f"{answer.results['degree_of_saturation'].value:.0%} full"
        service = f"delay {shown['delay']} s, level of service {shown['level_of_service']}"
        say(f"Demand {shown['demand']} veh/h, so it is {full}: {service}.", indent="  ")
    say(conditions(answer), indent="  ")


def print_capacities(answers: Mapping[str, Answer]) -> None:
    """A line for each site."""
    lines = []
    for site, answer in answers.items():
        results = [
            answer.results.get(name) for name in ("capacity", "demand", "degree_of_saturation", "level_of_service")
        ]
        capacity, *rest = (amount(each.value, each.unit) if each else "" for each in results)
        lines.append([site, capacity or "none yet", span(results[0]), *rest, "!" * doubtful(answer)])
    print_table(["Site", "Capacity", "95% interval", "Demand", "X", "Level", ""], lines, "<>>>>>")
    say(f"{len(answers):,} sites. Flows are veh/h, X is demand over capacity, and ! marks a doubt.")
    say("For one site: stopline capacity site --site NAME, and stopline params --site NAME")
