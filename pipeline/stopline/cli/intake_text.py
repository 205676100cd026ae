"""Print what became of the files, and their problems."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

from stopline.cli.terminal import print_json, say, warn
from stopline.common.errors import OutputError
from stopline.common.messages import Message, Phrase, counted
from stopline.common.wording import not_read_line
from stopline.workflow.results import FileResult, Intake

_SHOWN = {"error": 20, "warning": 3}  # of one kind in one file
_MOST_KINDS = 60
_MOST_FILES = 30


def print_intake(intake: Intake, out: Path, as_json: bool = False, err: bool = False) -> None:
    """`err` sends the files' lines to stderr too, where stdout is kept for the parameters."""
    _print_problems(intake, out)
    if as_json:
        problems = [asdict(problem) for problem in intake.problems]
        outcome = {"ok": intake.ok, "files": [*map(asdict, intake.files)], "problems": problems}
        print_json(outcome | {"written": intake.written, "not_read": intake.not_read})
        return
    quiet = [file for file in intake.files if not (file.note or file.skipped_rows or file.status == "rejected")]
    quiet = quiet if len(quiet) > _MOST_FILES else []
    for file in (file for file in intake.files if file not in quiet):
        say(_line(file), err=err)
    for status in sorted({file.status for file in quiet}):
        files = [file for file in quiet if file.status == status]
        say(f"{counted(len(files), 'file')} {status}, {counted(sum(file.rows for file in files), 'row')}.", err=err)
    if intake.not_read:
        say(not_read_line(intake.not_read), err=err)
    for path in intake.written:
        say(f"{'Picture of the tracks' if path.suffix == '.png' else 'Annotated copy'}: {path}", err=err)
    if not intake.ok:
        hint = "" if intake.written else " `stopline check --annotate` colours the cells."
        warn(f"Next: mend the errors above and run this again.{hint}")


def _line(file: FileResult) -> str:
    rows = "" if file.status in ("rejected", "copy") else f", {counted(file.rows, 'row')}"
    skipped = f"; {counted(file.skipped_rows, 'bad row')} skipped" if file.skipped_rows else ""
    return f"{file.file}: {file.status}{rows}{skipped}. {file.note}".strip()


def _values_but_rows(said: object) -> object:
    """What tells two problems of one code apart, besides the other rows that they name."""
    if not isinstance(said, Phrase) or not (said.values or said.parts):
        return said
    values = [value for name, value in said.values.items() if not name.endswith("row")]
    return tuple(map(_values_but_rows, [*values, *said.parts, said.remedy if isinstance(said, Message) else None]))


def _print_problems(intake: Intake, out: Path) -> None:
    def kind(index: int) -> tuple[object, ...]:
        problem = intake.problems[index]
        return problem.file, problem.column, problem.severity, problem.code, _values_but_rows(problem.message)

    kinds = defaultdict(list)
    for index in range(len(intake.problems)):
        kinds[kind(index)].append(index)
    shown, more = [], {}
    for alike in sorted(kinds.values(), key=lambda alike: intake.problems[alike[0]].severity)[:_MOST_KINDS]:
        most = _SHOWN[intake.problems[alike[0]].severity]
        most = len(alike) if len(alike) <= most else min(most, 5)
        shown += alike[:most]
        more[alike[most - 1]] = len(alike) - most
    for index in sorted(shown):
        problem = intake.problems[index]
        first, *verbatim = f"{problem.severity.capitalize()}: {problem}".split("\n")
        warn(first)
        for line in verbatim:
            say(line, err=True, wrap=False)
        if more.get(index):
            say(f"... and {more[index]:,} more like it.", indent="  ", err=True)
    if len(shown) < len(intake.problems):
        from stopline.workflow.intake.check import write_problems

        try:
            warn(f"All {len(intake.problems):,} problems are listed in {write_problems(intake.problems, out)}")
        except OutputError as error:
            warn(f"The full list of problems is not saved: {error}")
