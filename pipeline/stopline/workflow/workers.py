"""Share large jobs among processes. Estimation is Python, which threads would only slow down."""

import gc
import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from stopline.common.errors import StoreError

_FEWEST_JOBS = 3  # a worker takes seconds to start

Made = TypeVar("Made")


def work_through(work: Callable[..., Made], jobs: Sequence[tuple[Any, ...]], workers: int) -> Iterator[Made]:
    """Call `work` with each job's arguments, and yield what it returns, in the jobs' order."""
    if workers < 2 or len(jobs) < _FEWEST_JOBS:
        yield from itertools.starmap(work, jobs)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker)
    try:
        yield from pool.map(work, *zip(*jobs, strict=True))
    except BrokenProcessPool:
        raise StoreError("A worker was stopped, perhaps for lack of memory. Run it again to finish.") from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _start_worker() -> None:
    """Workers leave Ctrl-C to their parent, and die with it."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # for NumPy's linear algebra; the other cores have workers too
    gc.set_threshold(200_000)  # estimation makes many small objects, and each full collection walks all of SciPy
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]
