"""Share large jobs among processes. Estimation is Python, which threads would only slow down."""

import gc
import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from stopline.common.errors import StoreError
from stopline.store import connection

_FEWEST_JOBS = 3  # a worker takes seconds to start


def work_through(work: Callable[..., None], jobs: Sequence[tuple[Any, ...]], workers: int) -> Iterator[None]:
    """Call `work` with each job's arguments, and yield as each ends."""
    if workers < 2 or len(jobs) < _FEWEST_JOBS:
        yield from itertools.starmap(work, jobs)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(context.RLock(),))
    running = [pool.submit(work, *job) for job in jobs]
    try:
        yield from (job.result() for job in as_completed(running))
    except BrokenProcessPool:
        raise StoreError("A worker was stopped, perhaps for lack of memory. Run it again to finish.") from None
    finally:
        pool.shutdown(wait=not all(job.done() for job in running), cancel_futures=True)


def _start_worker(turn: Any) -> None:
    """Workers take turns at the store, and die with their parent."""
    connection.take_turns(turn)
    gc.set_threshold(200_000)  # estimation makes many small objects, and each full collection walks all of SciPy
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]
