"""`stopline sensitivity`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.capacity.models import INTERSECTION, MODELS, SITE
from stopline.capacity.site.model import WHAT_IFS
from stopline.cli.capacity import named_texts, site_options
from stopline.cli.options import json_option, out_option, plot_option
from stopline.cli.scenario_text import print_inputs, values_of
from stopline.cli.terminal import print_json, print_table, records, say, warn
from stopline.common.errors import UsageError
from stopline.common.messages import messages_json
from stopline.common.quantities import option
from stopline.common.records import Scenario

_TABLE = "table"
_INPUTS = dict.fromkeys([*(name for model in MODELS.values() for name in model.defaults), *WHAT_IFS])


def _fixed_inputs(command: Any) -> Any:
    for name in _INPUTS:
        command = click.option(option(name), name, hidden=True)(command)
    return command


@click.command()
@click.argument("model", type=click.Choice([SITE, *MODELS, INTERSECTION, _TABLE]), metavar="MODEL")
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--vary", multiple=True, metavar="NAME=a,b,c", help="A factor and its levels. May be repeated.")
@click.option("--design", metavar="NAME", help="L9, L18, L27, L36 or full. Default: the smallest that fits.")
@click.option(
    "--response", default="capacity", show_default=True, help="The result, or the table's column, to explain."
)
@click.option("--linear", metavar="NAME,...", help="The factors of the linear approximation. Default: all not pooled.")
@click.option("--alpha", default=0.05, show_default=True, help="Factors with a larger p are pooled into the error.")
@site_options
@_fixed_inputs
@plot_option
@out_option
@json_option
def sensitivity(
    model: str,
    file: Path | None,
    vary: tuple[str, ...],
    linear: str | None,
    plot: Path | None,
    as_json: bool,
    **rest: Any,
) -> None:
    """Find which inputs of a capacity MODEL matter, by a three-level designed experiment.

    Any option of `stopline capacity MODEL` holds that input fixed. With --site, `--vary NAME` takes the levels from
    the calibrated interval; with no --vary, every calibrated input is varied.

    MODEL may be `intersection` with its FILE, or `table` with a FILE of your own runs, in which --vary names the
    factors if they are not all the other columns.
    """
    levels = {name: values_of(name, text) if text else None for name, text in named_texts(vary, "--vary").items()}
    chosen = None if linear is None else list(named_texts(linear.split(","), "--linear"))
    if model == _TABLE:
        from stopline.ingest.run_tables import read_runs

        if file is None:
            raise UsageError("Name the file of runs: stopline sensitivity table FILE")
        chosen = None if linear is None else [name.strip() for name in linear.split(",")]
        found = stopline.analyse_runs(
            read_runs(file), rest["response"], factors=vary or None, linear=chosen, alpha=rest["alpha"]
        )
    else:
        found = stopline.sensitivity(model, levels, file=file, linear=chosen, **rest)
    if as_json:
        tables = {name: records(getattr(found, name)) for name in ("runs", "level_means", "anova")}
        print_json(
            vars(found)
            | tables
            | {"messages": found.messages}
            | {"linear": found.linear and asdict(found.linear), "inputs": [*map(vars, found.inputs)]}
            | {"messages": messages_json(found.warnings)}
        )
    else:
        _print(found, surveyed=rest["site"] is not None and not any(levels.values()))
    for text in found.warnings:
        warn(f"Warning: {text}")
    if plot:
        stopline.plot(found, plot)


def _print(found: Any, surveyed: bool) -> None:
    say(f"{found.response}{f' ({found.unit})' if found.unit else ''}: design {found.design}, {len(found.runs):,} runs")
    if found.inputs:
        say()
        print_inputs([Scenario(found.inputs, ())])
    means = found.level_means.groupby("factor", sort=False)
    rows = [
        [str(name), *(" ".join(map(_short, levels[column])) for column in ("level", "mean"))] for name, levels in means
    ]
    say()
    print_table(["Factor", "Levels", "Mean at each"], rows)

    anova = records(found.anova)
    rows = [
        [
            str(row["factor"]),
            _short(row["sum_of_squares"]),
            str(row["df"]),
            "" if row["f"] is None else _short(row["f"], 3),
            "" if row["p"] is None else "<0.001" if row["p"] < 0.001 else f"{row['p']:.3f}",
            "pooled" if row["pooled"] else f"{row['contribution']:z.1%}",
        ]
        for row in anova
    ]
    error = found.error
    rows.append(["error", _short(error["sum_of_squares"]), str(error["df"]), "", "", f"{error['contribution']:z.1%}"])
    say()
    print_table(["Factor", "Sum of squares", "df", "F", "p", "Contribution"], rows, "<>>>>>")

    if fit := found.linear:
        say(f"\n{found.response} = {_short(fit.intercept)}")
        for name, slope in fit.slopes.items():
            say(
                f"{'-' if slope < 0 else '+'} {_short(abs(slope))} x ({name} - {_short(fit.centres[name])})",
                indent="  ",
            )
        say(
            f"R^2 {fit.r_squared:z.3f}"
            + ("." if fit.std_error is None else f"; standard error {_short(fit.std_error, 3)}.")
        )
    if full := found.full_factorial:
        if fit:
            errors = f"RMS error {_short(full['rms_error'], 3)}, largest {_short(full['largest_error'], 3)}"
            say(f"Over all {full['runs']:,} combinations: {errors}, R^2 {full['r_squared']:z.3f}.")
        if full["interactions"]:
            say()
            pairs = [[" x ".join(pair["factors"]), f"{pair['contribution']:.2%}"] for pair in full["interactions"]]
            print_table(["Largest interactions", "Of variance"], pairs, "<>")
        if surveyed:
            name = max(full["contributions"], key=full["contributions"].get)
            say(f"\nSurvey {name} further: its interval gives {full['contributions'][name]:.0%} of the variance.")


def _short(value: Any, digits: int = 4) -> str:
    if not isinstance(value, float | int):
        return str(value)
    return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
