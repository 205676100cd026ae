"""Regress each green's saturated time on its counts by type (Branston's synchronous counting).

A stretch begins at a vehicle once the start-up is over, so it holds no lost time and the line has no intercept. With
one, a site whose queues outlast every green would give stretches of one length, and coefficients of nothing.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.messages import Message
from stopline.estimate.inference import Regression, Rows, Unestimable, count_clusters, regress
from stopline_schemas.settings import Settings

_SPARE = 5  # stretches beyond one for each coefficient
_EDGE_CLASSES = ("heavy", "motorcycle")


@dataclass(frozen=True)
class Greens:
    """A row for each stretch, and a term for each group of types; then for each class at its ends."""

    seconds: np.ndarray
    cycle: np.ndarray
    design: np.ndarray
    terms: list[str]
    term_of: dict[str, int]  # by type
    class_of: dict[str, str]
    counts: dict[str, int]

    @property
    def car(self) -> int:
        """The term that PCUs are measured against: the cars', or else that of the commonest type like them."""
        like_cars = [name for name, class_ in self.class_of.items() if class_ == "car"]
        if not like_cars:
            raise Unestimable(
                Message.advice(
                    "no-saturated-cars", "no car passed in a saturated queue, and a PCU is measured against the car."
                )
            )
        car = max(like_cars, key=lambda name: (name in self.terms and name == "car", self.counts[name]))
        return self.term_of[car]


def greens_of(rows: Rows, settings: Settings) -> Greens:
    first, stretch = np.unique(rows["stretch"], return_index=True, return_inverse=True)[1:]
    number, names = pd.factorize(rows["vehicle_type"], sort=True)
    counts = dict(zip(names, np.bincount(number, rows["count"]).astype(int).tolist(), strict=True))
    classes = rows["class"][np.unique(number, return_index=True)[1]]
    class_of = {name: "car" if class_ == "vehicle" else class_ for name, class_ in zip(names, classes, strict=True)}
    groups = _groups(counts, class_of, settings.min_of_a_type)
    term_of = {name: term for term, group in enumerate(groups) for name in group}
    design = np.zeros((len(first), len(groups)))
    np.add.at(design, (stretch, np.array([term_of[name] for name in names])[number]), rows["count"])
    ends = _ends(rows["opening_class"][first], rows["closing_class"][first], len(groups))
    terms = [*(group[0] for group in groups), *ends]
    design = np.column_stack([design, *ends.values()])
    return Greens(rows["seconds"][first], rows["cycle"][first], design, terms, term_of, class_of, counts)


def _groups(counts: dict[str, int], class_of: dict[str, str], fewest: int) -> list[list[str]]:
    """A class's rare types go together; and if they are still too few, with its commonest. That one comes first."""
    by_class = defaultdict(list)
    for name in sorted(counts, key=lambda name: -counts[name]):
        by_class[class_of[name]].append(name)
    groups = []
    for names in by_class.values():
        common, rare = [[name] for name in names if counts[name] >= fewest], [n for n in names if counts[n] < fewest]
        if common and sum(counts[name] for name in rare) < fewest:
            common[0] += rare
        elif rare:
            common.append(rare)
        groups += common
    return groups


def _ends(opening: np.ndarray, closing: np.ndarray, terms: int) -> dict[str, np.ndarray]:
    """Part of a vehicle's time falls in the headway behind it, so the stretch has that of its opener, not its last."""
    ends = {f"ends with {name}": (closing == name).astype(float) - (opening == name) for name in _EDGE_CLASSES}
    ends = {name: cells for name, cells in ends.items() if np.count_nonzero(cells) >= _SPARE}
    return ends if len(opening) >= 3 * (terms + len(ends)) else {}


def fit_greens(greens: Greens, settings: Settings) -> Regression:
    """A coefficient is the seconds that one vehicle of its term takes. Errors allow for leverage, as greens are few."""
    (stretches, terms), cycles = greens.design.shape, count_clusters(greens.cycle)
    if stretches < terms + _SPARE or cycles < settings.min_observations:
        raise Unestimable(
            Message.advice(
                "too-few-greens",
                "too few greens have a saturated stretch ({cycles}). Code 20 or more, with queues that last 15 s or "
                "longer.",
                cycles=cycles,
            )
        )
    try:
        columns = dict(zip(greens.terms, greens.design.T, strict=True))
        return regress(greens.seconds, columns, greens.cycle, leverage=True)
    except np.linalg.LinAlgError:
        raise Unestimable(
            Message.advice(
                "mix-never-varies",
                "the mix of types is the same in every green, so they cannot be told apart. Code more greens.",
            )
        ) from None
