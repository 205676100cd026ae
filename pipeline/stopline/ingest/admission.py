"""Decide what becomes of a file that has been read, so that no row counts twice. `check` and `ingest` both ask this."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from stopline.common.messages import Message, phrase, remedy
from stopline.common.records import FileRows, Problem, Source
from stopline.ingest.discovery.names import is_named_by_file, names_are_related
from stopline.ingest.formats.counts.across_files import counted_twice
from stopline.ingest.validation.repeats import RoadUsers, copied_share, find_repeat, gap_digests

# A copy under another site's name is looked for in the files that are nearest in size, up to so many files and rows.
_MOST_FILES, _MOST_ROWS = 50, 2_000_000


@dataclass(frozen=True)
class Contents:
    """A file's rows, with the digests by which they are compared."""

    rows: FileRows

    @cached_property
    def road_users(self) -> RoadUsers:
        return RoadUsers(self.rows.passages)

    @cached_property
    def digests(self) -> np.ndarray:
        runs, gaps = self.road_users.runs_in_a_lane, gap_digests(self.rows.gaps)
        return np.union1d(runs, gaps) if len(gaps) else runs


@dataclass(frozen=True)
class Others:
    """The files that count already."""

    files: Sequence[Source]
    contents: Callable[[Sequence[Source], Collection[str] | None], list[Contents]]  # at these sites, or at all
    has_left: Callable[[Source], bool]  # whether a file is no longer where it was stored from
    present: Collection[Path]  # every path of this ingest
    outdated: Collection[str] = ()  # the names of those that are about to be read again


@dataclass(frozen=True)
class Decision:
    outcome: Literal["admitted", "copy", "rejected"]
    other: Source | None = None  # the file that a copy repeats, or that an admitted file replaces
    problems: tuple[Problem, ...] = ()
    lasting: tuple[Problem, ...] = ()  # those of its warnings that are stored with it


def decide(new: Source, contents: Contents, others: Others, is_correction: bool) -> Decision:
    """`is_correction` says that an earlier version of the file is stored; `others` leaves that version out."""
    warnings = []
    if twin := _twin_at_another_site(new, contents, others):
        original, share = twin
        if not is_correction and not others.has_left(original) and names_are_related(new.path, original.path):
            return _as_repeat(new, original, share, is_correction)
        message = Message.warning(
            "same-passages-at-another-site",
            "has the same passages as {file}, under another site. If it is a copy, remove it.",
            file=original.file,
        )
        warnings.append(Problem(new.file, message))

    peers = [each for each in others.files if not each.setups.keys().isdisjoint(new.setups)]
    compared = list(zip(peers, others.contents(peers, new.setups.keys()), strict=True))
    overlaps = list(_overlaps(new, contents, [pair for pair in compared if pair[0].file not in others.outdated]))
    serious = [(peer, problem) for peer, problem in overlaps if problem.severity == "error"]

    def gives_way(peer: Source) -> bool:
        """It is gone, or is an earlier delivery of the same file in another folder."""
        return peer.path not in others.present and (peer.path.name == new.path.name or others.has_left(peer))

    shares = [(peer, copied_share(contents.digests, theirs.digests)) for peer, theirs in compared]
    replaced, share = max(shares, key=lambda pair: pair[1], default=(None, 0.0))
    if replaced and share and not gives_way(replaced):
        return _as_repeat(new, replaced, share, is_correction, warnings)
    if not share:  # a count that overlaps one whose file has gone is its correction
        replaced = next((peer for peer, _ in serious if contents.rows.counts is not None and gives_way(peer)), None)
    for peer, problem in serious:
        if peer is not replaced:
            return Decision("rejected", None, (*warnings, problem))

    slight = [(peer, problem) for peer, problem in overlaps if problem.severity == "warning" and peer is not replaced]
    warnings += [problem for _, problem in slight]
    for peer in peers:
        if peer is not replaced and peer.path.name == new.path.name and others.has_left(peer):
            withdraw = remedy(phrase('If so: stopline withdraw "{file}"', file=peer.file))
            message = Message.warning(
                "may-correct-a-gone-file",
                "may be a correction of {path}, which is gone but still counts.",
                path=peer.path,
                remedy=withdraw,
            )
            warnings.append(Problem(new.file, message))
    lasting = [problem for peer, problem in slight if peer.path in others.present]
    return Decision("admitted", replaced, tuple(warnings), tuple(lasting))


def _as_repeat(
    new: Source, original: Source, share: float, is_correction: bool, warnings: Sequence[Problem] = ()
) -> Decision:
    """A whole copy counts once. Of two files that differ a little, only the user knows which is right."""
    if share == 1 and new.rows == original.rows and not is_correction:
        return Decision("copy", original, tuple(warnings))
    message = Message.error(
        "file-repeats-another",
        "repeats most of the rows of {file}, and would count them twice. Remove one of them.",
        file=original.file,
    )
    return Decision("rejected", None, (*warnings, Problem(new.file, message)))


def _overlaps(
    new: Source, contents: Contents, peers: Sequence[tuple[Source, Contents]]
) -> Iterator[tuple[Source, Problem]]:
    """Each file of the same sites that holds some of the same passages or counts."""
    for peer, theirs in peers:
        counts = contents.rows.counts is not None and theirs.rows.counts is not None
        if counts and (problem := counted_twice(new.file, contents.rows.counts, peer.file, theirs.rows.counts)):
            yield peer, problem
        elif repeat := find_repeat(contents.road_users.trace, theirs.road_users.trace, min(new.rows, peer.rows)):
            yield peer, Problem(new.file, repeat.as_message(peer.file, of_file=True))


def _twin_at_another_site(new: Source, contents: Contents, others: Others) -> tuple[Source, float] | None:
    """A site takes its name from its file by default, so a copy under a new name looks like another site."""
    elsewhere = [each for each in others.files if each.setups.keys().isdisjoint(new.setups)]
    if not is_named_by_file(new):
        elsewhere = list(filter(is_named_by_file, elsewhere))
    nearest = sorted(elsewhere, key=lambda each: abs(each.rows - new.rows))[:_MOST_FILES]
    nearest = nearest[: np.searchsorted(np.cumsum([each.rows for each in nearest]), _MOST_ROWS + new.rows)]
    if not nearest or contents.rows.passages.empty:
        return None
    runs = [each.road_users.runs_of_times for each in others.contents(nearest, None)]
    shares = (copied_share(contents.road_users.runs_of_times, theirs) for theirs in runs)
    twins = [(other, share) for other, share in zip(nearest, shares, strict=True) if share]
    return max(twins, key=lambda twin: (names_are_related(new.path, twin[0].path), twin[1]), default=None)
