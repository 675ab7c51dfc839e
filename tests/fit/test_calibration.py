"""A small seeded slice of benchmarks/calibration.py."""

import runpy
from pathlib import Path

import numpy as np
from scipy import stats

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "calibration.py"


def test_true_values_rank_uniformly_in_the_posterior():
    benchmark = runpy.run_path(str(BENCHMARK))
    found = [benchmark["ranks"](name, i) for name in benchmark["MODELS"] for i in range(6)]
    for quantity in benchmark["QUANTITIES"]:
        ranks = np.array([row[quantity] for row in found])
        assert stats.kstest(ranks, "uniform").pvalue > 0.005, quantity
        assert (abs(ranks - 0.5) < 0.475).sum() >= stats.binom.ppf(0.005, len(ranks), 0.95), (
            quantity
        )
