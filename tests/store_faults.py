"""Run an ingest and a calibration in a process that is killed at a chosen moment, or that has too little room.

The slow imports are done once, and each trial is forked from there. It needs POSIX.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import stopline

FINISHED, KILLED, NO_ROOM = 0, -signal.SIGKILL, 2
# What is watched, and the bytes whose change brings the kill. DuckDB rewrites block 0 in place when it checkpoints.
AIMS = {
    "the copy's first block": ("*/stopline.duckdb", 12288, 8),
    "the copy's headers": ("*/stopline.duckdb", 4096, 8192),
    "the copy's log": ("*/stopline.duckdb.wal", 0, 4096),
    "the store's first block": ("stopline.duckdb", 12288, 8),
    "the store's headers": ("stopline.duckdb", 4096, 8192),
}


@contextmanager
def trials(raw):
    """Gives a function that takes a store's folder and a fault, and returns how the process ended."""
    command = [sys.executable, "-W", "ignore", __file__, raw]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as parent:

        def attempt(out, **fault):
            print(json.dumps({"out": str(out), **fault}), file=parent.stdin, flush=True)
            return int(parent.stdout.readline())

        yield attempt


def _attempt(raw, out, aim=None, change=1, seconds=0, room=-1):
    """Kill it at the n-th `change` of what `aim` watches, or after `seconds`; or limit its files to `room` bytes."""
    if (child := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        try:
            stopline.ingest(raw, out=out)
            stopline.calibrate(out=out)
        except stopline.StoreError as error:
            os._exit(NO_ROOM if "disk is full" in str(error) else 3)
        os._exit(FINISHED)
    if aim:
        _wait_for_changes(child, Path(out), *AIMS[aim], change)
    if aim or seconds:
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _wait_for_changes(child, out, pattern, offset, size, changes):
    seen = {}
    while changes and not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        with suppress(OSError):
            for path in out.glob(pattern):
                with path.open("rb") as file:
                    now = os.pread(file.fileno(), size, offset)
                if now:
                    changes -= seen.get(path, now) != now
                    seen[path] = now


if __name__ == "__main__":
    import stopline.derive.tables
    import stopline.estimate.sites
    import stopline.store.calibrations
    import stopline.workflow.intake.storing

    for line in sys.stdin:
        print(_attempt(sys.argv[1], **json.loads(line)), flush=True)
