"""The one way to write a file: it ends up whole or unchanged, and a failure names the file and the cause.

A draft is written beside the file, synced, and renamed. Missing folders are made, a link is followed, and the file
keeps its permissions. A pipe or a device is written directly.
"""

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from stopline.common.drafts import draft_names
from stopline.common.errors import OutputError, writing_to
from stopline.common.messages import joined

Content = bytes | Iterable[bytes]
_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5)  # s; on Windows a reader or a virus scanner blocks a rename for a moment


@dataclass(frozen=True)
class _Draft:
    named: Path  # as the user knows the file
    target: Path  # with links followed
    path: Path
    spare: Path  # a name under which the old file can be kept


def write_file(path: Path, content: Content, *, replace: bool = True) -> None:
    """`content` may come in pieces, and if it raises the file is unchanged. Without `replace`, the file must be new."""
    write_files([(path, content)], replace=replace)


def write_files(files: Iterable[tuple[Path, Content]], *, replace: bool = True) -> list[Path]:
    """Write all of them or none, and return their paths. No file is replaced until every draft is whole."""
    paths, drafts = [], []
    names: dict[Path, Iterator[Path]] = {}
    with ExitStack() as cleanup:
        for path, content in files:
            paths.append(path)
            pieces = [content] if isinstance(content, bytes) else content
            with writing_to(path):
                if _is_stream(path):
                    with path.open("ab") as stream:
                        stream.writelines(pieces)
                    continue
                target = Path(os.path.realpath(path))
                if target.exists():  # a rename would not respect a file that is read-only
                    target.open("ab").close()
                if (folder := target.parent) not in names:
                    folder.mkdir(parents=True, exist_ok=True)
                    names[folder] = cleanup.enter_context(draft_names(folder))
                drafts.append(_Draft(path, target, next(names[folder]), next(names[folder])))
                _write_draft(drafts[-1], pieces)
        _put_in_place(drafts, replace)
    for folder in names:
        sync_folder(folder)
    return paths


def replace_end(path: Path, old: bytes, new: bytes) -> None:
    """Change the last bytes of a file in place, for a log that grows by a row at a time.

    It is one small write or cut, which a killed process cannot leave half done. A full disk can, and it is taken back.
    """
    with writing_to(path), path.open("r+b", buffering=0) as file:
        start = file.seek(-len(old), os.SEEK_END)
        try:
            while new:  # after a short write, the next one gives the cause
                new = new[file.write(new) :]
            file.truncate()
            os.fsync(file.fileno())
        except OSError:
            file.truncate(start + len(old))
            file.seek(start)
            file.write(old)
            raise


def sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, on the systems that can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def rename_over(source: Path, target: Path) -> None:
    """`Path.replace`, which waits about a second for another program to let go of either file."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _is_stream(path: Path) -> bool:
    """A pipe, a device, or the file that our own output has been sent to."""
    if not path.exists():
        return False
    found = path.stat()
    for handle in (1, 2):
        with suppress(OSError):
            if found.st_ino and os.path.samestat(found, os.fstat(handle)):
                return True
    return not stat.S_ISREG(found.st_mode)


def _write_draft(draft: _Draft, pieces: Iterable[bytes]) -> None:
    with draft.path.open("xb") as file:
        if draft.target.exists():
            copy_permissions(draft.target, draft.path)
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


def copy_permissions(old: Path, new: Path) -> None:
    """As far as this user and this disk allow."""
    if sys.platform != "win32":
        found = old.stat()
        for owner in (-1, found.st_uid):
            with suppress(OSError):
                os.chown(new, owner, found.st_gid)
    with suppress(OSError):
        shutil.copystat(old, new)
    with suppress(OSError):
        os.utime(new)


def _put_in_place(drafts: list[_Draft], replace: bool) -> None:
    """If one is refused, those before it are taken back."""
    for draft in drafts[:-1]:
        with writing_to(draft.named):
            if draft.target.exists():
                _keep_old(draft)
    done: list[_Draft] = []
    try:
        for draft in drafts:
            with writing_to(draft.named):
                rename_over(draft.path, draft.target) if replace else _add(draft)
            done.append(draft)
    except BaseException as error:
        left_new = [str(draft.named) for draft in done if not _take_back(draft)] if done != drafts else []
        if left_new and isinstance(error, OutputError):
            raise OutputError(
                error.message.within("{message} These files were already replaced: {files}.", files=joined(left_new))
            ) from error
        raise


def _keep_old(draft: _Draft) -> None:
    try:
        os.link(draft.target, draft.spare)
    except OSError:  # a disk that has no hard links, such as a memory stick
        shutil.copy2(draft.target, draft.spare)


def _take_back(draft: _Draft) -> bool:
    with suppress(OSError):
        rename_over(draft.spare, draft.target) if draft.spare.exists() else draft.target.unlink()
        return True
    return False


def _add(draft: _Draft) -> None:
    """A link fails if the name is taken, even by another process at that instant."""
    try:
        os.link(draft.path, draft.target)
    except OSError:
        if draft.target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(draft.target)) from None
        rename_over(draft.path, draft.target)
