"""`stopline capacity MODEL`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.capacity.binding.model import Fixed, Model, quantity
from stopline.capacity.models import INTERSECTION, MODELS, SITE
from stopline.capacity.site.model import WHAT_IFS
from stopline.cli.options import json_option, out_option, plot_option
from stopline.cli.scenario_text import (
    capacity_cells,
    capacity_headings,
    csv_option,
    input_options,
    lists_of,
    print_inputs,
    print_outcomes,
    print_scenarios,
    print_text,
)
from stopline.cli.site_text import print_site
from stopline.cli.terminal import print_table, say
from stopline.cli.volumes import date_option, hour_option
from stopline.common.errors import UsageError
from stopline.common.records import Scenario
from stopline.common.wording import result_label, result_value

_GROUP_COLUMNS = ("degree_of_saturation", "delay", "level_of_service")


def site_options(command: Any) -> Any:
    command = click.option(
        "--movement", type=click.Choice(["through", "left", "right", "u_turn"]), help="Where the site has several."
    )(command)
    command = click.option("--lane", help="One of the site's lanes, in place of the pooled estimates.")(command)
    return click.option("--site", help="Fill the inputs from this site's calibration and facts.")(command)


def named_texts(pairs: Sequence[str], flag: str) -> dict[str, str]:
    """NAME=TEXT pairs. An input may be spelt as its option is."""
    found: dict[str, str] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        place, dot, key = name.strip().rpartition(".")
        if (name := place + dot + key.replace("-", "_")) in found:
            raise UsageError(f"{flag} names {name} twice.")
        found[name] = text
    return found


@click.group()
def capacity() -> None:
    """Calculate a capacity, and say where each input came from.

    A comma list sweeps an input, and so does FIRST:LAST:STEP. Shares are fractions.
    """


def _calculate(
    model: str,
    where: dict[str, Any],
    inputs: dict[str, Any],
    plot: Path | None,
    as_json: bool,
    as_csv: bool,
    text: Callable[..., None],
) -> None:
    scenarios = stopline.capacity(model, **where, **inputs)
    print_scenarios(scenarios, as_json, as_csv, text)
    if plot:
        from stopline.workflow.outputs.plot import curves_around

        stopline.plot(scenarios if len(scenarios) > 1 else curves_around(model, where, inputs, scenarios[0]), plot)


def _command(name: str, model: Model) -> click.Command:
    defaults = {key: value.value if isinstance(value, Fixed) else value for key, value in model.defaults.items()}
    shown = {key: value for key, value in defaults.items() if isinstance(value, int | float | str)}

    @click.command(name, help=model.summary)
    @site_options
    @input_options({key: quantity(key) for key in model.defaults}, shown)
    @plot_option
    @out_option
    @csv_option
    @json_option
    def command(
        site: str, lane: str, movement: str, plot: Path | None, out: Path, as_csv: bool, as_json: bool, **given: str
    ) -> None:
        where = {"site": site, "lane": lane, "movement": movement, "out": out}
        _calculate(name, where, lists_of(given), plot, as_json, as_csv, print_text)

    return command


_SITE_QUANTITIES = {name: quantity(name) for name in WHAT_IFS} | {
    "pedestrians": replace(quantity("pedestrians"), meaning="Pedestrians who cross in an hour"),
    "bicycles": replace(quantity("bicycles"), meaning="Bicycles that cross in an hour"),
    "opposing_flow": replace(quantity("opposing_flow"), meaning="The traffic that the turners give way to"),
    "demand": replace(quantity("demand"), meaning="Four-wheelers that arrive, over the site's lanes"),
}


@capacity.command(SITE)
@click.option("--site", required=True, help="The surveyed site.")
@click.option("--lane", help="Only this lane.")
@input_options(_SITE_QUANTITIES, {})
@click.option(
    "--set", "changes", multiple=True, metavar="NAME=X", help="Override a lane's input, such as 1.end_gain=1."
)
@plot_option
@out_option
@csv_option
@json_option
def site_command(
    site: str,
    lane: str | None,
    changes: tuple[str, ...],
    plot: Path | None,
    out: Path,
    as_csv: bool,
    as_json: bool,
    **given: str,
) -> None:
    """A surveyed site's own capacity, delay and queue. Every option asks "what if"; its default is as observed."""
    inputs: dict[str, Any] = lists_of(given | named_texts(changes, "--set"))
    _calculate(SITE, {"site": site, "lane": lane, "out": out}, inputs, plot, as_json, as_csv, print_site)


for _name, _model in MODELS.items():
    capacity.add_command(_command(_name, _model))


@capacity.command(INTERSECTION)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@input_options({name: quantity(name) for name in ("demand_factor", "driving_side")}, {})
@click.option("--set", "changes", multiple=True, metavar="NAME=X", help="Override an input, such as main.green=40,50.")
@hour_option
@date_option
@plot_option
@out_option
@csv_option
@json_option
def intersection(
    file: Path,
    changes: tuple[str, ...],
    hour: str | None,
    date: str | None,
    plot: Path | None,
    out: Path,
    as_csv: bool,
    as_json: bool,
    **given: str,
) -> None:
    """A whole intersection, from a TOML file. `stopline intersection` starts one from a turning count."""
    inputs: dict[str, Any] = lists_of(given | named_texts(changes, "--set"))
    inputs |= {
        name: [each.strip() for each in text.split(",")] for name, text in (("date", date), ("hour", hour)) if text
    }
    scenarios = stopline.capacity(INTERSECTION, file, out=out, **inputs)
    print_scenarios(scenarios, as_json, as_csv, _print_intersections)
    if plot:
        stopline.plot(scenarios, plot)


def _print_intersections(scenarios: Sequence[Scenario]) -> None:
    print_inputs(scenarios)
    print_outcomes([replace(each, results=tuple(r for r in each.results if "." not in r.name)) for each in scenarios])
    if len(scenarios) > 1:
        say("Add --csv or --json for each lane group.", err=True)
        return
    results = {result.name: result for result in scenarios[0].results}
    rows = [
        [group, result_value(results[f"{group}.saturation_flow"]), *capacity_cells(results, _GROUP_COLUMNS, group)]
        for group in dict.fromkeys(name.rpartition(".")[0] for name in results if "." in name)
    ]
    say()
    headings = ["Lane group", result_label("saturation_flow", short=True), *capacity_headings(_GROUP_COLUMNS)]
    print_table(headings, rows, "<>>>>>>")
    say("Flows are veh/h, X is the degree of saturation, and delay is seconds a vehicle.")
