"""Three-level designs, as arrays of 0, 1 and 2 with a row for each run."""

import numpy as np

from stopline.common.errors import UsageError, suggest

FULL = "full"
COLUMNS = {"L9": 4, "L18": 7, "L27": 13, "L36": 13}
MOST_RUNS = 3**13
_LIBRARY_NAMES = {"L9": "L9(3^4)", "L18": "L18(2^1 3^7)", "L27": "L27(3^13)", "L36": "L36(2^11 3^12)"}


def choose_design(design: str | None, factors: int) -> str:
    """By default the smallest array with a column for each factor."""
    if design is None:
        design = next((name for name, columns in COLUMNS.items() if factors <= columns), "L36")
    design = FULL if design.lower() == FULL else design.upper()
    if design == FULL:
        if 3**factors > MOST_RUNS:
            raise UsageError(
                f"The full factorial of {factors} factors has {3**factors:,} runs; the limit is {MOST_RUNS:,}."
            )
    elif design not in COLUMNS:
        raise UsageError(f'The design "{design}" is unknown. {suggest(design, [*COLUMNS, FULL])}')
    elif factors > COLUMNS[design]:
        larger = "Use a larger --design." if factors <= max(COLUMNS.values()) else "Vary fewer."
        raise UsageError(f"{design} holds {COLUMNS[design]} three-level factors, and there are {factors}. {larger}")
    return design


def design_levels(design: str, factors: int) -> np.ndarray:
    """Factors go on the array's three-level columns in order."""
    if design == FULL:
        return np.indices([3] * factors, np.int8).reshape(factors, -1).T
    from pydoe import get_orthogonal_array

    array = get_orthogonal_array(_LIBRARY_NAMES[design])
    array = array[:, array.max(axis=0) == 2]
    if design == "L36":  # Abe's 13th column, which takes the place of the library's two-level ones
        array = np.column_stack([array, np.arange(36) // 12])
    return array[:, :factors]
