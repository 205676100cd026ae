"""Options that several commands share."""

from pathlib import Path

import click

from stopline.common.records import DEFAULT_OUT


def _figure_name(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".svg", ".png"):
        raise click.BadParameter("its name must end in .svg or .png.")
    return path


out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=DEFAULT_OUT,
    metavar="DIR",
    show_default=True,
    help="The folder that holds the store.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
language_option = click.option(
    "--language", default="en", metavar="CODE", help="The language of what is written: en, or ja for Japanese."
)
site_option = click.option("--site", help="Only this site.")
calibration_option = click.option(
    "--calibration", type=click.IntRange(1, 2**31 - 1), metavar="N", help="This calibration, in place of the latest."
)
plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_figure_name,
    help="Draw a figure into this .svg or .png file.",
)
skip_option = click.option(
    "--skip-bad-rows", is_flag=True, help="Load the rest of a sheet that has bad rows, and record what was skipped."
)
