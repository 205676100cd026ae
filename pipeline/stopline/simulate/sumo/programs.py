"""Find SUMO's programs, and run them on files."""

import errno
import os
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from stopline.common.errors import StoplineError, writing_to

_PATIENCE = 300  # s; a run takes about one


class SumoError(StoplineError):
    """SUMO is there, but did not do what was asked."""


@dataclass(frozen=True)
class Sumo:
    sumo: str
    netconvert: str

    def version(self, oldest: str) -> str:
        """One before `oldest` is refused."""
        found = re.search(r"\d+\.\d+(\.\d+)?", run(self.sumo, Path(), "--version"))
        if found and [*map(int, found[0].split("."))] < [*map(int, oldest.split("."))]:
            raise SumoError(f"{self.sumo} is version {found[0]}, and the types need {oldest} or later")
        return found[0] if found else "of unknown version"


def find_sumo() -> Sumo | None:
    """In the package eclipse-sumo, or else in SUMO_HOME, or else on the PATH."""
    package = find_spec("sumo")
    homes = [*((package and package.submodule_search_locations) or ()), os.environ.get("SUMO_HOME")]
    for folder in (*(Path(home, "bin") for home in homes if home), None):
        sumo, netconvert = (shutil.which(name, path=folder) for name in ("sumo", "netconvert"))
        if sumo and netconvert:
            return Sumo(str(Path(sumo).absolute()), str(Path(netconvert).absolute()))
    return None


def run(program: str, folder: Path, *options: str) -> str:
    """What it printed."""
    try:
        done = subprocess.run(
            [program, *options], cwd=folder, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SumoError(f"{program} did not run: {error}") from None
    with writing_to(folder):  # these are no fault of SUMO's, and must not lead to untuned types
        if sys.platform != "win32" and done.returncode == -signal.SIGXFSZ:
            raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
        if (disk := shutil.disk_usage(folder)).total and not disk.free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if done.returncode:
        said = " ".join(done.stderr.strip().splitlines()[-3:]) or f"exit code {done.returncode}"
        raise SumoError(f"{program} failed: {said}")
    return done.stdout
