import numpy as np
import pytest

from bayesfish.checks._statistics import ljung_box, runs_test


def signs(text):
    return np.array([{"+": 1.0, "-": -1.0, "0": 0.0}[sign] for sign in text])


def test_runs_by_hand():
    # 6 of each sign in 4 runs: the mean is 7 and the variance 72·60/(144·11), so z = −1.8166.
    assert runs_test(signs("+++---+++---")) == pytest.approx((4, 7, 0.03464), abs=1e-5)
    # 7 and 3 in 5 runs: the mean is 5.2 and the variance 42·32/(100·9), so z = −0.16366.
    assert runs_test(signs("++-++0+--++")) == pytest.approx((5, 5.2, 0.43500), abs=1e-5)


def test_runs_test_is_one_sided_and_needs_four_values():
    assert runs_test(signs("+-" * 6)).p_runs > 0.99
    assert np.isnan(runs_test(signs("+-+")).p_runs)
    assert runs_test(signs("++++++")).p_runs == 2 / 64


def test_ljung_box_by_hand():
    # 1 to 5 has autocorrelations 0.4 and −0.1; with 2 degrees of freedom p = exp(−Q/2).
    Q = 5 * 7 * (0.16 / 4 + 0.01 / 3)
    assert ljung_box(np.arange(1.0, 6.0), 2) == pytest.approx(np.exp(-Q / 2))
