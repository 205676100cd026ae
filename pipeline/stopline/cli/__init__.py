"""The `stopline` command: parse, call the library, print."""

import atexit
import gc
import importlib
import sys
from typing import Any

import click

from stopline.common.errors import StoplineError, UsageError, error_text
from stopline.common.version import __version__

# Name: (module, summary). A command's module loads only when it is called, which keeps `--help` quick.
COMMANDS = {
    "init": ("survey", "Start a survey folder with a simulated example."),
    "open": ("workbench", "Work on a survey in your browser."),
    "template": ("sheets", "Write a blank coding workbook."),
    "check": ("sheets", "Validate sheets, and store nothing."),
    "run": ("survey", "From sheets to each site's capacity, and the report."),
    "ingest": ("survey", "Store new and changed sheets."),
    "withdraw": ("history", "Stop counting a stored file whose folder is gone."),
    "rebuild": ("survey", "Set a damaged store aside, and build a new one."),
    "calibrate": ("survey", "Re-estimate from the store alone."),
    "params": ("survey", "Print the calibrated parameters."),
    "volumes": ("volumes", "Print the volumes and peak hours of counts and logs."),
    "report": ("survey", "Write the HTML report."),
    "explain": ("explain", "Trace a parameter to the rows behind it."),
    "compare": ("explain", "Test the difference between two sites, lanes or periods."),
    "agree": ("agree", "Compare two codings of one recording."),
    "history": ("history", "List the calibrations."),
    "diff": ("history", "Show what moved between two calibrations, and why."),
    "pin": ("history", "Approve a calibration for the capacity models."),
    "unpin": ("history", "Let the capacity models use the latest calibration again."),
    "reproduce": ("history", "Make a calibration again from the store, and compare."),
    "export": ("history", "Write parameters and derived tables to files."),
    "intersection": ("volumes", "Start an intersection's file from a turning count."),
    "capacity": ("capacity", "Calculate a capacity."),
    "sensitivity": ("sensitivity", "Find which inputs drive a capacity."),
    "bicycle": ("bicycle", "Simulate a bicycle on a narrow road."),
}

__all__ = ["main"]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"stopline.cli.{COMMANDS[cmd_name][0]}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        # The libraries are many small objects that all live on. Searching them for garbage slows a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has gone
        except (StoplineError, OSError) as error:
            from stopline.cli.terminal import warn

            warn(f"Error: {error_text(error)}")
            ctx.exit(2 if isinstance(error, UsageError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="stopline")
def main() -> None:
    """Calibrate road capacity from video-coded passage logs.

    New here? Run `stopline init`, then `stopline run`.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Thai site name must not crash a cp1252 console
            stream.reconfigure(errors="backslashreplace")
