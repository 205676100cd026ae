"""Commands that look at the observations behind the parameters."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.cli.change_text import print_contrasts
from stopline.cli.options import calibration_option, json_option, out_option, site_option
from stopline.cli.terminal import print_json, print_table, records, say, warn
from stopline.common.clock import clock_text
from stopline.common.wording import group_label, interval, label_of, rounded, undetermined
from stopline_schemas.derived import SCREENED
from stopline_schemas.parameters import AHEAD, PARAMETERS

_SHOWN, _MOST_SCREENED = 10, 100
_KEYS: tuple[str, ...] = ("row", "lane", "cycle")
_COUNT_KEYS = ("period", "lane", "vehicle_type")
# The column that is shown of each observation: the parameter's own, or else the first of these that it has.
_OWN_MEASURES = {"cycle": "cycle_length", "end_gain": "last_passage", "sneakers": "sneakers"}
_MEASURES = ("follow_up_gap", "gap", "displayed_green", "first_passage", "headway", "position", "count")


@click.command()
@click.argument("name")
@site_option
@click.option("--lane", help="One lane, in place of the pooled estimate.")
@click.option(
    "--movement", type=click.Choice(["through", "left", "right", "u_turn"]), help="Where the site has several."
)
@click.option("--stream", help="Where the site has several.")
@click.option("--method", help="In place of the preferred one.")
@calibration_option
@click.option("--vehicle-type", help="The row of one type of road user, in place of all.")
@click.option("--all", "everything", is_flag=True, help=f"List every observation, not the first {_SHOWN}.")
@out_option
@json_option
def explain(name: str, everything: bool, as_json: bool, **choice: Any) -> None:
    """Trace the parameter NAME, such as saturation_flow, to the rows used and left out."""
    found = stopline.explain(name, **choice)
    rows, inputs, row = records(found.observations), records(found.inputs), found.parameter
    if as_json:
        print_json(vars(found) | {"observations": rows, "inputs": inputs})
        return
    label = label_of(row) if row and row["method"] == AHEAD else PARAMETERS[name].label
    say(f"{found.site}, calibration {found.calibration}. {label}. {PARAMETERS[name].meaning}")
    if row:
        value = f"{rounded(name, row['value'])} {row['unit']} (95% interval {interval(name, row)})"
        value = f"not determined ({why})" if (why := undetermined(row)) else value
        place = ", ".join(filter(None, [group_label(row["lane"], row["movement"]), row["stream"], row["vehicle_type"]]))
        say(f"{place}: {value}, by {row['method']}, n = {row['n']:,}.")
        for text in row["warnings"]:
            warn(f"Warning: {text}")
    else:
        say("It has no estimate. `stopline params` says why.")
    for source in inputs:
        say(f"From {source['file']} (SHA-256 {source['sha256'][:12]}, {source['rows']:,} rows).")
    fates = Counter(row["left_out_for"] or "used" for row in rows)
    say()
    print_table(["Observations", "Count"], [[fate, f"{n:,}"] for fate, n in fates.most_common()], "<>")
    for used in (True, False):
        listed = [row for row in rows if row["used"] == used]
        screened = [row for row in listed if row["left_out_for"] in SCREENED and not everything]
        _print_rows(screened[:_MOST_SCREENED], "Screened out", name)
        listed = [row for row in listed if everything or row["left_out_for"] not in SCREENED]
        _print_rows(listed if everything else listed[:_SHOWN], "Used" if used else "Left out", name)
    if not everything:
        say("\nAdd --all for every row, or --json for every column.", err=True)


def _print_rows(rows: list[dict[str, Any]], title: str, name: str) -> None:
    """A count is of a period, so it has that period's start in place of a row and a video time."""
    for file, tab in dict.fromkeys((row["file"], row["tab"]) for row in rows):
        of_tab = [row for row in rows if (row["file"], row["tab"]) == (file, tab)]
        counts = of_tab[0].get("period") is not None
        keys, time = (_COUNT_KEYS, "start") if counts else (_KEYS, "video_time")
        keys += ("seconds", "vehicle_type") if "stretch" in of_tab[0] else ()
        measure = next(each for each in (_OWN_MEASURES.get(name, ""), *_MEASURES) if each in of_tab[0])
        lines = [
            [
                *(_cell(row.get(key)) for key in keys),
                "" if row[time] is None else clock_text(round(row[time] * 1000)),
                _cell(row[measure]),
                ": ".join(filter(None, [row["left_out_for"], row.get("exclude")])),
            ]
            for row in of_tab
        ]
        say(f"\n{title}" + (f", in {file}" if file else "") + (f', tab "{tab}"' if tab else ""))
        header = [column.replace("_", " ").capitalize() for column in (*keys, time, measure, "")]
        print_table(header, lines, ">>>>>", indent="  ")


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)


@click.command()
@click.argument("first")
@click.argument("second")
@click.option("--name", "names", multiple=True, help="Only this parameter. May be repeated.")
@out_option
@json_option
def compare(first: str, second: str, names: tuple[str, ...], out: Path, as_json: bool) -> None:
    """Test SECOND less FIRST. Each is a site or a calibration's number, narrowed if you like:

    \b
      north:lane=2
      north:movement=right
      north:recording=morning
      north:from=7:00:00,to=9:00:00
      north:calibration=3,lane=1
    """
    rows = records(stopline.compare(first, second, names=names, out=out))
    if as_json:
        print_json(rows)
        return
    say(f"First: {first}. Second: {second}.")
    print_contrasts(rows)
