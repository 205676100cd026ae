"""Options for a model's inputs, and its scenarios as text, CSV or JSON."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import click

from stopline.cli.terminal import print_json, print_table, say, warn
from stopline.common.errors import UsageError
from stopline.common.messages import as_message
from stopline.common.quantities import MOST_SCENARIOS, Quantity, option
from stopline.common.records import Result, Scenario, swept_inputs
from stopline.common.wording import gravest_first, result_label, result_unit, result_value, span

_WIDTH = 80

csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, a row for each scenario.")


def input_options(quantities: Mapping[str, Quantity], defaults: Mapping[str, Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for name, each in reversed(list(quantities.items())):
            default = defaults.get(name)
            shown = "" if default is None else f" Default {default if isinstance(default, str) else f'{default:g}'}."
            command = click.option(option(name), name, metavar="X", help=f"{each.meaning}: {each.range}.{shown}")(
                command
            )
        return command

    return decorate


def values_of(name: str, text: str) -> list[str]:
    """A comma list, whose items may be ranges such as 0:0.7:0.05."""
    return [value for item in text.split(",") for value in (_steps(name, item) if ":" in item else [item.strip()])]


def lists_of(options: Mapping[str, str | None]) -> dict[str, list[str]]:
    return {name: values_of(name, text) for name, text in options.items() if text is not None}


def _steps(name: str, item: str) -> list[str]:
    try:
        first, last, step = map(Decimal, item.split(":"))
        if step > 0 and 0 <= (count := (last - first) // step) < MOST_SCENARIOS:
            return [str(first + number * step) for number in range(int(count) + 1)]
    except (ValueError, InvalidOperation):
        pass
    raise UsageError(f"{option(name)} {item} is not FIRST:LAST:STEP, rising in at most {MOST_SCENARIOS:,} steps.")


def print_scenarios(scenarios: Sequence[Scenario], as_json: bool, as_csv: bool, text: Callable[..., None]) -> None:
    if as_json and as_csv:
        raise UsageError("Choose one of --json and --csv.")
    if as_json:
        print_json([each.as_json() for each in scenarios])
    elif as_csv:
        from stopline.report.tables import csv_text, scenario_table

        click.echo(csv_text(scenario_table(scenarios)).replace("\r\n", "\n"), nl=False)
    else:
        text(scenarios)
    warnings = gravest_first(dict.fromkeys(text for each in scenarios for text in each.warnings))
    for warning in warnings[:12]:
        warn(f"Warning: {warning}")
    if len(warnings) > 12:
        warn(f"... and {len(warnings) - 12} more warnings; --json has them all.")


def print_text(scenarios: Sequence[Scenario]) -> None:
    print_inputs(scenarios)
    print_outcomes(scenarios)


def print_outcomes(scenarios: Sequence[Scenario]) -> None:
    say()
    print_results(scenarios[0].results) if len(scenarios) == 1 else _print_sweep(scenarios)


def print_inputs(scenarios: Sequence[Scenario], kind_of_part: str = "") -> None:
    """Those of a part, such as a lane or a phase, are too many for a table, and get a paragraph each."""
    swept, rows = swept_inputs(scenarios, given_only=False), []
    parts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for each in scenarios[0].inputs:
        if each.value is not None:
            sources = " or ".join(
                dict.fromkeys(i.source for other in scenarios for i in other.inputs if i.name == each.name)
            )
            value = "varies" if each.name in swept else _brief(each.value)
            part, _, key = each.name.rpartition(".")
            if part:
                is_worked_out = as_message(each.note).code == "from-opposing-approach"
                parts[part][each.note if is_worked_out else sources].append(f"{key}={value}")
            else:
                rows.append([each.name, value, sources + (f" ({each.note})" if each.note else "")])
    print_table(["Input", "Value", "Source"], rows, "<>")
    for part, by_source in parts.items():
        say(" ".join(filter(None, ("Inputs of", kind_of_part, part))))
        for source, values in by_source.items():
            say(f"{source}: {', '.join(values)}", indent="  ")


def _brief(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 9):z.4g}"


def print_results(results: Sequence[Result]) -> None:
    rows = [[_label(r.name), result_value(r), result_unit(r), span(r)] for r in results]
    bounded = any(row[3] for row in rows)
    print_table(["Result", "Value", "Unit", "95% interval" * bounded], rows, "<><>")


def capacity_headings(others: Sequence[str]) -> list[str]:
    """For a table with a line for each site, lane or lane group: its capacity with the interval, then other results."""
    return [result_label("capacity"), "95% interval", *(result_label(name, short=True) for name in others)]


def capacity_cells(results: Mapping[str, Result], others: Sequence[str], part: str = "") -> list[str]:
    """Those under `capacity_headings`. `part` is a lane or a lane group."""
    capacity, *rest = (results.get(f"{part}.{name}" if part else name) for name in ("capacity", *others))
    return [result_value(capacity), span(capacity), *map(result_value, rest)]


def _print_sweep(scenarios: Sequence[Scenario]) -> None:
    """Results that are the same throughout are listed once; the rest fill as many tables as 80 columns need."""
    results = [{result.name: result for result in each.results} for each in scenarios]
    first = {name: result for scenario in reversed(results) for name, result in scenario.items()}
    names = list(dict.fromkeys(name for scenario in results for name in scenario))
    same = [name for name in names[1:] if all(scenario.get(name) == first[name] for scenario in results)]
    inputs = [{each.name: each.value for each in scenario.inputs} for scenario in scenarios]
    keys = [
        [name, "", *(v if isinstance(v := scenario[name], str) else f"{v:g}" for scenario in inputs)]
        for name in swept_inputs(scenarios)
    ]
    columns = []
    for name in (name for name in names if name not in same):
        cells = [result_value(scenario.get(name)) for scenario in results]
        columns.append([name, result_unit(first[name]), *cells])
        if (name == names[0] or name.endswith("_at_limit")) and any(
            scenario[name].ci_low is not None for scenario in results
        ):
            columns.append(["95%_interval", "", *(span(scenario[name]) for scenario in results)])
    for chosen in _fitted([*map(_stacked, keys)], [*map(_stacked, columns)]):
        header, *rows = (row for row in zip(*chosen, strict=True) if any(row))
        print_table(header, rows, ">" * len(header))
        say()
    if same:
        print_results([first[name] for name in same])


def _stacked(column: list[str]) -> list[str]:
    """The heading on two lines, above the unit."""
    words = _label(column[0]).split()
    cut = min(range(len(words)), key=lambda at: max(len(" ".join(words[:at])), len(" ".join(words[at:]))))
    return [" ".join(words[:cut]), " ".join(words[cut:]), *column[1:]]


def _fitted(keys: list[list[str]], columns: list[list[str]]) -> Iterator[list[list[str]]]:
    chosen: list[list[str]] = []
    for column in columns:
        if chosen and sum(max(map(len, each)) + 2 for each in (*keys, *chosen, column)) - 2 > _WIDTH:
            yield [*keys, *chosen]
            chosen = []
        chosen.append(column)
    yield [*keys, *chosen]


def _label(name: str) -> str:
    return name.replace("_", " ")
