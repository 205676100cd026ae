"""A progress bar, on a terminal only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from stopline.workflow.results import Progress, no_progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    import rich.console
    import rich.progress

    columns = (
        "{task.description}",
        rich.progress.BarColumn(),
        "{task.percentage:3.0f}%",
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(*columns, console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)

        def show(doing: str, done: float, total: float) -> None:
            bar.update(task, description=doing, completed=done, total=max(total, 1))

        yield show
