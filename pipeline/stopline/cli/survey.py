"""The commands of the main job."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import stopline
from stopline.cli.intake_text import print_intake
from stopline.cli.options import calibration_option, json_option, language_option, out_option, site_option, skip_option
from stopline.cli.parameter_text import MOST_SITES, SUMMARY, print_parameters, print_warnings, warn_stale
from stopline.cli.progress import progress_bar
from stopline.cli.terminal import print_json, say
from stopline.cli.volumes import print_junctions
from stopline.common.errors import DataError, UsageError
from stopline.common.messages import counted
from stopline.common.records import DEFAULT_RAW
from stopline.workflow.calibration.params import listing
from stopline.workflow.models.answers import answers
from stopline.workflow.models.volumes import only_counts
from stopline.workflow.results import name_list

_WORKERS = min(os.cpu_count() or 1, 3)  # each holds a batch in memory

paths_argument = click.argument("paths", nargs=-1, type=click.Path(path_type=Path), metavar="[PATH]...")
set_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Override a setting, for this calibration."
)
all_option = click.option("--all", "everything", is_flag=True, help="Show every parameter, lane, method and note.")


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
@language_option
@out_option
@json_option
def run(
    paths: tuple[Path, ...],
    settings: tuple[str, ...],
    skip_bad_rows: bool,
    everything: bool,
    language: str,
    out: Path,
    as_json: bool,
) -> None:
    """Ingest, calibrate, and give each site's capacity and the report.

    PATH is a file or a folder; the default is data/raw.
    """
    from stopline.workflow.run import bring_up_to_date

    with progress_bar() as progress:
        intake, _, page = bring_up_to_date(
            paths or DEFAULT_RAW, out, _named_values(settings), skip_bad_rows, _WORKERS, progress, language
        )
    print_intake(intake, out, err=as_json)
    if page:
        _print_calibrated((), out, as_json, everything, capacities=True)
        print_junctions(out, err=as_json)
        command = "intersection" if only_counts(out) else "capacity site"
        say(f"\nNext: open {page}, or try `stopline {command} --help`.", err=as_json)
    elif as_json:
        print_json([])
    if not intake.ok:
        say(f"Not stored: {', '.join(f.file for f in intake.files if f.status == 'rejected')}.", err=True)
        raise SystemExit(1)
    if not page:
        raise DataError("No sheets are left in the store. Add some, and run this again.")


@click.command()
@paths_argument
@skip_option
@language_option
@out_option
@click.pass_context
def rebuild(context: click.Context, paths: tuple[Path, ...], skip_bad_rows: bool, language: str, out: Path) -> None:
    """Set a damaged store aside, and build a new one from the sheets. Nothing is deleted.

    PATH is a file or a folder; the default is data/raw.
    """
    if aside := stopline.set_aside(paths or DEFAULT_RAW, out=out):
        say(f"The damaged store is kept as {aside}. The new one has none of its history or pins.", err=True)
    context.forward(run)


@click.command()
@paths_argument
@skip_option
@out_option
@json_option
def ingest(paths: tuple[Path, ...], skip_bad_rows: bool, out: Path, as_json: bool) -> None:
    """Store new and changed sheets, and withdraw those that have left a folder."""
    with progress_bar() as progress:
        intake = stopline.ingest(
            paths or DEFAULT_RAW, out=out, skip_bad_rows=skip_bad_rows, workers=_WORKERS, progress=progress
        )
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
    from stopline.workflow.calibration.calibrate import estimate_changed

    with progress_bar() as progress:
        estimated = estimate_changed(name_list(sites), _named_values(settings), out, _WORKERS, progress)
    _print_calibrated(name_list(sites), out, as_json, everything)
    say(f"\nSites estimated anew: {len(estimated)}. Next: stopline report", err=True)


@click.command()
@site_option
@calibration_option
@all_option
@out_option
@json_option
def params(site: str | None, calibration: int | None, everything: bool, out: Path, as_json: bool) -> None:
    """Print each site's latest parameters. The JSON has every lane and method."""
    found = listing(name_list(site), calibration, out, () if as_json or everything else SUMMARY, MOST_SITES)
    if as_json:
        print_json(found.parameters)
    else:
        print_parameters(found, everything, {})
    warn_stale(found.stale)


@click.command()
@click.option("--site", "sites", multiple=True, help="Only this site, in full. May be repeated.")
@click.option("--to", type=click.Path(dir_okay=False, path_type=Path), help="In place of DIR/report.html.")
@click.option("--figures", type=click.Choice(["svg", "png"]), help="Also write each figure to DIR/figures.")
@click.option("--papers", is_flag=True, help="Add the source papers' figures to their tables.")
@language_option
@out_option
def report(
    sites: tuple[str, ...], to: Path | None, figures: str | None, papers: bool, language: str, out: Path
) -> None:
    """Write one self-contained HTML page. Beyond 12 sites it is a summary, unless you name them."""
    say(f"Wrote {stopline.report(sites, to=to, papers=papers, language=language, out=out)}")
    if figures:
        from stopline.workflow.outputs.report import save_figures

        say(f"Wrote {counted(len(save_figures(sites, figures, out, papers, language)), 'figure')} to {out / 'figures'}")


def _named_values(pairs: tuple[str, ...]) -> dict[str, Any]:
    for pair in pairs:
        if "=" not in pair:
            raise UsageError(f'--set "{pair}" needs the form NAME=VALUE, as in first_saturated_position=5.')
    return {name.strip().replace("-", "_"): value.strip() for name, value in (pair.split("=", 1) for pair in pairs)}


def _print_calibrated(
    sites: Sequence[str], out: Path, as_json: bool, everything: bool, capacities: bool = False
) -> None:
    if only_counts(out):
        print_json([]) if as_json else None
        return
    found = listing(sites, None, out, () if as_json or everything else SUMMARY, MOST_SITES)
    if as_json:
        print_json(found.parameters)
        print_warnings(found)
    else:
        print_parameters(found, everything, answers(found.sites, out) if capacities else {})
    if not found.parameters and not listing(sites, None, out, (), 0).parameters:
        raise DataError("Nothing could be estimated. The lines above say what is missing.")
