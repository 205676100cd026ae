"""What the reader of an agreement should know before quoting it."""

from collections.abc import Iterator

import numpy as np

from stopline.common.messages import Message, counted, joined, phrase, remedy
from stopline.common.regression import INTERCEPT, fit_regression
from stopline.estimate.coders.pairing import Events, Pairs, overlap

_FEWEST_OUTSIDE, _FEWEST_FOR_DRIFT = 5, 20
_USUAL_SHARE = 0.8
_DRIFT = 0.2  # seconds, from the first pair to the last


def cautions(
    first: Events, second: Events, pairs: Pairs, offset: float, within: float, lanes: np.ndarray
) -> Iterator[Message]:
    shared = overlap(first, second, offset, within)
    if len(pairs.first) < _USUAL_SHARE * (fewer := min(len(side.time) for side in shared)):
        yield (
            Message.warning(
                "few-rows-pair",
                "Only {share:.0%} of the rows pair, where both coders were at work. Check that these are one "
                "recording, timed at one line; or allow a pair more time ({within}).",
                share=len(pairs.first) / fewer,
                within=remedy("--within", page=phrase("Pair within (s)")),
            )
        )
    for name, whole, part in zip((phrase("first"), phrase("second")), (first, second), shared, strict=True):
        if (outside := len(whole.time) - len(part.time)) >= _FEWEST_OUTSIDE:
            yield (
                Message.warning(
                    "rows-outside-overlap",
                    "The {side} coding has {rows} from before the other starts or after it ends. They count as only in "
                    "the {side}, and its parameters include them.",
                    side=name,
                    rows=counted(outside, "row"),
                )
            )
    labels = [(first.lanes[a], second.lanes[b]) for a, b in np.argwhere(lanes[:-1, :-1])]
    if renamed := [phrase("{one} with {other}", one=one, other=other) for one, other in labels if one != other]:
        yield Message.warning(
            "lanes-labelled-differently",
            "The coders label lanes differently. The first's are paired with the second's: {lanes}.",
            lanes=joined(renamed),
        )
    if drift := _drift(first.time[pairs.first], pairs.error):
        yield (
            Message.warning(
                "clocks-drift",
                "The clocks drift apart by {seconds:.1f} s over the paired rows, which adds to the scatter.",
                seconds=abs(drift),
                remedy=remedy(
                    phrase("Check fps in survey.toml: 29.97 is not 30."),
                    page=phrase("Check {field}: 29.97 is not 30."),
                    key="fps",
                ),
            )
        )


def _drift(times: np.ndarray, errors: np.ndarray) -> float:
    if len(times) < _FEWEST_FOR_DRIFT or not np.ptp(times):
        return 0.0
    line = fit_regression(errors, {**INTERCEPT, "part": (times - times.min()) / np.ptp(times)})
    drift = float(line.params[1])
    return drift if abs(drift) >= _DRIFT and line.pvalues[1] < 1e-4 else 0.0
