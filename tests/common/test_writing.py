"""A file is whole or unchanged, however its writing ends."""

import ast
import errno
import os
import re
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import stopline
from stopline.common import writing
from stopline.common.drafts import clear_drafts
from stopline.common.errors import OutputError
from stopline.common.writing import replace_end, write_file, write_files
from stopline.ingest.discovery.sheets import find_sheets
from surveys import calibrated, queues, write

resource = pytest.importorskip("resource")
STALLS = """
import sys, pathlib
from stopline.common.writing import write_file
def pieces():
    yield b"time,class\\n" * 9999
    print(flush=True)
    input()
write_file(pathlib.Path(sys.argv[1]), pieces())
"""


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def size_limit(size):
    """As `ulimit -f` sets it."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    written_caches, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = written_caches


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    calibrated(folder := tmp_path_factory.mktemp("survey"), {"north.csv": queues([[2] * 8] * 6)})
    return folder / "out"


@pytest.mark.parametrize(
    "words", ["report --to to/a.html", "export to", "export to --format xlsx", "export to --format parquet"]
)
def test_a_command_over_the_size_limit_names_the_file_and_changes_none(cli, tmp_path, store, words):
    assert cli(*words.split(), "--out", store).exit_code == 0
    largest = max(map(len, contents(tmp_path).values()))
    write(tmp_path, old := dict.fromkeys(contents(tmp_path), "old"))
    with size_limit(largest - 100):
        result = cli(*words.split(), "--out", store)
    assert result.exit_code == 1
    assert re.match(
        r"Error: to/\S+ cannot be written. It would be over the size limit", " ".join(result.stderr.split())
    )
    assert contents(tmp_path) == dict.fromkeys(old, b"old")


@pytest.mark.parametrize("command", ["init", "template"])
def test_a_new_file_that_fails_leaves_nothing_in_the_way_of_another_try(cli, tmp_path, command):
    with size_limit(3000):
        result = cli(command)
    assert (result.exit_code, contents(tmp_path)) == (1, {})
    assert cli(command).exit_code == 0


def test_the_end_of_a_log_is_taken_back_if_it_does_not_fit(tmp_path):
    write(tmp_path, {"a.csv": "first\nlast\n"})
    with pytest.raises(OutputError, match="size limit"), size_limit(13):
        replace_end(tmp_path / "a.csv", b"last\n", b"a longer row\n")
    assert contents(tmp_path) == {"a.csv": b"first\nlast\n"}


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize(("refusals", "is_written"), [(2, True), (99, False)])
def test_a_refused_rename_is_tried_again_and_then_the_others_are_taken_back(
    tmp_path, monkeypatch, refusals, is_written, has_links
):
    """Windows refuses to rename over a file that Excel has open."""
    write(tmp_path, {"a": "old", "c": "old"})
    refused, rename = [], Path.replace

    def refusing(source, target):
        if target.name == "c" and len(refused) < refusals:
            refused.append(target)
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(source, target)

    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(writing, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr(os, "link", os.link if has_links else no_link)
    files = [(tmp_path / name, b"new") for name in "abc"]
    if is_written:
        write_files(files)
    else:
        with pytest.raises(OutputError, match=r"c cannot be written\. If it is open in Excel"):
            write_files(files)
    assert contents(tmp_path) == (dict.fromkeys("abc", b"new") if is_written else dict.fromkeys("ac", b"old"))


def test_a_link_is_followed_and_the_permissions_are_kept(tmp_path):
    write(tmp_path, {"elsewhere/a": "old", "usual": ""})
    (tmp_path / "elsewhere/a").chmod(0o640)
    (tmp_path / "link").symlink_to("elsewhere/a")
    write_files([(tmp_path / "link", b"new"), (tmp_path / "new", b"")])
    assert (tmp_path / "link").is_symlink() and contents(tmp_path / "elsewhere") == {"a": b"new"}
    assert stat.S_IMODE((tmp_path / "link").stat().st_mode) == 0o640
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_pipe_and_the_standard_output_are_written_directly(tmp_path, capfd):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files([(pipe, b"piped"), (Path("/dev/stdout"), b"printed")])
        assert (reader.read(), pipe.is_fifo(), capfd.readouterr().out) == (b"piped", True, "printed")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("file/a", "file is a file, where a folder"), ("folder", "A folder has that name"), ("a" * 300, "too long")],
    ids=["file", "folder", "long"],
)
def test_the_cause_is_named(tmp_path, name, cause):
    write(tmp_path, {"file": "", "folder/a": ""})
    with pytest.raises(OutputError, match=cause):
        write_file(tmp_path / name, b"new")


def test_a_disk_that_is_found_full_only_when_the_draft_is_synced_changes_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path, {"a": "old"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match=r"a cannot be written\. The disk is full"):
        write_file(tmp_path / "a", b"new")
    assert contents(tmp_path) == {"a": b"old"}


def test_a_file_that_must_be_new_does_not_replace_one_that_came_meanwhile(tmp_path):
    def pieces():
        write(tmp_path, {"a": "theirs"})
        yield b"ours"

    with pytest.raises(OutputError):
        write_file(tmp_path / "a", pieces(), replace=False)
    assert contents(tmp_path) == {"a": b"theirs"}


def test_a_draft_is_never_a_sheet_and_is_cleared_only_once_its_writer_is_dead(tmp_path):
    own = {"a.csv": "old", ".~lock.a.csv#": "LibreOffice's", "b.part": "a download", ".~stopline-notes.part": "mine"}
    write(tmp_path, own)
    words = [sys.executable, "-c", STALLS, tmp_path / "a.csv"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        drafts = contents(tmp_path).keys() - own.keys()
        write_file(tmp_path / "b.part", b"a download")
        assert drafts and drafts <= contents(tmp_path).keys()
        writer.kill()
    found = find_sheets([tmp_path, *(tmp_path / name for name in drafts)])
    assert ([sheet.name for sheet in found.sheets], found.not_read) == (["a.csv"], ["b.part"])
    write_file(tmp_path / "b.part", b"a download")
    assert contents(tmp_path) == {name: text.encode() for name, text in own.items()}


def test_an_older_releases_draft_has_no_lock_and_is_cleared_by_its_age(tmp_path):
    write(tmp_path, {".~0123456789ab.part": "old", ".~ba9876543210.part": "new"})
    os.utime(tmp_path / ".~0123456789ab.part", (0, 0))
    clear_drafts(tmp_path)
    assert list(contents(tmp_path).values()) == [b"new"]


# The writer itself; the store, which is DuckDB's file; and the copies of a sheet that are made only to read it.
MAY_WRITE = re.compile(r"common/(writing|drafts)\.py|store/(?!memo)|ingest/files/(__init__|stray_cells)\.py")
WRITES = re.compile(
    r"\.(write_(text|bytes|csv|parquet|table|feather)|touch|save|savez|savetxt|tofile|dump|to_(excel|pickle|feather))\("
    r"|shutil\.(copy|move)|os\.(replace|rename|write|fdopen)\(|O_(WRONLY|RDWR|CREAT)|NamedTemporaryFile|mkstemp"
    r"|(Excel|Parquet)Writer|ElementTree\(.*\.write\(|COPY .* TO "
)


def other_writes(source):
    """A library may write only to memory: with no target, or to an argument that is declared a BytesIO."""
    yield from (found[0] for found in WRITES.finditer(source))
    tree = ast.parse(source)
    typed = (each for each in ast.walk(tree) if isinstance(each, ast.arg) and each.annotation)
    in_memory = {each.arg for each in typed if ast.unparse(each.annotation) == "io.BytesIO"}
    for call in (each for each in ast.walk(tree) if isinstance(each, ast.Call)):
        name = ast.unparse(call.func).rpartition(".")[2]
        targets = [
            *call.args[:1],
            *(each.value for each in call.keywords if re.match("path|buf|f.*name", each.arg or "")),
        ]
        modes = [ast.unparse(each) for each in (*call.args, *(each.value for each in call.keywords))]
        if re.fullmatch("savefig|Workbook|to_(csv|parquet|json|html|xml)", name):
            yield from (name for target in targets if ast.unparse(target) not in in_memory)
        elif name in ("open", "ZipFile", "File"):
            yield from (name for mode in modes if re.fullmatch(r"'[rbt]*[wax+][bt+]*'", mode))


@pytest.mark.parametrize(
    "line",
    ["p.write_text(t)", "open(p, mode='w')", "p.open('r+b')", "t.to_csv(p)", "t.to_parquet(path=p)", "f.savefig(p)"],
)
def test_another_way_of_writing_is_noticed(line):
    assert list(other_writes(line))


def test_the_source_has_no_other_way_of_writing():
    package = Path(stopline.__file__).parent
    sources = {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in package.rglob("*.py")}
    found = [(name, way) for name, text in sources.items() if not MAY_WRITE.match(name) for way in other_writes(text)]
    assert found == [], "use write_file or write_files of stopline.common.writing"
