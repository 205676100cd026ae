"""`stopline bicycle`."""

from collections.abc import Sequence
from math import isfinite
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.cli.options import json_option, out_option, plot_option
from stopline.cli.progress import progress_bar
from stopline.cli.scenario_text import csv_option, input_options, lists_of, print_scenarios, print_text
from stopline.cli.terminal import print_table, say
from stopline.common.errors import UsageError
from stopline.simulate.bicycle_inputs import DEFAULTS
from stopline.simulate.bicycle_study import INPUTS, BicycleStudy

_COUNTS = {"followed_per_500m": "Followed", "shoulder_per_500m": "On the shoulder", "stops_per_500m": "Stops"}
_MOST = 6


@click.command()
@input_options(INPUTS, {name: each.value for name, each in DEFAULTS.items()})
@click.option("--site", help="Take the flows from this site's survey.")
@click.option("--limit", metavar="RESULT=X", help="Find the flows that pass a limit, such as followed_share=0.25.")
@plot_option
@click.option("--figure", type=click.IntRange(2, 4), help="The paper's figure that --plot draws: 2 (default), 3 or 4.")
@out_option
@csv_option
@json_option
def bicycle(
    site: str | None,
    limit: str | None,
    plot: Path | None,
    figure: int | None,
    out: Path,
    as_csv: bool,
    as_json: bool,
    **given: str,
) -> None:
    """Simulate a bicycle among cars and pedestrians on a narrow road. A comma list sweeps an input."""
    if figure and not plot:
        raise UsageError("--figure chooses what --plot draws. Give --plot FILE too.")
    inputs: dict[str, Any] = lists_of(given)
    with progress_bar() as progress:
        studies = stopline.bicycle(
            site=site, limit=_limit(limit) if limit else None, out=out, progress=progress, **inputs
        )
    print_scenarios(studies, as_json, as_csv, _print)
    if plot:
        stopline.plot(studies, plot, figure=figure)


def _limit(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        if isfinite(float(value)):
            return name.strip().replace("-", "_"), float(value)
    except ValueError:
        pass
    raise UsageError(f'--limit "{text}" needs the form RESULT=NUMBER, as in followed_share=0.25.')


def _print(studies: Sequence[BicycleStudy]) -> None:
    print_text(studies)
    found = studies[0].distributions
    if len(studies) > 1 or not found:
        return

    def by_count(name: str, first: int) -> list[str]:
        shares = [
            sum(row["share"] for row in found[name] if min(row["value"], _MOST) == n) for n in range(first, _MOST + 1)
        ]
        return [f"{share:.0%}" for share in shares]

    counts = [*map(str, range(_MOST)), f"{_MOST}+"]
    say()
    print_table(
        ["Times in 500 m", *counts], [[label, *by_count(name, 0)] for name, label in _COUNTS.items()], "<>>>>>>>"
    )
    if found["cars_per_episode"]:
        longer = {row["value"]: row["share"] for row in found["followed_longer_than"]}
        marks = (5, 10, 20, 30, 40, 50)
        say()
        print_table(
            ["Followed for over", *(f"{m} s" for m in marks)],
            [["Episodes", *(f"{longer.get(m, 0):.0%}" for m in marks)]],
            "<>>>>>>",
        )
        say()
        print_table(["Following cars", *counts[1:]], [["Episodes", *by_count("cars_per_episode", 1)]], "<>>>>>>")
