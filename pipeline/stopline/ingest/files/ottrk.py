"""OTVision's tracks, which are JSON, as a table of boxes by their top left corners. Its first detection is row 2."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.grid import Block, Grid, block_of_rows

_KEYS = ["track-id", "occurrence", "class", "x", "y", "w", "h"]
_BLOCK = 100_000


def read_ottrk(path: Path) -> Grid:
    if path.stat().st_size > limits.UNPACKED_BYTES:
        raise DataError(
            Message.error(
                "track-file-too-large",
                "unpacks to over {limit:,.0f} MB, the limit. Track shorter videos.",
                limit=limits.UNPACKED_BYTES / 1000000.0,
            )
        )

    def compact(item: dict[str, Any]) -> Any:
        return tuple(item[key] for key in _KEYS) if "track-id" in item else item

    try:
        content = json.loads(path.read_bytes(), object_hook=compact)
        detections = content["data"]["detections"]
        if str(content.get("metadata", {}).get("otdet_version")) == "1.0":  # which gave the box's centre
            detections = [(*labels, x - w / 2, y - h / 2, w, h) for *labels, x, y, w, h in detections]
        if not all(isinstance(each, tuple) for each in detections):
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise DataError(
            Message.error("track-file-incomplete", "is not a whole OTVision track file. Track the video again.")
        ) from None

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        for start in range(0, len(detections), _BLOCK):
            yield block_of_rows([[*map(str, each)] for each in detections[start : start + _BLOCK]], start + 2, columns)

    return Grid(None, [_KEYS], below)
