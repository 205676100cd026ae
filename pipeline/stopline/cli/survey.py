"""The commands of the main job."""

import os
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.cli.intake_text import print_intake
from stopline.cli.options import calibration_option, json_option, out_option, site_option, skip_option
from stopline.cli.parameter_text import MOST_SITES, SUMMARY, print_parameters, print_warnings, warn_stale
from stopline.cli.progress import progress_bar
from stopline.cli.terminal import print_json, records, say
from stopline.common.errors import DataError, UsageError
from stopline.common.records import DEFAULT_RAW
from stopline.common.wording import counted
from stopline.workflow.results import Calibrated

_WORKERS = min(os.cpu_count() or 1, 3)  # each holds a batch in memory

paths_argument = click.argument("paths", nargs=-1, type=click.Path(path_type=Path), metavar="[PATH]...")
set_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Override a setting, for this calibration."
)
all_option = click.option("--all", "everything", is_flag=True, help="Show every lane and method.")


@click.command()
@click.argument("folder", default=".", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Write a simulated example survey to FOLDER/data/raw."""
    say(f"Wrote a simulated example to {stopline.init(folder)}")
    say(f"Next: {'' if folder == Path() else f'cd {folder}, then '}stopline run")


@click.command()
@paths_argument
@set_option
@skip_option
@all_option
@out_option
@json_option
def run(
    paths: tuple[Path, ...], settings: tuple[str, ...], skip_bad_rows: bool, everything: bool, out: Path, as_json: bool
) -> None:
    """Ingest, calibrate and report. PATH is a file or a folder; the default is data/raw."""
    with progress_bar() as progress:
        result = stopline.run(
            paths or DEFAULT_RAW,
            out=out,
            settings=_named_values(settings),
            skip_bad_rows=skip_bad_rows,
            workers=_WORKERS,
            progress=progress,
        )
    print_intake(result.intake, out, err=as_json)
    if result.calibrated:
        _print_calibrated(result.calibrated, as_json, everything)
        say(f"\nNext: open {result.report}, or try `stopline capacity --help`.", err=as_json)
    elif as_json:
        print_json([])
    if not result.intake.ok:
        say(f"Not stored: {', '.join(f.file for f in result.intake.files if f.status == 'rejected')}.", err=True)
        raise SystemExit(1)
    if not result.calibrated:
        raise DataError("No sheets are left in the store. Add some, and run this again.")


@click.command()
@paths_argument
@skip_option
@out_option
@json_option
def ingest(paths: tuple[Path, ...], skip_bad_rows: bool, out: Path, as_json: bool) -> None:
    """Store new and changed sheets, and withdraw those that have left a folder."""
    with progress_bar() as progress:
        intake = stopline.ingest(paths or DEFAULT_RAW, out=out, skip_bad_rows=skip_bad_rows, progress=progress)
    print_intake(intake, out, as_json)
    if not intake.ok:
        raise SystemExit(1)
    say("Next: stopline calibrate", err=True)


@click.command()
@click.option("--site", "sites", multiple=True, help="Only this site. May be repeated.")
@set_option
@all_option
@out_option
@json_option
def calibrate(sites: tuple[str, ...], settings: tuple[str, ...], everything: bool, out: Path, as_json: bool) -> None:
    """Re-estimate, from the store alone, the sites whose sheets or settings have changed."""
    with progress_bar() as progress:
        result = stopline.calibrate(
            sites, settings=_named_values(settings), out=out, workers=_WORKERS, progress=progress
        )
    _print_calibrated(result, as_json, everything)
    say(f"\nSites estimated anew: {len(result.estimated)}. Next: stopline report", err=True)


@click.command()
@site_option
@calibration_option
@all_option
@out_option
@json_option
def params(site: str | None, calibration: int | None, everything: bool, out: Path, as_json: bool) -> None:
    """Print each site's latest parameters. The JSON has every lane and method."""
    from stopline.workflow.params import listing

    rows, notes, stale = listing(
        site, calibration, out, summary=() if as_json or everything else SUMMARY, most=MOST_SITES
    )
    if as_json:
        print_json(rows)
    else:
        print_parameters(rows, notes, everything=everything)
    warn_stale(stale)


@click.command()
@click.option("--site", "sites", multiple=True, help="Only this site, in full. May be repeated.")
@click.option("--to", type=click.Path(dir_okay=False, path_type=Path), help="In place of DIR/report.html.")
@click.option("--figures", type=click.Choice(["svg", "png"]), help="Also write each figure to DIR/figures.")
@out_option
def report(sites: tuple[str, ...], to: Path | None, figures: str | None, out: Path) -> None:
    """Write one self-contained HTML page. Beyond 12 sites it is a summary, unless you name them."""
    say(f"Wrote {stopline.report(sites, to=to, out=out)}")
    if figures:
        from stopline.workflow.report import save_figures

        say(f"Wrote {counted(len(save_figures(sites, figures, out)), 'figure')} to {out / 'figures'}")


def _named_values(pairs: tuple[str, ...]) -> dict[str, Any]:
    for pair in pairs:
        if "=" not in pair:
            raise UsageError(f'--set "{pair}" needs the form NAME=VALUE, as in first_saturated_position=5.')
    return {name.strip().replace("-", "_"): value.strip() for name, value in (pair.split("=", 1) for pair in pairs)}


def _print_calibrated(result: Calibrated, as_json: bool, everything: bool) -> None:
    table, few = result.parameters, result.accounts["site"].nunique() <= MOST_SITES
    detailed = few or everything
    rows = records(table if detailed or as_json else table[table["name"].isin(SUMMARY) & table["lane"].isna()])
    notes = records(result.notes if detailed else result.notes.drop_duplicates("site"))
    if as_json:
        print_json(rows)
        print_warnings(rows if few else [], notes if few else [])
    else:
        print_parameters(rows, notes, records(result.accounts) if detailed else (), everything)
    if table.empty:
        raise DataError("Nothing could be estimated. The lines above say what is missing.")
