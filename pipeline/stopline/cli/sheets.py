"""Commands for those who code the sheets."""

from pathlib import Path

import click

import stopline
from stopline.cli.intake_text import print_intake
from stopline.cli.options import json_option, language_option, out_option, skip_option
from stopline.cli.progress import progress_bar
from stopline.cli.terminal import say


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="PATH...")
@click.option("--annotate", is_flag=True, help="Write copies, with the problem cells coloured, to DIR/annotated.")
@skip_option
@out_option
@json_option
def check(paths: tuple[Path, ...], annotate: bool, skip_bad_rows: bool, out: Path, as_json: bool) -> None:
    """Report every problem in these files and folders. Nothing is stored."""
    with progress_bar() as progress:
        intake = stopline.check(paths, annotate=annotate, skip_bad_rows=skip_bad_rows, out=out, progress=progress)
    print_intake(intake, out, as_json)
    if not intake.ok:
        raise SystemExit(1)
    say("Next: stopline run, with the same paths", err=True)


@click.command()
@click.argument("path", default="coding-sheet.xlsx", type=click.Path(dir_okay=False, path_type=Path))
@language_option
def template(path: Path, language: str) -> None:
    """Write a blank coding workbook, with drop-down codes and instructions."""
    say(f"Wrote {stopline.template(path, language=language)}")
    say(f"Next: code the video into it, then: stopline check {path}")
