import warnings

import numpy as np
import pandas as pd
import pytest
from simulators.euler_stock import PRIORS, simulate

import bayesfish as bf


@pytest.fixture(scope="session")
def quarterly():
    """A simulated stock with every option at once, its fit, and the truth.

    The catch is yearly in 1992 to 1995 and then quarterly, lacks 1991 and 2000, is a third short in
    2006 to 2007, and ends with half of 2008. So does the survey. Effort has a gap.
    """
    rng = np.random.default_rng(0)
    truth = simulate(rng, 18, pattern=[2.0, 1.2, 0.3, 0.5])
    split = truth.catch.reshape(18, 4, -1).sum(axis=2) * rng.lognormal(0, 0.1, (18, 4))
    quarters = pd.DataFrame(split, truth.years)
    quarters.loc[2006:] /= 1.5
    quarters.loc[2000] = quarters.loc[2008, 2:] = np.nan
    effort = pd.Series(truth.F / 0.002 * rng.lognormal(0, 0.1, 18), truth.years).drop(1997)
    options = {
        "fishing": bf.fishing.RandomWalk(observe_effort=True),
        "effects": [bf.effects.Underreporting(2006, 2007, factor=1.5)],
        "reference": "stochastic",
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.AssessmentWarning)
        stock = bf.Stock(
            truth.years[1:-1],
            quarters.sum(axis=1, skipna=False).loc[1992:2007],
            effort=effort.loc[1992:2007],
            indices=[bf.Index("survey", truth.years, truth.index(rng, 0.25), timing=0.25)],
            seasonal_catch=quarters.loc[1996:],
            missing_catch="estimate",
        )
        return bf.Model(priors=PRIORS, **options).fit(stock, seed=1, draws=500), truth
