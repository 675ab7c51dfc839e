"""Whether PyMC's own sampler finds the same posterior as ours, for the recommended model.

It takes several minutes, and exits with an error if a mean differs by four Monte Carlo errors.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from common.markdown import print_frame

import bayesfish as bf

ROWS = ["MSY", "average_MSY", "m", "depletion", "B_over_B_MSY", "F_over_F_MSY"]


def compared(ours: bf.Fit, theirs: bf.Fit) -> pd.DataFrame:
    own, other = ours.summary().loc[ROWS], theirs.summary().loc[ROWS]
    error = np.sqrt(sum(one["sd"] ** 2 / one["ess_bulk"] for one in (own, other)))
    gap = (other["mean"] - own["mean"]) / error
    return pd.DataFrame({"ours": own["mean"], "PyMC": other["mean"], "Monte Carlo errors": gap})


def run(options: argparse.Namespace) -> None:
    model, stock = bf.Model(), bf.example("albacore")
    theirs = model.fit(stock, seed=1, sampler="pymc", draws=300, escalate=False)
    table = compared(model.fit(stock, seed=1), theirs)
    print_frame(table.round(2))
    if table["Monte Carlo errors"].abs().max() > 4:
        sys.exit("The two samplers disagree.")
