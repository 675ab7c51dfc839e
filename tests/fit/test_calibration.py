"""Known values are recovered from strong data, with posteriors too narrow to hide a wrong model.

The stocks are simulated by code that shares nothing with the package.
`benchmarks/calibration.py ranks` does the same over the whole of the priors.
"""

import numpy as np
import pytest
from scipy import stats
from simulators.walking_stock import walking_stock

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
TRUTH = {"MSY": 100, "F_MSY": 0.3, "initial_depletion": 1, "F_over_F_MSY[mean]": 1.0}
TRUTH |= {"sigma_process": 0.05, "sigma_F": 0.3, "sigma_catch": 0.05, "sigma_index": 0.03}
JUDGED = ["MSY", "F_MSY", "sigma_process", "sigma_F", "B_over_B_MSY", "F_over_F_MSY"]


def test_schaefers_model_recovers_simulated_stocks():
    errors, sds = [], []
    for seed in range(4):
        stock, truth = walking_stock(TRUTH, 40, np.random.default_rng(seed))
        fit = bf.Model("schaefer").fit(stock, seed=seed, draws=150, escalate=False)
        logs = np.log(fit.posterior[JUDGED].sel(year=40) / truth[JUDGED]).to_dataarray()
        errors.append(logs.mean(["chain", "draw"]))
        sds.append(logs.std(["chain", "draw"]))
    z, sds = np.divide(errors, sds), np.array(sds)
    assert abs(z).max() < stats.norm.isf(0.0005 / z.size)
    # Each quantity's error over the four stocks, in which a bias of a half would show.
    precision = (sds**-2).sum(axis=0)
    assert (abs((z / sds).sum(axis=0)) / np.sqrt(precision) < 3.3).all()
    assert (3.3 / np.sqrt(precision) < np.log(1.5)).all()
