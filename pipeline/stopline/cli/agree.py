"""The command that compares two coders."""

from pathlib import Path
from typing import Any

import click

from stopline.cli.options import json_option
from stopline.cli.terminal import print_json, print_table, records, say, warn
from stopline.common.clock import clock_text
from stopline.common.wording import label_of, rounded
from stopline.workflow.calibration import agree as library
from stopline_schemas.parameters import HEADLINES

_SHOWN = 10
_SIDES = ("first", "second")


@click.command()
@click.argument("first", type=click.Path(path_type=Path))
@click.argument("second", type=click.Path(path_type=Path))
@click.option(
    "--within", type=float, default=1.0, show_default=True, metavar="SECONDS", help="How far apart a pair may be."
)
@click.option("--offset", type=float, metavar="SECONDS", help="The second's clock less the first's, if you know it.")
@click.option("--all", "everything", is_flag=True, help="List every difference and parameter.")
@json_option
def agree(first: Path, second: Path, within: float, offset: float | None, everything: bool, as_json: bool) -> None:
    """Compare two codings of one recording: misses, classes, timing and parameters. Nothing is stored."""
    found = library.agree(first, second, within=within, offset=offset)
    differences, parameters = records(found.differences), records(found.parameters)
    for text in found.warnings:
        warn(f"Warning: {text}")
    if as_json:
        print_json(vars(found) | {"differences": differences, "parameters": parameters, "messages": found.messages})
        return
    say(f"First: {first}. Second: {second}.")
    misses = f"{found.only_first:,} only in the first, {found.only_second:,} only in the second"
    say(f"Rows: {found.matched:,} in both, {misses}.")
    say(f"Clocks: the second's less the first's is {found.offset:z.2f} s{', as given' * (offset is not None)}.")
    if found.time_sd is not None:
        say(f"Timing: the pairs differ with a standard deviation of {found.time_sd:.2f} s.")
    kappa = (
        "no kappa, as no two classes were paired"
        if found.class_kappa is None
        else f"Cohen's kappa is {found.class_kappa:.2f}"
    )
    say(f"Classes: {kappa}.")
    main = [row for row in parameters if everything or (row["name"] in HEADLINES and not row["vehicle_type"])]
    _print_parameters(main)
    _print_differences(differences if everything else differences[:_SHOWN])
    if not everything and len(differences) > _SHOWN:
        say(f"\nAdd --all for all {len(differences):,} differences and every parameter.", err=True)
    elif len(main) < len(parameters):
        say("\nAdd --all for every parameter.", err=True)


def _print_parameters(rows: list[dict[str, Any]]) -> None:
    sites = len({row["site"] for row in rows}) > 1
    places = [", ".join(filter(None, (row["site"] * sites, row["movement"], row["stream"]))) for row in rows]
    for place in dict.fromkeys(places):
        lines = [_parameter_line(row) for at, row in zip(places, rows, strict=True) if at == place]
        say()
        print_table(
            [place[:1].upper() + place[1:] or "All movements", "First", "Second", "Change", "Unit"], lines, "<>>><"
        )


def _parameter_line(row: dict[str, Any]) -> list[str]:
    values = [
        rounded(row["name"], row[side]) if row[f"{side}_determined"] else "none" if row[side] is None else "unknown"
        for side in _SIDES
    ]
    known = row["first_determined"] and row["second_determined"]
    change = rounded(row["name"], row["difference"]) if known else ""
    return [label_of(row), *values, change, row["unit"].replace("fraction", "")]


def _print_differences(rows: list[dict[str, Any]]) -> None:
    def said(row: dict[str, Any], side: str) -> str:
        if row[f"{side}_row"] is None:
            return "missed"
        cell = clock_text(1000 * row[f"{side}_time"]) if row["kind"] == "time" else row[side]
        return f"row {row[f'{side}_row']}: {cell}"

    lines = [
        [
            clock_text(1000 * row["time"]),
            row["lane"] or "",
            row["kind"].replace("_", " "),
            *(said(row, s) for s in _SIDES),
        ]
        for row in rows
    ]
    say()
    print_table(["Time", "Lane", "Difference", "First", "Second"], lines) if lines else say("No row differs.")
