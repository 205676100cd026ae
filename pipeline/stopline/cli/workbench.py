"""The command that starts the workbench."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from stopline.cli.terminal import warn


@click.command()
@click.argument("folder", default=".", type=click.Path(file_okay=False, path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, any free port.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def open(folder: Path, port: int, no_browser: bool) -> None:
    """Work on the survey in FOLDER in your browser: mend sheets, code video, and see the results.

    It serves this computer alone, until you press Ctrl+C.
    """
    from stopline.workbench.server import listening

    with suppress(KeyboardInterrupt), listening(folder, port) as (server, address):
        click.echo(address)
        warn("The workbench is at that address. Leave this window open, and press Ctrl+C here to stop it.")
        if not no_browser:  # a browser in the terminal would not return until it is closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve()
