import numpy as np
from pytest import approx
from statsmodels.stats.inter_rater import cohens_kappa

from stopline.estimate.coders.differences import cohen_kappa


def test_kappa_matches_a_hand_calculation_and_statsmodels():
    table = np.array([[88, 14, 18], [10, 40, 10], [2, 6, 12]])  # p_o = 0.70, p_e = 0.41
    first, second = (np.repeat(index.ravel(), table.ravel()) for index in np.indices(table.shape))
    assert cohen_kappa(first, second) == approx(0.29 / 0.59) == approx(cohens_kappa(table).kappa)


def test_one_class_alone_has_no_kappa():
    assert cohen_kappa(np.array(["car"] * 3), np.array(["car"] * 3)) is None
