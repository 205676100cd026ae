"""Test a categorical's cells by their codes, which is many times quicker than pandas' `isin`."""

import numpy as np
import pandas as pd


def holds(words: pd.Series, *wanted: str) -> np.ndarray:
    """Which cells are among `wanted`."""
    found = np.zeros(len(words), bool)
    for code, word in enumerate(words.array.categories.tolist()):
        if word in wanted:
            found |= words.array.codes == code
    return found
