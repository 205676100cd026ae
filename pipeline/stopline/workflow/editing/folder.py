"""A survey's folder, for callers that must stay inside it."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from stopline.common.drafts import clear_drafts, clear_drafts_below
from stopline.common.errors import UsageError
from stopline.common.messages import Message
from stopline.common.records import DEFAULT_OUT, DEFAULT_RAW
from stopline.ingest.discovery.sheets import SURVEY_FILE
from stopline.ingest.files.kinds import ENDINGS, ending


class OutsideError(UsageError):
    """A name or a link leads out of the survey folder."""


@dataclass(frozen=True)
class SurveyFolder:
    root: Path
    raw: Path  # the sheets
    out: Path  # the store

    @classmethod
    def at(cls, folder: Path) -> "SurveyFolder":
        """The layout that `init` makes, unless the sheets lie in the folder itself. Nothing is written."""
        root = folder.resolve()
        if root.parts[-2:] == DEFAULT_RAW.parts:
            root = root.parents[1]
        loose = any(path.name == SURVEY_FILE or ending(path) in ENDINGS for path in root.glob("[!.]*"))
        raw = root if loose and not (root / DEFAULT_RAW).is_dir() else root / DEFAULT_RAW
        found = cls(root, raw, root / DEFAULT_OUT)
        found.inside(found.raw)
        found.inside(found.out)
        return found

    def path(self, name: str) -> Path:
        """The file that `name` means among the sheets. It need not exist."""
        as_on_windows = PureWindowsPath(name)  # which takes either kind of slash
        if not as_on_windows.parts or as_on_windows.anchor or ".." in as_on_windows.parts or "\0" in name:
            raise OutsideError(
                Message.error(
                    "not-a-survey-file", '"{name}" is not the name of a file in the survey folder.', name=name
                )
            )
        return self.inside(self.raw / name)

    def clear_drafts(self) -> None:
        """Those that a killed process left, such as part of a video."""
        clear_drafts(self.root)
        clear_drafts_below(self.raw)
        clear_drafts_below(self.out)

    def inside(self, path: Path) -> Path:
        if not path.resolve().is_relative_to(self.root):
            raise OutsideError(
                Message.error(
                    "outside-survey-folder",
                    "{path} leads outside the survey folder, and the workbench stays inside it. "
                    "Copy the file itself into the folder, or use the command line.",
                    path=path,
                )
            )
        return path
