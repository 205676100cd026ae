"""Sites, recordings and lanes as numbers, and the way back to their labels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.derive.arrays import BLANK, Numbers, scatter

PLACES = ("site", "recording", "lane")


@dataclass(frozen=True)
class Places:
    """A number runs through all the sites: lane "1" of two recordings is two lanes."""

    parts: pd.DataFrame  # the store's, with a number in each of PLACES; a part of no lane has none
    labels: Mapping[str, pd.Categorical]  # for each of PLACES, by number
    of_lanes: Mapping[str, Numbers]  # for each of PLACES, the one that each lane lies in

    def of_parts(self, place: str, parts: Numbers) -> Numbers:
        """The site, recording or lane of each of `parts`."""
        known = self.parts["part"].to_numpy()
        numbers = self.parts[place].to_numpy(np.int32, na_value=BLANK)
        return scatter(numbers, known - known.min(), np.ptp(known) + 1, BLANK).take(parts - known.min())

    @property
    def site_of_recordings(self) -> Numbers:
        return self.parts.groupby("recording")["site"].first().to_numpy(np.int32)

    def lane_labels(self, place: str) -> pd.Categorical:
        """For each lane, the label of its site, of its recording, or its own."""
        return self.labels[place][self.of_lanes[place]]


def number_places(parts: pd.DataFrame) -> Places:
    """They are numbered by name, whatever the order of the files."""
    numbers, examples = {}, {}
    for depth, place in enumerate(PLACES, 1):
        numbers[place] = parts.groupby(list(PLACES[:depth])).ngroup().astype("Int32")
        found, first_parts = np.unique(numbers[place].to_numpy(np.int32, na_value=BLANK), return_index=True)
        examples[place] = first_parts[found != BLANK]
    return Places(
        parts=parts.assign(**numbers),
        labels={place: pd.Categorical(parts[place].array[examples[place]]) for place in PLACES},
        of_lanes={place: numbers[place].array[examples["lane"]].to_numpy(np.int32) for place in PLACES},
    )
