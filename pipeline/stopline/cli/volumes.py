"""`stopline volumes`, and `stopline intersection`, which starts an intersection's file from a count."""

from pathlib import Path
from typing import Any

import click

import stopline
from stopline.cli.options import json_option, out_option, site_option
from stopline.cli.terminal import print_json, print_table, records, say, warn
from stopline.common.counts import hour_words
from stopline.common.errors import UsageError
from stopline.workflow.models.junctions import junctions
from stopline.workflow.models.volumes import counted_hour
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_MOST_IN_FULL, _MOST_HOURS, _MOST_WARNINGS = 8, 12, 12

hour_option = click.option(
    "--hour", metavar="HOUR", help="Of the count: busiest, morning, evening, or its start, such as 07:30."
)
date_option = click.option(
    "--date", metavar="YYYY-MM-DD", help="Of the count, if it has several. By default, the busiest."
)


@click.command()
@site_option
@out_option
@click.option("--csv", "as_csv", is_flag=True, help="Print the intervals as CSV.")
@json_option
def volumes(site: str | None, out: Path, as_csv: bool, as_json: bool) -> None:
    """Print the peak hours of turning counts and passage logs. The JSON has every interval."""
    if as_json and as_csv:
        raise UsageError("Choose one of --json and --csv.")
    found = stopline.volumes(site, out=out)
    if as_json:
        print_json({"intervals": records(found.intervals), "peak_hours": records(found.peak_hours)})
    elif as_csv:
        from stopline.report.tables import csv_text

        click.echo(csv_text(found.intervals).replace("\r\n", "\n"), nl=False)
    elif found.intervals["site"].nunique() > _MOST_IN_FULL:
        _print_hours(records(found.peak_hours.drop_duplicates(["site", "kind"])), "site", "")
        say("\nFor a site in full: stopline volumes --site NAME")
    else:
        for (name, kind), intervals in found.intervals.groupby(["site", "kind"]):
            hours = found.peak_hours[(found.peak_hours["site"] == name) & (found.peak_hours["kind"] == kind)]
            _print_site(name, kind, intervals, records(hours), out)
    if not (as_json or as_csv) and found.intervals["pcu"].isna().all():
        say("There are no PCU volumes. They need PCUs from a calibrated log whose site has the same name.", err=True)
    for text in found.notes[:_MOST_IN_FULL]:
        say(text, err=True)
    for text in found.warnings[:_MOST_WARNINGS]:
        warn(f"Warning: {text}")
    if more := found.warnings[_MOST_WARNINGS:]:
        warn(f"... and {len(more):,} more warnings.")


def _print_site(site: str, kind: str, intervals: Any, hours: list[dict[str, Any]], out: Path) -> None:
    say(f"\n{site} ({'turning count' if kind == 'count' else 'passage log'})")
    motor = intervals["class"].isin(MOTOR_VEHICLES)
    types, others = (
        intervals[each].groupby("vehicle_type")["count"].sum().sort_values(ascending=False) for each in (motor, ~motor)
    )
    shares = ", ".join(
        f"{name.replace('vehicle', 'unclassified')} {count / types.sum():.1%}" for name, count in types.items() if count
    )
    say(f"{types.sum():,} motor vehicles{': ' * bool(shares)}{shares}.", indent="  ")
    if others.sum():
        say(
            "Besides them: " + ", ".join(f"{name} {count:,}" for name, count in others.items() if count) + ".",
            indent="  ",
        )
    if not hours:
        return
    shown = (
        hours
        if len(hours) <= _MOST_HOURS
        else list({each["period"]: each for each in sorted(hours, key=lambda each: each["volume"])}.values())
    )
    _print_hours(
        sorted(shown, key=lambda each: (str(each["date"]), each["period"] != "busiest", each["start"])), "period", "  "
    )
    if len(shown) < len(hours):
        say("These are the busiest of all its days and recordings. --json has each one's.", indent="  ")
    if kind == "count":
        hour = counted_hour(site, out=out)
        header, rows = hour.table()
        say(f"Motor vehicles from {hour.when}:", indent="  ")
        print_table(header, rows, "<" + ">" * len(header[1:]), "  ")


def _print_hours(hours: list[dict[str, Any]], first: str, indent: str) -> None:
    columns = {"volume": ("Veh/h", ",d"), "peak_hour_factor": ("PHF", ".3f"), "heavy_share": ("Heavy", ".1%")}
    if any(each["pcu_volume"] is not None for each in hours):
        columns["pcu_volume"] = ("PCU/h", ",.0f")
    recordings = ["recording"] * (first == "period" and len({each["recording"] for each in hours}) > 1)
    rows = [
        [
            *(each[first], hour_words(each["start"], each["date"])),
            *("-" if each[name] is None else format(each[name], form) for name, (_, form) in columns.items()),
            *(each[name] for name in recordings),
        ]
        for each in hours
    ]
    header = ["Site" if first == "site" else "Peak", "Hour", *(title for title, _ in columns.values())]
    print_table([*header, *map(str.capitalize, recordings)], rows, "<<" + ">" * len(columns), indent)


@click.command()
@click.argument("file", default="intersection.toml", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--site", help="The counted junction, if the store has several.")
@hour_option
@date_option
@out_option
def intersection(file: Path, site: str | None, hour: str | None, date: str | None, out: Path) -> None:
    """Write the starting file for `capacity intersection` from a turning count."""
    say(f"Wrote {stopline.intersection(file, site=site, hour=hour or 'busiest', date=date, out=out)}")
    say(f"Next: put in its lanes and phases, then: stopline capacity intersection {file}")


def print_junctions(out: Path, err: bool) -> None:
    """Each counted junction's busiest hour, as `run` gives it."""
    found = junctions((), out)
    for junction in found[: _MOST_HOURS * 2]:
        text = "It has no peak hour, for no hour was counted without a break."
        for hour in junction["hours"][:1]:
            factor = f", peak hour factor {hour['peak_hour_factor']:.3f}" if hour["peak_hour_factor"] else ""
            text = f"Busiest hour {hour_words(hour['start'], hour['date'])}: {hour['volume']:,} motor vehicles{factor}."
        say(f"\n{junction['site']} (turning count)", err=err)
        say(text, indent="  ", err=err)
    if found:
        say(
            f"\n`stopline volumes` has more{f', and all {len(found):,} junctions' * (len(found) > _MOST_HOURS * 2)}.",
            err=err,
        )
