"""Commands that manage calibrations."""

from pathlib import Path
from typing import Literal

import click

import stopline
from stopline.cli.change_text import print_changes
from stopline.cli.options import calibration_option, json_option, language_option, out_option, site_option
from stopline.cli.terminal import print_json, print_table, records, say
from stopline.common.errors import DataError, UsageError
from stopline.common.messages import counted

_NUMBER = click.IntRange(1, 2**31 - 1)


@click.command()
@site_option
@out_option
@json_option
def history(site: str | None, out: Path, as_json: bool) -> None:
    """List the calibrations. The JSON has each one's input hashes, settings, seed and version."""
    rows = records(stopline.history(site, out=out))
    if as_json:
        print_json(rows)
        return
    lines = [
        [
            str(row["calibration"]),
            row["site"],
            f"{row['created']:%Y-%m-%d %H:%M}",
            str(len(row["inputs"])),
            row["version"],
            ", ".join(state for state in ("current", "pinned") if row[state]),
        ]
        for row in rows
    ]
    print_table(["No.", "Site", "Made (UTC)", "Files", "Version", ""], lines, "><<>")
    say("Next: stopline diff OLD NEW, or stopline pin NUMBER", err=True)


@click.command()
@click.argument("old", required=False, type=_NUMBER)
@click.argument("new", required=False, type=_NUMBER)
@site_option
@out_option
@json_option
def diff(old: int | None, new: int | None, site: str | None, out: Path, as_json: bool) -> None:
    """Show what moved between two calibrations of a site, and why. The default is the latest change."""
    found = stopline.diff(old, new, site=site, out=out)
    rows = records(found.parameters)
    if as_json:
        print_json(vars(found) | {"parameters": rows})
        return
    say(f"{found.site}: calibration {found.old} to {found.new}")
    for cause in found.causes or ["The files, settings and software are the same."]:
        say(cause, indent="  ")
    print_changes([row for row in rows if row["lane"] is None and row["preferred"]])


@click.command()
@click.argument("calibration", required=False, type=_NUMBER)
@site_option
@out_option
@json_option
def pin(calibration: int | None, site: str | None, out: Path, as_json: bool) -> None:
    """Have the capacity models use CALIBRATION, or the site's latest, until it is unpinned."""
    site, number = stopline.pin(calibration, site=site, out=out)
    if as_json:
        print_json({"site": site, "calibration": number, "pinned": True})
    else:
        say(f"Pinned calibration {number} for {site}. To release it: stopline unpin --site {site}")


@click.command()
@click.option("--site", required=True, help="The site.")
@out_option
@json_option
def unpin(site: str, out: Path, as_json: bool) -> None:
    """Let the capacity models use the site's latest calibration again."""
    number = stopline.unpin(site, out=out)
    if as_json:
        print_json({"site": site, "calibration": number, "pinned": False})
    else:
        say(f"Unpinned calibration {number} for {site}." if number else f"{site} was not pinned.")


@click.command()
@click.argument("calibration", type=_NUMBER)
@out_option
@json_option
def reproduce(calibration: int, out: Path, as_json: bool) -> None:
    """Make CALIBRATION again from the rows in the store, and compare. Exits with 1 if anything differs."""
    rows = records(stopline.reproduce(calibration, out=out))
    differing = [row for row in rows if row["status"] != "same"]
    if as_json:
        print_json(rows)
    elif differing:
        print_changes(differing)
    else:
        say(f"Calibration {calibration} is reproduced: all {counted(len(rows), 'estimate')}, with their intervals.")
    if differing:
        raise DataError("It differs under this software. `stopline history --json` gives the versions that made it.")


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--format", "kind", type=click.Choice(["csv", "xlsx", "parquet", "sumo"]), default="csv", show_default=True
)
@click.option("--step-length", type=float, help="For sumo: your simulation's step, in s. Default: any from 0.1 to 1.")
@click.option("--speed-limit", type=float, help="For sumo: the limit at your stop line, in km/h. Default: 50.")
@site_option
@calibration_option
@language_option
@out_option
@json_option
def export(
    folder: Path | None,
    kind: Literal["csv", "xlsx", "parquet", "sumo"],
    step_length: float | None,
    speed_limit: float | None,
    site: str | None,
    calibration: int | None,
    language: str,
    out: Path,
    as_json: bool,
) -> None:
    """Write the parameters and derived tables into FOLDER; the default is DIR/export.

    The format sumo writes vehicle types that reproduce each site's queues in the traffic simulator SUMO.
    """
    if folder and folder.suffix.lower() in (".csv", ".xlsx", ".parquet", ".xml"):
        raise UsageError(f"Name a folder, not {folder.name}, and choose the kind of file with --format.")
    if kind == "sumo" and language == "en":
        from stopline.cli.progress import progress_bar
        from stopline.cli.sumo_text import print_export
        from stopline.workflow.outputs.sumo.export import export_types

        with progress_bar() as progress:
            written = export_types(folder, site, calibration, out, step_length, speed_limit, progress)
        print_export(written, as_json)
        return
    paths = stopline.export(
        folder,
        format=kind,
        site=site,
        calibration=calibration,
        language=language,
        out=out,
        step_length=step_length,
        speed_limit=speed_limit,
    )
    if as_json:
        print_json(paths)
    else:
        say("\n".join(map(str, paths)), wrap=False)


@click.command()
@click.argument("file")
@out_option
@json_option
def withdraw(file: str, out: Path, as_json: bool) -> None:
    """Stop counting FILE, as `history --json` names it. `ingest` does this itself for a file that leaves its folder."""
    result = stopline.withdraw(file, out=out)
    if as_json:
        print_json(vars(result))
    else:
        say(f"Withdrew {result.file}, {counted(result.rows, 'row')}. Next: stopline calibrate")
