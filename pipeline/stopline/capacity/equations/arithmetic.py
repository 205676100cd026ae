"""What the equations share."""

import numpy as np

Values = float | np.ndarray  # arrays broadcast


def ratio(top: Values, bottom: Values, limit: Values) -> Values:
    """`limit` stands in where the divisor is zero."""
    zero = np.equal(bottom, 0)
    return np.where(zero, limit, top / np.where(zero, 1, bottom))[()]
