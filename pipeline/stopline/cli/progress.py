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
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(*columns, console=rich.console.Console(stderr=True), transient=True) as bar:
        bar.add_task("Starting", total=None)

        def show(doing: str, done: float, total: float) -> None:
            if bar.tasks[0].description != doing:
                bar.remove_task(bar.task_ids[0])
                bar.add_task(doing, total=total if total > 1 else None)  # a single step can only pulse
            bar.update(bar.task_ids[0], completed=done)

        yield show
